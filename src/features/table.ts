import { sharedArray } from '../numeric/arrays.js';
import {
  allocateCodes,
  allocateWhole,
  copyNumbers,
  gapOf,
  recode,
  type Codes,
  type Numbers,
} from '../numeric/cells.js';
import { compareText } from '../base/text.js';
import { isMissing, labelOf, readValue, unreadableValue, type Field, type Value } from './values.js';

export interface NumberColumn extends Field {
  type: 'number' | 'boolean' | 'timestamp';
  /** Read them with `valueAt` or the functions of `cells.ts`, which know how each array marks a gap. */
  values: Numbers;
}

export interface TextColumn extends Field {
  type: 'string';
  codes: Codes;
  dictionary: string[];
}

/** A whole column in shared memory, which reaches workers without a copy. */
export type Column = NumberColumn | TextColumn;

export function lengthOf(column: Column): number {
  return (column.type === 'string' ? column.codes : column.values).length;
}

export function valueAt(column: Column, row: number): Value {
  if (column.type !== 'string') return column.values[row] === gapOf(column.values) ? NaN : column.values[row];
  const code = column.codes[row];
  return code < 0 ? NaN : column.dictionary[code];
}

export function countMissing(column: Column, rows: Int32Array): number {
  const [cells, gap] = column.type === 'string' ? [column.codes, -1] : [column.values, gapOf(column.values)];
  let missing = 0;
  for (let position = 0; position < rows.length; position++) {
    const cell = cells[rows[position]];
    if (cell === gap || cell !== cell) missing++;
  }
  return missing;
}

/** A value as JSON shows it. */
export function jsonAt(column: Column, row: number): string | number | boolean | null {
  const value = valueAt(column, row);
  if (isMissing(value)) return null;
  if (column.type === 'boolean') return value === 1;
  return column.type === 'timestamp' ? labelOf('timestamp', value) : value;
}

/** Codes each distinct value, in ascending order so that the codes do not depend on the order of the rows. */
export function codeValues(field: Field, rows: number, valueOf: (row: number) => Value): TextColumn {
  const codes = new Int32Array(rows);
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
  const sorted = allocateCodes(distinct.length, rows);
  recode(codes, sortedCode, sorted);
  return {
    name: field.name,
    type: 'string',
    codes: sorted,
    dictionary: distinct.map((value) => labelOf(field.type, value)),
  };
}

export function buildColumn(field: Field, rows: number, valueOf: (row: number) => Value): Column {
  if (field.type === 'string') return codeValues(field, rows, valueOf);
  const values: Numbers = field.type === 'boolean' ? allocateWhole(1, rows) : sharedArray(Float64Array, rows);
  const gap = gapOf(values);
  for (let row = 0; row < rows; row++) {
    const value = valueOf(row) as number;
    values[row] = value === value ? value : gap;
  }
  return { name: field.name, type: field.type, values };
}

/** The column with a value in place of each label of its dictionary. */
export function replaceLabels({ codes }: TextColumn, field: Field, values: Value[]): Column {
  if (field.type !== 'string')
    return buildColumn(field, codes.length, (row) => (codes[row] < 0 ? NaN : values[codes[row]]));
  const ofLabels = codeValues(field, values.length, (code) => values[code]);
  const replaced = allocateCodes(ofLabels.dictionary.length, codes.length);
  recode(codes, Int32Array.from(ofLabels.codes), replaced);
  return { ...ofLabels, codes: replaced };
}

/** Reads a column as another type, exactly as a request's values would be read. */
export function convertColumn(column: Column, field: Field): Column {
  const isTidy =
    column.type !== 'string' || column.dictionary.every((text) => readValue(field, text) === text);
  if (column.type === field.type && isTidy) return { ...column, name: field.name };
  if (column.type === 'string') {
    const read = column.dictionary.map((text) => readValue(field, text));
    if (!read.includes(undefined)) return replaceLabels(column, field, read as Value[]);
  }
  return buildColumn(field, lengthOf(column), (row) => {
    const raw = jsonAt(column, row);
    const value = readValue(field, raw);
    if (value === undefined) throw unreadableValue(field, raw, row);
    return value;
  });
}

export function hasGaps(column: Column): boolean {
  return column.type === 'string' ? column.codes.includes(-1) : column.values.includes(gapOf(column.values));
}

export function fillGaps(column: Column, constant: Value | undefined): Column {
  if (constant === undefined || !hasGaps(column)) return column;
  return buildColumn(column, lengthOf(column), (row) => {
    const value = valueAt(column, row);
    return isMissing(value) ? constant : value;
  });
}

/** The rows of one column and then those of another of its type. */
export function joinColumns(first: Column, second: Column): Column {
  const boundary = lengthOf(first);
  const rows = boundary + lengthOf(second);
  if (first.type === 'string' && second.type === 'string') {
    const labels = first.dictionary.concat(second.dictionary);
    const ofLabels = codeValues(first, labels.length, (place) => labels[place]);
    const newCodes = Int32Array.from(ofLabels.codes);
    const codes = allocateCodes(ofLabels.dictionary.length, rows);
    recode(first.codes, newCodes, codes);
    recode(second.codes, newCodes.subarray(first.dictionary.length), codes, boundary);
    return { ...ofLabels, codes };
  }
  const [own, added] = [first, second].map((column) => (column as NumberColumn).values);
  const wider = own.BYTES_PER_ELEMENT < added.BYTES_PER_ELEMENT ? added : own;
  const values = sharedArray<Numbers>(wider.constructor as Float64ArrayConstructor, rows);
  copyNumbers(own, values);
  copyNumbers(added, values, boundary);
  return { ...(first as NumberColumn), values };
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
