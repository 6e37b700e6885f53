import { countBelow } from '../numeric/arrays.js';
import { gapOf, type Numbers } from '../numeric/cells.js';
import { Random } from '../numeric/random.js';

const QUANTILES = 10;
const MOST_SINGLE_VALUES = 20;
/** Deciles of so many values leave a bin 10% ± 1% of the rows. The bins need be no more even: their counts are exact. */
const EDGE_SAMPLE = 1000;

/** The largest float64 below `value`. As an upper edge it means "under `value`". */
export function justBelow(value: number): number {
  if (value === 0) return -Number.MIN_VALUE;
  const number = Float64Array.of(value);
  new BigInt64Array(number.buffer)[0] += value > 0 ? -1n : 1n;
  return number[0];
}

/** Ascending edges, padded with infinities to 2ⁿ − 1 of them, so that `placeAmong` needs no branch. */
function ladderOf(edges: readonly number[]): Float64Array {
  const ladder = new Float64Array(2 ** (32 - Math.clz32(edges.length)) - 1).fill(Infinity);
  ladder.set(edges);
  return ladder;
}

/** How many edges are below the value. A branch here would be mispredicted every other time. */
function placeAmong(ladder: Float64Array, value: number): number {
  let place = 0;
  for (let step = (ladder.length + 1) >> 1; step > 0; step >>= 1)
    place += step & -Number(value > ladder[place + step - 1]);
  return place;
}

function gatherPresent(values: Numbers, rows: Int32Array, into: Float64Array): Float64Array {
  const gap = gapOf(values);
  let count = 0;
  for (let position = 0; position < rows.length; position++) {
    // Adding 0 turns −0 into 0.
    const value = values[rows[position]] + 0;
    if (value !== gap && value === value) into[count++] = value;
  }
  return into.subarray(0, count);
}

/** Ascending: one value from each of so many equal stretches. */
function sortedSample(values: Float64Array): Float64Array {
  if (values.length <= EDGE_SAMPLE) return values.slice().sort();
  const random = new Random(0);
  const sample = new Float64Array(EDGE_SAMPLE);
  for (let stretch = 0; stretch < EDGE_SAMPLE; stretch++)
    sample[stretch] = values[Math.floor(((stretch + random.next()) * values.length) / EDGE_SAMPLE)];
  return sample.sort();
}

/** The distinct values, if there are few. */
function fewValuesOf(values: Float64Array): number[] | undefined {
  const distinct: number[] = [];
  let ladder = ladderOf(distinct);
  for (let index = 0; index < values.length; index++) {
    const place = placeAmong(ladder, values[index]);
    if (place < distinct.length && distinct[place] === values[index]) continue;
    if (distinct.length === MOST_SINGLE_VALUES) return undefined;
    distinct.splice(place, 0, values[index]);
    ladder = ladderOf(distinct);
  }
  return distinct;
}

function without(values: Float64Array, unwanted: readonly number[]): Float64Array {
  const ladder = ladderOf([...unwanted, Infinity]);
  const kept = new Float64Array(values.length);
  let count = 0;
  for (let index = 0; index < values.length; index++)
    if (ladder[placeAmong(ladder, values[index])] !== values[index]) kept[count++] = values[index];
  return kept.subarray(0, count);
}

const quantilesOf = (sorted: Float64Array): number[] =>
  Array.from(
    { length: QUANTILES - 1 },
    (_, step) => sorted[Math.ceil(((step + 1) * sorted.length) / QUANTILES) - 1],
  );

function edgesOf(present: Float64Array): number[] {
  const sample = sortedSample(present);
  const few = fewValuesOf(present);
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

function countInto(edges: number[], present: Float64Array): Int32Array {
  const ladder = ladderOf(edges);
  const counts = new Int32Array(edges.length + 1);
  for (let index = 0; index < present.length; index++) counts[placeAmong(ladder, present[index])]++;
  return counts;
}

/**
 * The upper edges of a column's bins, and how many of the rows are in each, above the last, and missing. `scratch` has
 * room for the rows.
 */
export function binNumbers(
  values: Numbers,
  rows: Int32Array,
  scratch = new Float64Array(rows.length),
): { bins: number[]; counts: number[] } {
  const present = gatherPresent(values, rows, scratch);
  const bins = edgesOf(present);
  return { bins, counts: [...countInto(bins, present), rows.length - present.length] };
}
