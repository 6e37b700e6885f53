import { countBelow, sum } from '../numeric/arrays.js';
import type { ColumnReference } from '../contract/monitoring.js';
import type { Input } from '../features/pipeline.js';
import { countMissing, type Column } from '../features/table.js';
import { isMissing, labelOf, NOT_A_NUMBER, readValue, type Value } from '../features/values.js';
import { SpellingIndex } from '../base/spelling.js';
import { plural } from '../base/text.js';
import { binCategories } from './category-bins.js';
import { binNumbers, justBelow } from './number-bins.js';

// How an input was spread in training, in bins that live values can be counted into too.

/** Only how often the column has a value. */
export function describePresence(column: Column, sample: Int32Array): ColumnReference {
  const missing = countMissing(column, sample);
  return { column: column.name, kind: 'presence', bins: [], counts: [sample.length - missing, missing] };
}

export function describeColumn(column: Column, sample: Int32Array, asCategories: boolean): ColumnReference {
  // Time always moves on, so only its missing values can drift.
  if (column.type === 'timestamp') return describePresence(column, sample);
  if (column.type === 'number' && !asCategories)
    return { column: column.name, kind: 'numbers', ...binNumbers(column.values, sample) };
  const { counts, rows, ...bins } = binCategories(column, sample);
  const missing = countMissing(column, rows);
  const others = rows.length - sum(counts) - missing;
  return { column: column.name, kind: 'categories', ...bins, counts: [...counts, others, missing] };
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
