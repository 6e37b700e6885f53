import { ModelyardError } from '../base/errors.js';
import { quote } from '../base/text.js';
import { selectRank } from '../numeric/arrays.js';
import { gapOf, type Numbers } from '../numeric/cells.js';
import type { NumberColumn } from './table.js';

/** Squares of larger values, summed over many rows, overflow float64. */
const LARGEST_VALUE = 1e140;

/** Of the rows that have a value. */
export interface Summary {
  min: number;
  max: number;
  mean: number;
  count: number;
  /** Σ (x − mean)², if it was asked for. */
  squares?: number;
}

// The loops take a block of rows at a time and keep their totals in an array. V8 then compiles each as a whole function
// with its numbers in registers. One long loop is compiled while it runs, and allocates a number for every row.
const BLOCK_ROWS = 2048;

function addTotals(
  values: Numbers,
  rows: Int32Array,
  start: number,
  end: number,
  totals: Float64Array,
): void {
  const gap = +gapOf(values);
  let min = totals[0];
  let max = totals[1];
  let total = totals[2];
  let count = 0;
  for (let position = start; position < end; position++) {
    const value = values[rows[position]];
    if (value === gap || value !== value) continue;
    if (value < min) min = value;
    if (value > max) max = value;
    total += value;
    count++;
  }
  totals[0] = min;
  totals[1] = max;
  totals[2] = total;
  totals[3] += count;
}

/** `totals` has the centre, and then the sum. */
function addBlockSquares(
  values: Numbers,
  rows: Int32Array,
  start: number,
  end: number,
  totals: Float64Array,
): void {
  const gap = +gapOf(values);
  const centre = totals[0];
  let squares = totals[1];
  for (let position = start; position < end; position++) {
    const value = values[rows[position]];
    if (value !== gap && value === value) squares += (value - centre) * (value - centre);
  }
  totals[1] = squares;
}

function overBlocks(
  add: typeof addTotals,
  values: Numbers,
  rows: Int32Array,
  totals: Float64Array,
): Float64Array {
  for (let start = 0; start < rows.length; start += BLOCK_ROWS)
    add(values, rows, start, Math.min(rows.length, start + BLOCK_ROWS), totals);
  return totals;
}

/** `squares`, and the square of each value's distance from `centre`. */
export function addSquares(values: Numbers, rows: Int32Array, centre: number, squares: number): number {
  return overBlocks(addBlockSquares, values, rows, Float64Array.of(centre, squares))[1];
}

export function measureNumbers(values: Numbers, rows: Int32Array, withSquares = false): Summary {
  const [min, max, total, count] = overBlocks(
    addTotals,
    values,
    rows,
    Float64Array.of(Infinity, -Infinity, 0, 0),
  );
  const mean = total / count;
  return { min, max, mean, count, squares: withSquares ? addSquares(values, rows, mean, 0) : undefined };
}

const summariesByRows = new WeakMap<Int32Array, WeakMap<Numbers, Summary>>();

/** Keeps a summary that was made ahead, for all who ask about these very arrays. Neither may change afterwards. */
export function keepSummary(values: Numbers, rows: Int32Array, summary: Summary): void {
  summariesByRows.set(
    rows,
    (summariesByRows.get(rows) ?? new WeakMap<Numbers, Summary>()).set(values, summary),
  );
}

export function keptSummary(values: Numbers, rows: Int32Array): Summary | undefined {
  return summariesByRows.get(rows)?.get(values);
}

export function summariseNumbers({ name, values }: NumberColumn, rows: Int32Array): Summary {
  const summary = keptSummary(values, rows) ?? measureNumbers(values, rows);
  const extreme = Math.max(-summary.min, summary.max);
  if (extreme > LARGEST_VALUE) {
    const message = `The column ${quote(name)} holds a value of size ${extreme}, too large to compute with. Rescale it with derive, or exclude it.`;
    throw new ModelyardError('INVALID_VALUE', message, { column: name });
  }
  return summary;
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

/** The least and greatest value in the rows, if any has one. */
export function rangeOf(
  { values }: NumberColumn,
  rows: Int32Array,
): [least: number, greatest: number] | undefined {
  const { min, max, count } = keptSummary(values, rows) ?? measureNumbers(values, rows);
  return count > 0 ? [min, max] : undefined;
}
