import { countBelow, sum } from '../numeric/arrays.js';
import { sortPresent } from '../numeric/cells.js';
import type { ColumnReference } from '../contract/monitoring.js';
import type { Input } from '../features/pipeline.js';
import { valueAt, type Column, type NumberColumn } from '../features/table.js';
import { isMissing, labelOf, NOT_A_NUMBER, readValue, type Value } from '../features/values.js';
import { SpellingIndex } from '../base/spelling.js';
import { plural } from '../base/text.js';
import { binCategories } from './category-bins.js';

// How an input was spread in training, in bins that live values can be counted into too.

const QUANTILES = 10;
const MOST_SINGLE_VALUES = 20;

/** Its `counts` are those of `bins` and `groups` alone, among `rows`. */
type Bins = Omit<ColumnReference, 'column'> & { rows: Int32Array };

/** The largest float64 below `value`. As an upper edge it means "under `value`". */
function justBelow(value: number): number {
  if (value === 0) return -Number.MIN_VALUE;
  const number = Float64Array.of(value);
  new BigInt64Array(number.buffer)[0] += value > 0 ? -1n : 1n;
  return number[0];
}

const quantilesOf = (sorted: Float64Array): number[] =>
  Array.from(
    { length: QUANTILES - 1 },
    (_, step) => sorted[Math.ceil(((step + 1) * sorted.length) / QUANTILES) - 1],
  );

function edgesOf(sorted: Float64Array): number[] {
  const count = sorted.length;
  const distinct: number[] = [];
  for (let place = 0; place < count && distinct.length <= MOST_SINGLE_VALUES; place++) {
    if (sorted[place] !== distinct.at(-1)) distinct.push(sorted[place]);
  }
  const isFew = distinct.length <= MOST_SINGLE_VALUES;
  const edges = isFew ? distinct : quantilesOf(sorted);
  // A value with a quantile's worth of rows gets a bin to itself, or a move to smaller values would not show.
  const isHeavy = (value: number): boolean =>
    sorted[countBelow(sorted, value) + Math.ceil(count / QUANTILES) - 1] === value;
  const heavy = new Set(edges.filter(isHeavy));
  // Where such values are most of the column, as zeros often are, they take the quantiles. The rest gets its own.
  const rest = sorted.filter((value) => !heavy.has(value));
  const tail = !isFew && rest.length <= count / 2 ? quantilesOf(rest) : [];
  const all = [...edges, ...Array.from(heavy, justBelow), ...tail];
  return [...new Set(all)].filter(Number.isFinite).sort((a, b) => a - b);
}

function describeNumbers(column: NumberColumn, rows: Int32Array): Bins {
  const sorted = sortPresent(column.values, rows);
  const bins = edgesOf(sorted);
  const counts = new Array<number>(bins.length).fill(0);
  for (let place = 0, bin = 0; place < sorted.length; place++) {
    while (bin < bins.length && sorted[place] > bins[bin]) bin++;
    if (bin < bins.length) counts[bin]++;
  }
  return { kind: 'numbers', bins, counts, rows };
}

const presenceIn = (rows: Int32Array): Bins => ({ kind: 'presence', bins: [], counts: [], rows });

function chooseBins(column: Column, rows: Int32Array, asCategories: boolean): Bins {
  // Time always moves on, so only its missing values can drift.
  if (column.type === 'timestamp') return presenceIn(rows);
  return column.type === 'number' && !asCategories
    ? describeNumbers(column, rows)
    : { kind: 'categories', ...binCategories(column, rows) };
}

export const describeColumn = (column: Column, sample: Int32Array, asCategories: boolean): ColumnReference =>
  withMissing(column, chooseBins(column, sample, asCategories));

/** Only how often the column has a value. */
export const describePresence = (column: Column, sample: Int32Array): ColumnReference =>
  withMissing(column, presenceIn(sample));

function withMissing(column: Column, { counts, rows, ...bins }: Bins): ColumnReference {
  let missing = 0;
  for (let position = 0; position < rows.length; position++)
    if (isMissing(valueAt(column, rows[position]))) missing++;
  return { column: column.name, ...bins, counts: [...counts, rows.length - sum(counts) - missing, missing] };
}

function valueBinner(
  { kind, bins, groups = [] }: ColumnReference,
  { type }: Input,
  levels: readonly string[],
): (value: Value) => number {
  if (kind === 'presence') return () => 0;
  if (kind === 'numbers') {
    const edges = Float64Array.from(bins, Number);
    return (value) => countBelow(edges, value as number);
  }
  const members = [...bins.map((bin) => [String(bin)]), ...groups];
  const places = new Map(members.flatMap((labels, place) => labels.map((label) => [label, place] as const)));
  const spellings = new SpellingIndex(levels);
  return (value) => {
    const label = labelOf(type, value);
    return places.get(label) ?? places.get(levels[spellings.find(label) ?? -1]) ?? members.length;
  };
}

/**
 * Gives the index in `counts` of a request's value. An unreadable one counts as missing. `levels` are the categories
 * that the model knows, so that another spelling of one counts as the model reads it.
 */
export function binnerOf(
  reference: ColumnReference,
  input: Input,
  levels: readonly string[] = [],
): (raw: unknown) => number {
  const binOf = valueBinner(reference, input, levels);
  return (raw) => {
    const value = readValue(input, raw) ?? NaN;
    const isGap = isMissing(value) || (value === NOT_A_NUMBER && input.type !== 'string');
    return isGap ? reference.counts.length - 1 : binOf(value);
  };
}

function rangeLabels(edges: number[]): string[] {
  if (edges.length === 0) return ['present'];
  const isOpen = (place: number): boolean =>
    place + 1 < edges.length && edges[place] === justBelow(edges[place + 1]);
  const bounds = edges.map((edge, place) => (isOpen(place) ? edges[place + 1] : edge));
  // As few digits as keep the bounds apart.
  let shown: number[] = [];
  for (let digits = 4; digits <= 17 && new Set(shown).size < new Set(bounds).size; digits++)
    shown = bounds.map((bound) => (Number.isInteger(bound) ? bound : Number(bound.toPrecision(digits))));
  const labels = shown.map((upper, place) => {
    if (place === 0) return `${isOpen(0) ? '<' : '≤'} ${upper}`;
    return isOpen(place - 1) ? String(upper) : `(${shown[place - 1]}, ${upper}${isOpen(place) ? ')' : ']'}`;
  });
  return [...labels, `> ${shown.at(-1)}`];
}

const groupLabel = ([first, ...others]: string[]): string =>
  others.length > 0 ? `${first} and ${plural(others.length, 'other')}` : first;

/** One for each of `counts`. */
export function binLabels({ kind, bins, groups = [] }: ColumnReference): string[] {
  const present =
    kind === 'categories'
      ? [...bins.map(String), ...groups.map(groupLabel), '(other)']
      : rangeLabels(bins.map(Number));
  return [...present, '(missing)'];
}
