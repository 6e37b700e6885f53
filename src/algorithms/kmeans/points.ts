import { roundUp, sum } from '../../numeric/arrays.js';
import type { Lease } from '../../kernels/arena.js';
import type { Points } from '../../kernels/kmeans.js';
import { TILE, tiledIndex } from '../../kernels/raw.js';
import { cutTable, slotOffsets } from '../columns.js';
import type { FeatureTable, FitContext } from '../contract.js';
import { defineStep } from '../shards.js';
import { allocateChunks, forEachChunk, guessPlacement, isUnitNear } from '../tiling.js';

export interface PointCloud {
  points: Points;
  /** Without the padding. */
  count: number;
  /** Takes row-major centres from the cloud's space back to the features'. */
  restore: (centres: Float64Array) => Float64Array;
  /** A squared distance in the cloud's space times this is one between features. */
  squaredUnit: number;
}

export function allocatePoints(count: number, dimensions: number, memory: Lease): Points {
  const padded = roundUp(count, TILE);
  return {
    values: memory.allocate(Float32Array, padded * dimensions),
    weights: memory.allocate(Float32Array, padded),
    dimensions,
  };
}

/** The points from `start` to `end`, both on tile boundaries. */
export function slicePoints({ values, weights, dimensions }: Points, start: number, end: number): Points {
  return {
    values: values.subarray(start * dimensions, end * dimensions),
    weights: weights.subarray(start, end),
    dimensions,
  };
}

export function copyPoint(
  { values, dimensions }: Points,
  point: number,
  out: Float32Array | Float64Array,
): void {
  const first = tiledIndex(point, 0, dimensions);
  for (let dimension = 0; dimension < dimensions; dimension++)
    out[dimension] = values[first + dimension * TILE];
}

interface FillInput {
  table: FeatureTable;
  points: Points;
  origin: Float64Array;
  unit: number;
  chunks: Float64Array[];
  /** For each lane, the three sums of `sumMoments`. */
  sums: Float64Array[];
}

function markCodes({ values, dimensions }: Points, slot: number, codes: Float64Array, mark: number): void {
  for (let row = 0; row < codes.length; row++) values[tiledIndex(row, slot + codes[row], dimensions)] = mark;
}

/** Gives the sum of the rows' squared distances from the origin, in the features' units. */
const fillStep = defineStep('kmeans/points', (input: FillInput, shard, { index: lane, kernels }) => {
  const { table, points, origin, unit } = input;
  const offsets = slotOffsets(table.layout);
  const sums = input.sums[lane].fill(0);
  points.weights.fill(1, shard.start, shard.end);
  forEachChunk(table, shard, input.chunks[lane], ({ start, rows, read }) => {
    const block = slicePoints(points, start, roundUp(start + rows.length, TILE));
    table.layout.forEach((codes, feature) => {
      const slot = offsets[feature];
      const values = read(feature, origin[slot]);
      if (codes > 0) {
        markCodes(block, slot, values.subarray(0, rows.length), 1 / unit);
        sums[2] += rows.length;
      } else {
        kernels.sumMoments(values, block.weights, origin[slot], sums);
        kernels.storeColumn(block, slot, values, origin[slot], 1 / unit);
      }
    });
  });
  return sums[2];
});

/** Centres the features and divides all by one spread, so float32 keeps their digits and distances their order. */
export async function buildCloud(table: FeatureTable, context: FitContext): Promise<PointCloud> {
  const offsets = slotOffsets(table.layout);
  const dimensions = offsets[table.layout.length];
  const points = allocatePoints(table.rows, dimensions, context.memory);
  const origin = new Float64Array(dimensions);
  let unit = 0;
  table.layout.forEach((codes, feature) => {
    const guess = codes > 0 ? { origin: 0, unit: 1 } : guessPlacement(table, feature);
    origin[offsets[feature]] = guess.origin;
    unit = Math.max(unit, guess.unit);
  });
  const chunks = allocateChunks(table, context);
  const sums = chunks.map(() => context.memory.allocate(Float64Array, 3));
  const fill = () => context.map(fillStep, { table, points, origin, unit, chunks, sums }, cutTable(table));
  const spread = Math.sqrt(sum(await fill()) / table.rows);
  if (!isUnitNear(unit, spread)) {
    unit = spread;
    await fill();
  }
  return {
    points,
    count: table.rows,
    restore: (centres) => centres.map((value, index) => value * unit + origin[index % dimensions]),
    squaredUnit: unit ** 2,
  };
}
