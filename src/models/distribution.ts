import { countBelow, sum } from '../numeric/arrays.js';
import { sortPresent } from '../numeric/cells.js';
import type { ColumnReference } from '../contract/monitoring.js';
import type { Input } from '../features/pipeline.js';
import { countCodes, valueAt, type Column, type NumberColumn } from '../features/table.js';
import { isMissing, labelOf, NOT_A_NUMBER, readValue, type Value } from '../features/values.js';
import { compareText } from '../base/text.js';

// How an input was spread in training, in bins that live values can be counted into too.

const QUANTILES = 10;
const MOST_SINGLE_VALUES = 20;
const MOST_CATEGORIES = 30;

/** Its `counts` are those of `bins` alone. */
type Bins = Omit<ColumnReference, 'column'>;

/** The largest float64 below `value`. As an upper edge it means "under `value`". */
function justBelow(value: number): number {
  if (value === 0) return -Number.MIN_VALUE;
  const number = Float64Array.of(value);
  new BigInt64Array(number.buffer)[0] += value > 0 ? -1n : 1n;
  return number[0];
}

function edgesOf(sorted: Float64Array): number[] {
  const count = sorted.length;
  const distinct: number[] = [];
  for (let place = 0; place < count && distinct.length <= MOST_SINGLE_VALUES; place++) {
    if (sorted[place] !== distinct.at(-1)) distinct.push(sorted[place]);
  }
  const quantile = (step: number): number => sorted[Math.ceil(((step + 1) * count) / QUANTILES) - 1];
  const edges =
    distinct.length <= MOST_SINGLE_VALUES
      ? distinct
      : Array.from({ length: QUANTILES - 1 }, (_, step) => quantile(step));
  // A value with a quantile's worth of rows gets a bin to itself, or a move to smaller values would not show.
  const isHeavy = (value: number): boolean =>
    sorted[countBelow(sorted, value) + Math.ceil(count / QUANTILES) - 1] === value;
  const all = edges.flatMap((edge) => (isHeavy(edge) ? [justBelow(edge), edge] : [edge]));
  return [...new Set(all)].filter(Number.isFinite);
}

function describeNumbers(column: NumberColumn, rows: Int32Array): Bins {
  const sorted = sortPresent(column.values, rows);
  const bins = edgesOf(sorted);
  const counts = new Array<number>(bins.length).fill(0);
  for (let place = 0, bin = 0; place < sorted.length; place++) {
    while (bin < bins.length && sorted[place] > bins[bin]) bin++;
    if (bin < bins.length) counts[bin]++;
  }
  return { kind: 'numbers', bins, counts };
}

function countValues(column: Column, rows: Int32Array): Map<Value, number> {
  const counts = new Map<Value, number>();
  if (column.type === 'string') {
    const byCode = countCodes(column, rows);
    column.dictionary.forEach((value, code) => byCode[code] > 0 && counts.set(value, byCode[code]));
  } else {
    for (const value of sortPresent(column.values, rows)) counts.set(value, (counts.get(value) ?? 0) + 1);
  }
  return counts;
}

function describeCategories(column: Column, rows: Int32Array): Bins {
  const commonest = [...countValues(column, rows)]
    .map(([value, count]) => ({ label: labelOf(column.type, value), count }))
    .sort((a, b) => b.count - a.count || compareText(a.label, b.label))
    .slice(0, MOST_CATEGORIES);
  return {
    kind: 'categories',
    bins: commonest.map(({ label }) => label),
    counts: commonest.map(({ count }) => count),
  };
}

function chooseBins(column: Column, rows: Int32Array, asCategories: boolean): Bins {
  // Time always moves on, so only its gaps can drift.
  if (column.type === 'timestamp') return { kind: 'presence', bins: [], counts: [] };
  return column.type === 'number' && !asCategories
    ? describeNumbers(column, rows)
    : describeCategories(column, rows);
}

export function describeColumn(column: Column, rows: Int32Array, asCategories: boolean): ColumnReference {
  const { kind, bins, counts } = chooseBins(column, rows, asCategories);
  let missing = 0;
  for (let position = 0; position < rows.length; position++)
    if (isMissing(valueAt(column, rows[position]))) missing++;
  return {
    column: column.name,
    kind,
    bins,
    counts: [...counts, rows.length - sum(counts) - missing, missing],
  };
}

function valueBinner({ kind, bins }: ColumnReference, { type }: Input): (value: Value) => number {
  if (kind === 'presence') return () => 0;
  if (kind === 'numbers') {
    const edges = Float64Array.from(bins, Number);
    return (value) => countBelow(edges, value as number);
  }
  const places = new Map(bins.map((bin, place) => [String(bin), place]));
  return (value) => places.get(labelOf(type, value)) ?? bins.length;
}

/** Gives the index in `counts` of a request's value. An unreadable one counts as missing. */
export function binnerOf(reference: ColumnReference, input: Input): (raw: unknown) => number {
  const binOf = valueBinner(reference, input);
  return (raw) => {
    const value = readValue(input, raw) ?? NaN;
    const isGap = isMissing(value) || (value === NOT_A_NUMBER && input.type !== 'string');
    return isGap ? reference.bins.length + 1 : binOf(value);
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

/** One for each of `counts`. */
export function binLabels({ kind, bins }: ColumnReference): string[] {
  const present = kind === 'categories' ? [...bins.map(String), '(other)'] : rangeLabels(bins.map(Number));
  return [...present, '(missing)'];
}
