import { sharedArray } from '../arrays.js';
import { compareText } from '../text.js';
import { isMissing, labelOf, readValue, unreadableValue, type Field, type Value } from './values.js';

export interface NumberColumn extends Field {
  type: 'number' | 'boolean' | 'timestamp';
  values: Float64Array;
}

export interface TextColumn extends Field {
  type: 'string';
  /** Indices into `dictionary`; −1 is missing. */
  codes: Int32Array;
  dictionary: string[];
}

/** A whole column in shared memory, which reaches workers without a copy. */
export type Column = NumberColumn | TextColumn;

export function lengthOf(column: Column): number {
  return (column.type === 'string' ? column.codes : column.values).length;
}

export function valueAt(column: Column, row: number): Value {
  if (column.type !== 'string') return column.values[row];
  const code = column.codes[row];
  return code < 0 ? NaN : column.dictionary[code];
}

/** A value as JSON shows it. */
export function jsonAt(column: Column, row: number): string | number | boolean | null {
  const value = valueAt(column, row);
  if (isMissing(value)) return null;
  if (column.type === 'boolean') return value === 1;
  return column.type === 'timestamp' ? labelOf('timestamp', value) : value;
}

/** Codes each distinct value, in ascending order so that the codes do not depend on the order of the rows. */
function codeValues(field: Field, rows: number, valueOf: (row: number) => Value): TextColumn {
  const codes = sharedArray(Int32Array, rows);
  const firstSeen = new Map<Value, number>();
  let previous: Value = NaN;
  for (let row = 0; row < rows; row++) {
    const value = valueOf(row);
    let code = isMissing(value) ? -1 : value === previous ? codes[row - 1] : firstSeen.get(value);
    if (code === undefined) firstSeen.set(value, (code = firstSeen.size));
    codes[row] = code;
    previous = value;
  }
  const distinct = [...firstSeen.keys()];
  distinct.sort((a, b) => (typeof a === 'string' ? compareText(a, b as string) : a - (b as number)));
  const sortedCode = new Int32Array(distinct.length);
  distinct.forEach((value, code) => (sortedCode[firstSeen.get(value) as number] = code));
  for (let row = 0; row < rows; row++) if (codes[row] >= 0) codes[row] = sortedCode[codes[row]];
  return {
    name: field.name,
    type: 'string',
    codes,
    dictionary: distinct.map((value) => labelOf(field.type, value)),
  };
}

export function buildColumn(field: Field, rows: number, valueOf: (row: number) => Value): Column {
  if (field.type === 'string') return codeValues(field, rows, valueOf);
  const values = sharedArray(Float64Array, rows);
  for (let row = 0; row < rows; row++) values[row] = valueOf(row) as number;
  return { name: field.name, type: field.type, values };
}

/** The column's values as labels, optionally of a function of them. */
export function asCategories(column: Column, transform?: (value: number) => number): TextColumn {
  if (column.type === 'string') return column;
  const { values } = column;
  if (!transform) return codeValues(column, values.length, (row) => values[row]);
  return codeValues({ name: column.name, type: 'number' }, values.length, (row) => transform(values[row]));
}

/** Reads a column as another type, exactly as a request's values would be read. */
export function convertColumn(column: Column, field: Field): Column {
  const isTidy =
    column.type !== 'string' || column.dictionary.every((text) => readValue(field, text) === text);
  if (column.type === field.type && isTidy) return { ...column, name: field.name };
  return buildColumn(field, lengthOf(column), (row) => {
    const raw = jsonAt(column, row);
    const value = readValue(field, raw);
    if (value === undefined) throw unreadableValue(field, raw, row);
    return value;
  });
}

export function fillGaps(column: Column, constant: Value | undefined): Column {
  if (constant === undefined) return column;
  return buildColumn(column, lengthOf(column), (row) => {
    const value = valueAt(column, row);
    return isMissing(value) ? constant : value;
  });
}

/** The rows of one column and then those of another of its type. */
export function joinColumns(first: Column, second: Column): Column {
  const boundary = lengthOf(first);
  return buildColumn(first, boundary + lengthOf(second), (row) =>
    row < boundary ? valueAt(first, row) : valueAt(second, row - boundary),
  );
}

/** How many of the rows have each code. The count of missing ones comes last. */
export function countCodes({ codes, dictionary }: TextColumn, rows: Int32Array): Int32Array {
  const counts = new Int32Array(dictionary.length + 1);
  for (let index = 0; index < rows.length; index++) {
    const code = codes[rows[index]];
    counts[code < 0 ? dictionary.length : code]++;
  }
  return counts;
}
