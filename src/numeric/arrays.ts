interface ArrayType<T> {
  new (buffer: SharedArrayBuffer): T;
  readonly BYTES_PER_ELEMENT: number;
}

/** A zeroed typed array that reaches worker threads without a copy. */
export function sharedArray<T>(Type: ArrayType<T>, length: number): T {
  return new Type(new SharedArrayBuffer(length * Type.BYTES_PER_ELEMENT));
}

/** 0, 1, … length − 1, shared. */
export function indices(length: number): Int32Array {
  const all = sharedArray(Int32Array, length);
  for (let index = 0; index < length; index++) all[index] = index;
  return all;
}

/** The rows that pass, shared. Far faster than `Int32Array.filter`, which builds a plain array first. */
export function keepRows(rows: Int32Array, passes: (row: number, position: number) => boolean): Int32Array {
  const kept = sharedArray(Int32Array, rows.length);
  let count = 0;
  for (let position = 0; position < rows.length; position++) {
    if (passes(rows[position], position)) kept[count++] = rows[position];
  }
  return kept.subarray(0, count);
}

/** values[row] for each of the rows, shared. */
export function gather(
  values: Float64Array | Int32Array | Int16Array | Int8Array,
  rows: Int32Array,
): Float64Array {
  const gathered = sharedArray(Float64Array, rows.length);
  for (let position = 0; position < rows.length; position++) gathered[position] = values[rows[position]];
  return gathered;
}

function sumFloat64(values: Float64Array): number {
  let total = 0;
  for (let index = 0; index < values.length; index++) total += values[index];
  return total;
}

export function sum(values: ArrayLike<number>): number {
  // V8 compiles no fast loop for a function that has met many kinds of array, so the long ones have their own.
  if (values instanceof Float64Array) return sumFloat64(values);
  let total = 0;
  for (let index = 0; index < values.length; index++) total += values[index];
  return total;
}

/** Several times faster than a typed array's own `map`. */
export function mapValues(
  values: Float64Array,
  change: (value: number, index: number) => number,
): Float64Array {
  const changed = new Float64Array(values.length);
  for (let index = 0; index < values.length; index++) changed[index] = change(values[index], index);
  return changed;
}

export function mean(values: ArrayLike<number>): number {
  return sum(values) / values.length;
}

/** The index of the largest value; the first on ties. */
export function argMax(values: ArrayLike<number>): number {
  let best = 0;
  for (let index = 1; index < values.length; index++) if (values[index] > values[best]) best = index;
  return best;
}

export function addInto(total: Float64Array, values: ArrayLike<number>): void {
  for (let index = 0; index < total.length; index++) total[index] += values[index];
}

export function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}

/** How many of the ascending values are below `limit`. */
export function countBelow(ascending: ArrayLike<number>, limit: number): number {
  let low = 0;
  let high = ascending.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (ascending[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The value that would stand at `rank` if sorted (quickselect). Reorders `values`, which hold no NaN. */
export function selectRank(values: Float64Array, rank: number): number {
  let low = 0;
  let high = values.length - 1;
  // Unlucky pivots would take quadratic time, so what is left after 64 rounds is sorted.
  for (let round = 0; low < high && round < 64; round++) {
    const pivot = values[(low + high) >>> 1];
    let left = low;
    let right = high;
    while (left <= right) {
      while (values[left] < pivot) left++;
      while (values[right] > pivot) right--;
      if (left > right) break;
      const held = values[left];
      values[left++] = values[right];
      values[right--] = held;
    }
    if (rank <= right) high = right;
    else if (rank >= left) low = left;
    else return values[rank];
  }
  values.subarray(low, high + 1).sort();
  return values[rank];
}
