import { roundUp } from '../numeric/arrays.js';
import type { RawKernels } from './raw.js';

/** Rows kept by column. Each column starts `stride` cells after the last, and cells past `rows` may hold anything. */
export interface ByColumn {
  cells: Float64Array;
  stride: number;
  rows: number;
}

/** An odd number of cache lines, so that the columns of one row do not compete for one place in the cache. */
export const strideFor = (rows: number): number => roundUp(rows, 16) + 8;

export interface DistanceKernels {
  /**
   * out[point · stride + row] = Σ (point − row)², equal to the last bit to a loop over the dimensions. `points` is
   * row-major.
   */
  squaredDistances(points: Float64Array, table: ByColumn, out: Float64Array): void;
}

export const simdDistances = (raw: RawKernels): DistanceKernels => ({
  squaredDistances(points, { cells, stride, rows }, out) {
    const dimensions = cells.length / stride;
    const count = points.length / dimensions;
    raw.squaredDistances(
      points.byteOffset,
      count,
      dimensions,
      cells.byteOffset,
      stride,
      rows,
      out.byteOffset,
    );
  },
});

export const plainDistances: DistanceKernels = {
  squaredDistances(points, { cells, stride, rows }, out) {
    const dimensions = cells.length / stride;
    for (let point = 0; point < points.length / dimensions; point++) {
      for (let row = 0; row < rows; row++) {
        let total = 0;
        for (let dimension = 0; dimension < dimensions; dimension++) {
          const gap = points[point * dimensions + dimension] - cells[dimension * stride + row];
          total += gap * gap;
        }
        out[point * stride + row] = total;
      }
    }
  },
};
