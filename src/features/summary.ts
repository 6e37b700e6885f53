import { ModelyardError } from '../base/errors.js';
import { quote } from '../base/text.js';
import { selectRank } from '../numeric/arrays.js';
import { gapOf, type Numbers } from '../numeric/cells.js';
import type { NumberColumn } from './table.js';

/** Squares of larger values, summed over many rows, overflow float64. */
const LARGEST_VALUE = 1e140;

/** Of the rows that have a value. */
export function summariseNumbers({ name, values }: NumberColumn, rows: Int32Array) {
  const gap = gapOf(values);
  let min = Infinity;
  let max = -Infinity;
  let total = 0;
  let count = 0;
  for (let index = 0; index < rows.length; index++) {
    const value = values[rows[index]];
    if (value === gap || value !== value) continue;
    if (value < min) min = value;
    if (value > max) max = value;
    total += value;
    count++;
  }
  const extreme = Math.max(-min, max);
  if (extreme > LARGEST_VALUE) {
    const message = `The column ${quote(name)} holds a value of size ${extreme}, too large to compute with. Rescale it with derive, or exclude it.`;
    throw new ModelyardError('INVALID_VALUE', message, { column: name });
  }
  return { min, max, mean: total / count, count };
}

export function median(values: Numbers, rows: Int32Array, count: number): number {
  const gap = gapOf(values);
  const present = new Float64Array(count);
  for (let index = 0, filled = 0; filled < count; index++) {
    const value = values[rows[index]];
    if (value !== gap && value === value) present[filled++] = value;
  }
  return (selectRank(present, (count - 1) >> 1) + selectRank(present, count >> 1)) / 2;
}

/** `squares`, and the square of each value's distance from `centre`. */
export function addSquares(values: Numbers, rows: Int32Array, centre: number, squares: number): number {
  const gap = gapOf(values);
  for (let index = 0; index < rows.length; index++) {
    const value = values[rows[index]];
    if (value !== gap && value === value) squares += (value - centre) ** 2;
  }
  return squares;
}

/** The least and greatest value in the rows, if any has one. */
export function rangeOf(
  { values }: NumberColumn,
  rows: Int32Array,
): [least: number, greatest: number] | undefined {
  const gap = gapOf(values);
  let [least, greatest] = [Infinity, -Infinity];
  for (let position = 0; position < rows.length; position++) {
    const value = values[rows[position]];
    if (value === gap) continue;
    if (value < least) least = value;
    if (value > greatest) greatest = value;
  }
  return least <= greatest ? [least, greatest] : undefined;
}
