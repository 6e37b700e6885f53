import { allocateCodes, gapOf, recode, type Numbers } from '../numeric/cells.js';
import { HOUR, TIME_PARTS, type TimePart } from '../base/time.js';
import { codeValues, valueAt, type Column, type NumberColumn, type TextColumn } from './table.js';
import type { Field } from './values.js';

/** With more steps than this between a column's ends, a table of them would be slower than a map of its values. */
const MOST_STEPS = 2 ** 20;

/** A column as whole steps from its lowest value, so that each distinct step is worked on once. */
interface Steps {
  /** Each row's step, or −1. */
  places: TextColumn['codes'];
  /** Where each step starts; NaN if no row is in it. */
  starts: Float64Array;
}

function rangeOf(values: Numbers): { low: number; high: number; isWhole: boolean } {
  const gap = gapOf(values);
  let low = Infinity;
  let high = -Infinity;
  let isWhole = true;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (value === gap) continue;
    if (value < low) low = value;
    if (value > high) high = value;
    if (value > Math.floor(value)) isWhole = false;
  }
  return { low, high, isWhole };
}

function stepsOf(values: Numbers, size: number): Steps | undefined {
  const { low, high, isWhole } = rangeOf(values);
  const first = Math.floor(low / size);
  const count = Math.floor(high / size) - first + 1;
  if (!isWhole || !(count > 0 && count <= Math.min(MOST_STEPS, 2 * values.length))) return undefined;
  const places = allocateCodes(count, values.length);
  const starts = new Float64Array(count).fill(NaN);
  placeRows(values, size, first, { places, starts });
  return { places, starts };
}

function placeRows(values: Numbers, size: number, first: number, { places, starts }: Steps): void {
  const gap = gapOf(values);
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (value === gap || value !== value) {
      places[row] = -1;
      continue;
    }
    const step = Math.floor(value / size);
    const place = (step - first) | 0;
    places[row] = place;
    starts[place] = step * size;
  }
}

function codeSteps(field: Field, { places, starts }: Steps, valueOf: (start: number) => number): TextColumn {
  const ofSteps = codeValues(field, starts.length, (step) =>
    Number.isNaN(starts[step]) ? NaN : valueOf(starts[step]),
  );
  const codes = allocateCodes(ofSteps.dictionary.length, places.length);
  recode(places, Int32Array.from(ofSteps.codes), codes);
  return { ...ofSteps, codes };
}

/** As `stepsOf` with steps of 1, in one pass: a byte has few values, and its gap is the lowest. */
function stepsOfBytes(values: Int8Array): Steps {
  const places = allocateCodes(255, values.length);
  const starts = new Float64Array(255).fill(NaN);
  for (let row = 0; row < values.length; row++) {
    const place = values[row] + 127;
    places[row] = place;
    if (place >= 0) starts[place] = values[row];
  }
  return { places, starts };
}

/** The column's values as labels. */
export function asCategories(column: Column): TextColumn {
  if (column.type === 'string') return column;
  const steps = column.values instanceof Int8Array ? stepsOfBytes(column.values) : stepsOf(column.values, 1);
  return steps
    ? codeSteps(column, steps, (value) => value)
    : codeValues(column, column.values.length, (row) => valueAt(column, row));
}

/** Gives any part of a column of times, as labels. */
export function timePartsOf(column: NumberColumn): (part: TimePart) => TextColumn {
  const field = { name: column.name, type: 'number' } as const;
  const hours = stepsOf(column.values, HOUR);
  return (part) =>
    hours && part !== 'minute'
      ? codeSteps(field, hours, TIME_PARTS[part])
      : codeValues(field, column.values.length, (row) => TIME_PARTS[part](valueAt(column, row) as number));
}

export const PAIR_SEPARATOR = '\u001f';

export const pairLabel = (first: string, second: string): string => first + PAIR_SEPARATOR + second;

/** A label for each combination of two columns' values. A missing value is an empty label in it. */
export function pairsOf(first: TextColumn, second: TextColumn): TextColumn {
  const stride = second.dictionary.length + 1;
  const { codes, dictionary } = codeValues(
    { name: first.name, type: 'number' },
    first.codes.length,
    (row) => (first.codes[row] + 1) * stride + second.codes[row] + 1,
  );
  const labels = dictionary
    .map(Number)
    .map((pair) =>
      pairLabel(
        first.dictionary[Math.floor(pair / stride) - 1] ?? '',
        second.dictionary[(pair % stride) - 1] ?? '',
      ),
    );
  return { name: first.name, type: 'string', codes, dictionary: labels };
}
