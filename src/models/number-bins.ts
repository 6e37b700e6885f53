import { scoringArena, type Lease } from '../kernels/arena.js';
import { countBelow, sum } from '../numeric/arrays.js';
import { gapOf, type Numbers } from '../numeric/cells.js';
import { Random } from '../numeric/random.js';

const QUANTILES = 10;
const MOST_SINGLE_VALUES = 20;
/** Deciles of so many values leave a bin 10% ± 1% of the rows. The bins need be no more even: their counts are exact. */
const EDGE_SAMPLE = 1000;
/** Sorting so many values costs little, and gives edges that do not depend on the order of the rows. */
const MOST_SORTED = 5000;

/** The largest float64 below `value`. As an upper edge it means "under `value`". */
export function justBelow(value: number): number {
  if (value === 0) return -Number.MIN_VALUE;
  const number = Float64Array.of(value);
  new BigInt64Array(number.buffer)[0] += value > 0 ? -1n : 1n;
  return number[0];
}

let scratch: { memory: Lease; cells: Float64Array } | undefined;

/** It is kept for the next column, since clearing shared memory costs as much as the counting. */
function scratchFor(length: number): Float64Array {
  if (scratch && scratch.cells.length >= length) return scratch.cells;
  scratch?.memory.release();
  const memory = scoringArena().lease();
  scratch = { memory, cells: memory.allocate(Float64Array, length) };
  return scratch.cells;
}

function gatherPresent(values: Numbers, rows: Int32Array, into: Float64Array): Float64Array {
  const gap = +gapOf(values);
  let count = 0;
  for (let position = 0; position < rows.length; position++) {
    // Adding 0 turns −0 into 0.
    const value = values[rows[position]] + 0;
    if (value !== gap && value === value) into[count++] = value;
  }
  return into.subarray(0, count);
}

/** Ascending: all the values, or one from each of so many equal stretches. */
function sortedSample(values: Float64Array): Float64Array {
  if (values.length <= MOST_SORTED) return values.slice().sort();
  const random = new Random(0);
  const sample = new Float64Array(EDGE_SAMPLE);
  for (let stretch = 0; stretch < EDGE_SAMPLE; stretch++)
    sample[stretch] = values[Math.floor(((stretch + random.next()) * values.length) / EDGE_SAMPLE)];
  return sample.sort();
}

function without(values: Float64Array, unwanted: readonly number[]): Float64Array {
  const list = Float64Array.from(unwanted);
  const kept = new Float64Array(values.length);
  let count = 0;
  for (let index = 0; index < values.length; index++) {
    let place = 0;
    while (place < list.length && list[place] !== values[index]) place++;
    if (place === list.length) kept[count++] = values[index];
  }
  return kept.subarray(0, count);
}

const countAtMost = (present: Float64Array, limit: number): number =>
  scoringArena().kernels.countAtMost(present, limit);

/** The distinct values, if there are few. */
function fewValuesOf(present: Float64Array, sample: Float64Array): number[] | undefined {
  const distinct = new Set<number>();
  const areFewWith = (values: Float64Array): boolean =>
    values.every((value) => distinct.add(value).size <= MOST_SINGLE_VALUES);
  if (!areFewWith(sample)) return undefined;
  const sampled = [...distinct];
  const counts = sampled.map((value) => countAtMost(present, value) - countAtMost(present, justBelow(value)));
  return sum(counts) === present.length || areFewWith(without(present, sampled)) ? [...distinct] : undefined;
}

const quantilesOf = (sorted: Float64Array): number[] =>
  Array.from(
    { length: QUANTILES - 1 },
    (_, step) => sorted[Math.ceil(((step + 1) * sorted.length) / QUANTILES) - 1],
  );

function edgesOf(present: Float64Array): number[] {
  const sample = sortedSample(present);
  const few = fewValuesOf(present, sample);
  const edges = few ?? quantilesOf(sample);
  // A value with a quantile's worth of rows gets a bin to itself, or a move to smaller values would not show.
  const isHeavy = (value: number): boolean =>
    sample[countBelow(sample, value) + Math.ceil(sample.length / QUANTILES) - 1] === value;
  const heavy = [...new Set(edges.filter(isHeavy))];
  // Where such values are most of the column, as zeros often are, they take the quantiles. The rest gets its own.
  const rest = few || heavy.length === 0 ? present : without(present, heavy);
  const tail = rest.length <= present.length / 2 ? quantilesOf(sortedSample(rest)) : [];
  const all = [...edges, ...heavy.map(justBelow), ...tail];
  return [...new Set(all)].filter(Number.isFinite).sort((a, b) => a - b);
}

/** The upper edges of a column's bins, and how many of the rows are in each, above the last, and missing. */
export function binNumbers(values: Numbers, rows: Int32Array): { bins: number[]; counts: number[] } {
  const present = gatherPresent(values, rows, scratchFor(rows.length));
  const bins = edgesOf(present);
  const upTo = [...bins.map((edge) => countAtMost(present, edge)), present.length, rows.length];
  return { bins, counts: upTo.map((count, bin) => count - (upTo[bin - 1] ?? 0)) };
}
