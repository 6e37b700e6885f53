import { roundUp } from '../../numeric/arrays.js';
import { encodeRows } from '../../numeric/encoding.js';
import type { Lease } from '../../kernels/arena.js';
import type { Points } from '../../kernels/kmeans.js';
import { TILE, tiledIndex } from '../../kernels/raw.js';
import { cutTable, scanFeature, slotOffsets, slotStatistics } from '../columns.js';
import type { FeatureTable, FitContext } from '../contract.js';
import { defineStep } from '../shards.js';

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
}

function fillNumbers(
  { values, dimensions }: Points,
  slot: number,
  chunk: Float64Array,
  start: number,
  origin: number,
  unit: number,
): void {
  for (let row = 0; row < chunk.length; row++)
    values[tiledIndex(start + row, slot, dimensions)] = (chunk[row] - origin) / unit;
}

const fillStep = defineStep('kmeans/points', ({ table, points, origin, unit }: FillInput, shard): void => {
  const { values, dimensions } = points;
  const offsets = slotOffsets(table.layout);
  points.weights.fill(1, shard.start, shard.end);
  table.layout.forEach((codes, feature) => {
    const slot = offsets[feature];
    scanFeature(table, feature, shard, (chunk, start) => {
      if (codes === 0) return fillNumbers(points, slot, chunk, start, origin[slot], unit);
      for (let row = 0; row < chunk.length; row++)
        values[tiledIndex(start + row, slot + chunk[row], dimensions)] = 1 / unit;
    });
  });
});

/** Unlike the mean, it stays among the rows when a few hold a huge value, so they keep their digits. */
function roughMedian({ rows, features, sourceRows }: FeatureTable, feature: number): number {
  const sample = new Float64Array(Math.min(rows, 1001));
  encodeRows(
    features[feature],
    Int32Array.from(sample, (_, index) => sourceRows[Math.floor((index * rows) / sample.length)]),
    sample,
  );
  return sample.sort()[sample.length >> 1];
}

/** Centres the features and divides all by one spread, so float32 keeps their digits and distances their order. */
export async function buildCloud(table: FeatureTable, context: FitContext): Promise<PointCloud> {
  const statistics = await slotStatistics(table, context);
  const dimensions = statistics.length;
  const points = allocatePoints(table.rows, dimensions, context.memory);
  const origin = Float64Array.from(
    table.layout.flatMap((codes, feature) =>
      codes > 0 ? new Array<number>(codes).fill(0) : roughMedian(table, feature),
    ),
  );
  const unit = statistics.reduce((largest, { deviation }) => Math.max(largest, deviation), 0) || 1;
  await context.map(fillStep, { table, points, origin, unit }, cutTable(table));
  return {
    points,
    count: table.rows,
    restore: (centres) => centres.map((value, index) => value * unit + origin[index % dimensions]),
    squaredUnit: unit ** 2,
  };
}
