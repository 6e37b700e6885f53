// The search makes thousands of short arrays. Those of `numeric/arrays.ts` are in shared memory, which is slow to
// allocate, and a typed array's own `map` and `filter` are several times slower than a loop.

export { mapValues } from '../../../numeric/arrays.js';

export function pick(values: Float64Array, rows: Int32Array): Float64Array {
  const picked = new Float64Array(rows.length);
  for (let position = 0; position < rows.length; position++) picked[position] = values[rows[position]];
  return picked;
}

export function rowsWhere(rows: Int32Array, passes: (row: number, position: number) => boolean): Int32Array {
  const kept = new Int32Array(rows.length);
  let count = 0;
  for (let position = 0; position < rows.length; position++)
    if (passes(rows[position], position)) kept[count++] = rows[position];
  return kept.subarray(0, count);
}

export function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let row = 0; row < a.length; row++) total += a[row] * b[row];
  return total;
}
