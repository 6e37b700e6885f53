import { addInto } from '../numeric/arrays.js';
import { encodeRows } from '../numeric/encoding.js';
import type { FeatureTable, Layout } from './contract.js';
import { cutShards, defineStep, type Shard, type ShardRunner } from './shards.js';
import { readArray, type State } from './state.js';

const CHUNK_ROWS = 4096;
const SHARD_CELLS = 200_000;
const chunk = new Float64Array(CHUNK_ROWS);

/** Shards for one pass over every feature. */
export function cutTable({ rows, layout }: FeatureTable): Shard[] {
  return cutShards(rows, Math.max(1024, SHARD_CELLS / layout.length), 32);
}

/** Visits a feature's values, or category codes, a chunk at a time, so that no whole column is held twice. */
export function scanFeature(
  { features, sourceRows }: FeatureTable,
  feature: number,
  range: { start: number; end: number },
  visit: (values: Float64Array, start: number) => void,
): void {
  for (let start = range.start; start < range.end; start += CHUNK_ROWS) {
    const rows = sourceRows.subarray(start, Math.min(range.end, start + CHUNK_ROWS));
    encodeRows(features[feature], rows, chunk);
    visit(chunk.subarray(0, rows.length), start);
  }
}

/** Of a numeric feature, or of a category's 0/1 indicator. The deviation has n − 1 below it, as MLlib's has. */
export interface SlotStatistics {
  isIndicator: boolean;
  mean: number;
  deviation: number;
}

type Weighted = FeatureTable & { weights?: Float32Array };

/** Sums about a feature's first value lose no digits to a large mean. */
function firstValue(table: FeatureTable, feature: number): number {
  encodeRows(table.features[feature], table.sourceRows.subarray(0, 1), chunk);
  return chunk[0];
}

function sumMoments(values: Float64Array, weights: Float32Array, origin: number, sums: Float64Array): void {
  let [total, gaps, squares] = [0, 0, 0];
  for (let row = 0; row < values.length; row++) {
    const gap = values[row] - origin;
    total += weights[row];
    gaps += weights[row] * gap;
    squares += weights[row] * gap * gap;
  }
  addInto(sums, [total, gaps, squares]);
}

function sumByCode(codes: Float64Array, weights: Float32Array, sums: Float64Array): void {
  for (let row = 0; row < codes.length; row++) sums[codes[row] | 0] += weights[row];
}

const unitWeights = new Float32Array(CHUNK_ROWS).fill(1);

const sumsStep = defineStep('columns/sums', (table: Weighted, shard) =>
  table.layout.map((codes, feature) => {
    const sums = new Float64Array(codes || 3);
    const origin = firstValue(table, feature);
    scanFeature(table, feature, shard, (values, start) => {
      const weights = table.weights?.subarray(start) ?? unitWeights;
      if (codes > 0) sumByCode(values, weights, sums);
      else sumMoments(values, weights, origin, sums);
    });
    return sums;
  }),
);

/** The weighted statistics of each slot: one for a numeric feature, and one for each code of a category. */
export async function slotStatistics(table: Weighted, runner: ShardRunner): Promise<SlotStatistics[]> {
  const [merged, ...rest] = await runner.map(sumsStep, table, cutTable(table));
  for (const part of rest) part.forEach((sums, feature) => addInto(merged[feature], sums));
  return merged.flatMap((sums, feature): SlotStatistics[] => {
    const total = table.layout[feature] > 0 ? sums.reduce((a, b) => a + b) : sums[0];
    const deviationOf = (scatter: number): number => Math.sqrt(Math.max(0, scatter) / Math.max(1, total - 1));
    if (table.layout[feature] > 0) {
      return Array.from(sums, (weight) => ({
        isIndicator: true,
        mean: weight / total,
        deviation: deviationOf(weight * (1 - weight / total)),
      }));
    }
    const [, gaps, squares] = sums;
    return [
      {
        isIndicator: false,
        mean: firstValue(table, feature) + gaps / total,
        deviation: deviationOf(squares - gaps ** 2 / total),
      },
    ];
  });
}

/** Where each feature starts when a category takes one slot per code; the last entry is the whole width. */
export function slotOffsets(layout: Layout): number[] {
  const offsets = [0];
  for (const codes of layout) offsets.push(offsets[offsets.length - 1] + Math.max(1, codes));
  return offsets;
}

/** The mean training row, which explanations start from. A state without one starts from zeros. */
export function readSlotMeans(state: State, layout: Layout): Float64Array {
  const slots = slotOffsets(layout)[layout.length];
  return state.slotMeans ? readArray(state, 'slotMeans', Float64Array, slots) : new Float64Array(slots);
}
