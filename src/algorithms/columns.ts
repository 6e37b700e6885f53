import { addInto, sum } from '../numeric/arrays.js';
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

/** A number's sums are its weight, its weighted gaps from an origin, and their squares. A category's begin with each code's weight. */
export const SUMS_PER_SLOT = 3;

function sumMoments(values: Float64Array, weights: Float32Array, origin: number, sums: Float64Array): void {
  // Declared one by one: V8 would box numbers that come from destructuring an array.
  let total = 0;
  let gaps = 0;
  let squares = 0;
  for (let row = 0; row < values.length; row++) {
    const gap = values[row] - origin;
    total += weights[row];
    gaps += weights[row] * gap;
    squares += weights[row] * gap * gap;
  }
  sums[0] += total;
  sums[1] += gaps;
  sums[2] += squares;
}

function sumByCode(codes: Float64Array, weights: Float32Array, sums: Float64Array): void {
  for (let row = 0; row < codes.length; row++) sums[codes[row] | 0] += weights[row];
}

const unitWeights = new Float32Array(CHUNK_ROWS).fill(1);

const sumsStep = defineStep('columns/sums', (table: Weighted, shard) => {
  const offsets = slotOffsets(table.layout);
  const sums = new Float64Array(offsets[table.layout.length] * SUMS_PER_SLOT);
  table.layout.forEach((codes, feature) => {
    const own = sums.subarray(offsets[feature] * SUMS_PER_SLOT);
    const origin = firstValue(table, feature);
    scanFeature(table, feature, shard, (values, start) => {
      const weights = table.weights?.subarray(start) ?? unitWeights;
      if (codes > 0) sumByCode(values, weights, own);
      else sumMoments(values, weights, origin, own);
    });
  });
  return sums;
});

/** From each shard's sums, taken about each feature's origin. */
export function statisticsOf(layout: Layout, parts: Float64Array[], origins: number[]): SlotStatistics[] {
  const [merged, ...rest] = parts;
  for (const part of rest) addInto(merged, part);
  const offsets = slotOffsets(layout);
  return layout.flatMap((codes, feature): SlotStatistics[] => {
    const sums = merged.subarray(offsets[feature] * SUMS_PER_SLOT, offsets[feature + 1] * SUMS_PER_SLOT);
    const total = codes > 0 ? sum(sums) : sums[0];
    const deviationOf = (scatter: number): number => Math.sqrt(Math.max(0, scatter) / Math.max(1, total - 1));
    if (codes > 0) {
      return Array.from({ length: codes }, (_, code) => {
        const weight = sums[code];
        return {
          isIndicator: true,
          mean: weight / total,
          deviation: deviationOf(weight * (1 - weight / total)),
        };
      });
    }
    const [, gaps, squares] = sums;
    const mean = origins[feature] + gaps / total;
    return [{ isIndicator: false, mean, deviation: deviationOf(squares - gaps ** 2 / total) }];
  });
}

/** The weighted statistics of each slot: one for a numeric feature, and one for each code of a category. */
export async function slotStatistics(table: Weighted, runner: ShardRunner): Promise<SlotStatistics[]> {
  const origins = table.layout.map((_, feature) => firstValue(table, feature));
  return statisticsOf(table.layout, await runner.map(sumsStep, table, cutTable(table)), origins);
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
