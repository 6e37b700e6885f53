import { countBelow } from '../arrays.js';
import type { ColumnReference } from '../contract/monitoring.js';
import type { Input } from '../features/pipeline.js';
import { valueAt, type Column, type NumberColumn } from '../features/table.js';
import { isMissing, labelOf, readValue, type Field, type Value } from '../features/values.js';
import { compareText } from '../text.js';

// How an input was spread in training, in bins that live values can be counted into too.

const QUANTILES = 10;
const MOST_SINGLE_VALUES = 20;
const MOST_CATEGORIES = 30;

type Bins = Pick<ColumnReference, 'kind' | 'bins'>;

/** The largest float64 below `value`. As an upper edge it means "under `value`". */
function justBelow(value: number): number {
  if (value === 0) return -Number.MIN_VALUE;
  const number = Float64Array.of(value);
  new BigInt64Array(number.buffer)[0] += value > 0 ? -1n : 1n;
  return number[0];
}

function edgesOf({ values }: NumberColumn, rows: Int32Array): number[] {
  const present = new Float64Array(rows.length);
  let count = 0;
  // Adding 0 turns −0 into 0.
  for (const row of rows) if (!Number.isNaN(values[row])) present[count++] = values[row] + 0;
  const sorted = present.subarray(0, count).sort();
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

function commonestOf(column: Column, rows: Int32Array): string[] {
  const counts = new Map<Value, number>();
  for (const row of rows) {
    const value = valueAt(column, row);
    if (!isMissing(value)) counts.set(value, (counts.get(value) ?? 0) + 1);
  }
  return [...counts]
    .map(([value, count]) => ({ label: labelOf(column.type, value), count }))
    .sort((a, b) => b.count - a.count || compareText(a.label, b.label))
    .slice(0, MOST_CATEGORIES)
    .map(({ label }) => label);
}

function chooseBins(column: Column, rows: Int32Array, asCategories: boolean): Bins {
  // Time always moves on, so only its gaps can drift.
  if (column.type === 'timestamp') return { kind: 'presence', bins: [] };
  if (column.type === 'number' && !asCategories) return { kind: 'numbers', bins: edgesOf(column, rows) };
  return { kind: 'categories', bins: commonestOf(column, rows) };
}

function valueBinner({ kind, bins }: Bins, { type }: Field): (value: Value) => number {
  const [rest, missing] = [bins.length, bins.length + 1];
  if (kind === 'numbers') {
    const edges = Float64Array.from(bins, Number);
    return (value) => (isMissing(value) ? missing : countBelow(edges, value as number));
  }
  if (kind === 'presence') return (value) => (isMissing(value) ? missing : rest);
  const places = new Map(bins.map((bin, place) => [String(bin), place]));
  return (value) => (isMissing(value) ? missing : (places.get(labelOf(type, value)) ?? rest));
}

export function describeColumn(column: Column, rows: Int32Array, asCategories: boolean): ColumnReference {
  const chosen = chooseBins(column, rows, asCategories);
  const binOf = valueBinner(chosen, column);
  const counts = new Array<number>(chosen.bins.length + 2).fill(0);
  for (const row of rows) counts[binOf(valueAt(column, row))]++;
  return { column: column.name, ...chosen, counts };
}

/** Gives the index in `counts` of a request's value. An unreadable one counts as missing. */
export function binnerOf(reference: ColumnReference, input: Input): (raw: unknown) => number {
  const binOf = valueBinner(reference, input);
  return (raw) => binOf(readValue(input, raw) ?? NaN);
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
