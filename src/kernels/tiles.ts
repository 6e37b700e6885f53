import { gapOf } from '../numeric/cells.js';
import { TILE, tiledIndex, type RawKernels } from './raw.js';

/** A matrix of whole tiles, laid out as `tiledIndex` says. */
export interface Tiles<Cells = Float32Array> {
  values: Cells;
  dimensions: number;
}

export type PackedCells = Int16Array | Int8Array;

/** Small whole numbers. A cell stands for itself less its column's origin, and a gap for the column's fill. */
export interface PackedTiles extends Tiles<PackedCells> {
  origins: Float32Array;
  fills: Float32Array;
}

/** Row counts are multiples of `TILE`. Margins and slopes hold a run of rows for each output, coefficients and gradients a run of columns. */
export interface TileKernels {
  /** Adds Σ w, Σ w · (value − origin) and Σ w · (value − origin)² to the three `sums`. */
  sumMoments(values: Float64Array, weights: Float32Array, origin: number, sums: Float64Array): void;
  /** Writes (value − origin) · scale down a column, from the first row of the tiles. */
  storeColumn(tiles: Tiles, column: number, values: Float64Array, origin: number, scale: number): void;
  unpackTiles(packed: PackedTiles, out: Float32Array): void;
  /** margins[output][row] += Σ coefficients[output][column] · cell */
  addMargins(tiles: Tiles, coefficients: Float64Array, margins: Float64Array, scratch: Float64Array): void;
  /** gradients[output][column] += Σ slopes[output][row] · cell */
  addGradients(tiles: Tiles, slopes: Float64Array, gradients: Float64Array, scratch: Float64Array): void;
}

/** The scratch space of `addMargins` and `addGradients`: one widened tile, and two partial sums for each gradient. */
export const scratchLength = (dimensions: number, outputs: number): number =>
  dimensions * (TILE + 2 * outputs);

const rowsOf = ({ values, dimensions }: Tiles<Float32Array | PackedCells>): number =>
  values.length / dimensions;

export const simdTiles = (raw: RawKernels): TileKernels => ({
  sumMoments: (values, weights, origin, sums) =>
    raw.sumMoments(values.byteOffset, weights.byteOffset, values.length, origin, sums.byteOffset),
  storeColumn: (tiles, column, values, origin, scale) =>
    raw.storeColumn(
      tiles.values.byteOffset + column * TILE * Float32Array.BYTES_PER_ELEMENT,
      tiles.dimensions,
      values.byteOffset,
      values.length,
      origin,
      scale,
    ),
  unpackTiles: (packed, out) =>
    raw.unpackTiles(
      packed.values.byteOffset,
      packed.values.BYTES_PER_ELEMENT,
      rowsOf(packed),
      packed.dimensions,
      packed.origins.byteOffset,
      packed.fills.byteOffset,
      out.byteOffset,
    ),
  addMargins: (tiles, coefficients, margins, scratch) =>
    raw.addMargins(
      tiles.values.byteOffset,
      rowsOf(tiles),
      tiles.dimensions,
      coefficients.byteOffset,
      coefficients.length / tiles.dimensions,
      margins.byteOffset,
      scratch.byteOffset,
    ),
  addGradients: (tiles, slopes, gradients, scratch) =>
    raw.addGradients(
      tiles.values.byteOffset,
      rowsOf(tiles),
      tiles.dimensions,
      slopes.byteOffset,
      gradients.length / tiles.dimensions,
      gradients.byteOffset,
      scratch.byteOffset,
    ),
});

/** Visits each cell once for each output, with the places of that output's row and column. */
function forEachProduct(
  tiles: Tiles,
  outputs: number,
  visit: (cell: number, ofRow: number, ofColumn: number) => void,
): void {
  const { values, dimensions } = tiles;
  const rows = rowsOf(tiles);
  for (let output = 0; output < outputs; output++) {
    for (let row = 0; row < rows; row++) {
      for (let column = 0; column < dimensions; column++)
        visit(values[tiledIndex(row, column, dimensions)], output * rows + row, output * dimensions + column);
    }
  }
}

export const plainTiles: TileKernels = {
  sumMoments(values, weights, origin, sums) {
    values.forEach((value, row) => {
      for (const power of [0, 1, 2]) sums[power] += weights[row] * (value - origin) ** power;
    });
  },
  storeColumn(tiles, column, values, origin, scale) {
    values.forEach(
      (value, row) => (tiles.values[tiledIndex(row, column, tiles.dimensions)] = (value - origin) * scale),
    );
  },
  unpackTiles({ values, dimensions, origins, fills }, out) {
    values.forEach((cell, index) => {
      const column = Math.floor(index / TILE) % dimensions;
      out[index] = cell === gapOf(values) ? fills[column] : cell - origins[column];
    });
  },
  addMargins: (tiles, coefficients, margins) =>
    forEachProduct(
      tiles,
      coefficients.length / tiles.dimensions,
      (cell, ofRow, ofColumn) => (margins[ofRow] += coefficients[ofColumn] * cell),
    ),
  addGradients: (tiles, slopes, gradients) =>
    forEachProduct(
      tiles,
      gradients.length / tiles.dimensions,
      (cell, ofRow, ofColumn) => (gradients[ofColumn] += slopes[ofRow] * cell),
    ),
};
