import { sharedArray } from './arrays.js';

// A column is kept in the narrowest array that loses nothing. There are at most four kinds of each, since V8 compiles
// a fast loop for no more.

/** In an integer array, the lowest value stands for a gap, as NaN does in the others. */
export type Numbers = Float64Array | Float32Array | Int16Array | Int8Array;

/** Indices into a dictionary; −1 is missing. */
export type Codes = Int32Array | Int16Array | Int8Array;

/** The cell that stands for a gap. */
export function gapOf(values: Numbers): number {
  return values instanceof Int8Array ? -(2 ** 7) : values instanceof Int16Array ? -(2 ** 15) : NaN;
}

/** For whole numbers that are no further than `extreme` from zero. */
export function allocateWhole(extreme: number, length: number): Numbers {
  if (extreme < 2 ** 7) return sharedArray(Int8Array, length);
  if (extreme < 2 ** 15) return sharedArray(Int16Array, length);
  return extreme <= 2 ** 24 ? sharedArray(Float32Array, length) : sharedArray(Float64Array, length);
}

export function allocateCodes(count: number, length: number): Codes {
  if (count <= 2 ** 7) return sharedArray(Int8Array, length);
  return count <= 2 ** 15 ? sharedArray(Int16Array, length) : sharedArray(Int32Array, length);
}

/** As `into.set`, which for shared memory goes a word or even a byte at a time, while `fill` is a plain memcpy. */
function copyCells(values: Numbers, into: Numbers, start: number): void {
  const { buffer, byteOffset, byteLength } = into.subarray(start, start + values.length);
  if (byteLength < values.byteLength) throw new RangeError('The cells do not fit their array.');
  if (byteLength > 0)
    Buffer.from(buffer, byteOffset, byteLength).fill(
      new Uint8Array(values.buffer, values.byteOffset, byteLength),
    );
}

/** Copies cells to `into` from `start`, each gap as that array marks one. */
export function copyNumbers(values: Numbers, into: Numbers, start = 0): void {
  if (values.constructor === into.constructor) return copyCells(values, into, start);
  const [gap, newGap] = [gapOf(values), gapOf(into)];
  into.set(values, start);
  if (Object.is(gap, newGap)) return;
  for (let row = 0; row < values.length; row++)
    if (values[row] === gap || values[row] !== values[row]) into[start + row] = newGap;
}

function fitsFloat32(values: Float64Array): boolean {
  for (let row = 0; row < values.length; row++)
    if (Math.fround(values[row]) !== values[row] && values[row] === values[row]) return false;
  return true;
}

/**
 * Copies part of a column of `length` cells to `whole` from `start`, and gives the array that now holds the column.
 * That is a new one if `whole` is still empty, or too narrow for the part. Float64 is used only once a value needs it.
 */
export function placeNumbers(part: Numbers, whole: Numbers, start: number, length: number): Numbers {
  let into = whole;
  if (whole.length < length || whole.BYTES_PER_ELEMENT < part.BYTES_PER_ELEMENT) {
    const Type = part instanceof Float64Array && fitsFloat32(part) ? Float32Array : part.constructor;
    if (whole.length < length || whole.constructor !== Type) {
      into = sharedArray<Numbers>(Type as Float64ArrayConstructor, length);
      copyNumbers(whole, into);
    }
  }
  copyNumbers(part, into, start);
  return into;
}

/** As float64, with NaN for gaps. It is a copy only if it must be. */
export function widenNumbers(values: Numbers): Float64Array {
  if (values instanceof Float64Array) return values;
  const wide = sharedArray(Float64Array, values.length);
  copyNumbers(values, wide);
  return wide;
}

/** The number in each of the rows, with NaN for gaps. */
export function gatherNumbers(values: Numbers, rows: Int32Array): Float64Array {
  const gap = gapOf(values);
  const gathered = new Float64Array(rows.length);
  for (let position = 0; position < rows.length; position++) {
    const value = values[rows[position]];
    gathered[position] = value === gap ? NaN : value;
  }
  return gathered;
}

/** The numbers in the rows without the gaps, as the start of `into`. */
export function gatherPresent(values: Numbers, rows: Int32Array, into: Float64Array): Float64Array {
  const gap = +gapOf(values);
  let count = 0;
  for (let position = 0; position < rows.length; position++) {
    const value = values[rows[position]];
    if (value !== gap && value === value) into[count++] = value;
  }
  return into.subarray(0, count);
}

/** The numbers in the rows, ascending and without the gaps. Small whole numbers are counted, not compared. */
export function sortPresent(values: Numbers, rows: Int32Array): Float64Array {
  const gap = gapOf(values);
  const present = new Float64Array(rows.length);
  let count = 0;
  if (Number.isNaN(gap)) {
    for (let position = 0; position < rows.length; position++) {
      // Adding 0 turns −0 into 0.
      const value = values[rows[position]] + 0;
      if (value === value) present[count++] = value;
    }
    return present.subarray(0, count).sort();
  }
  const counts = new Int32Array(-2 * gap);
  for (let position = 0; position < rows.length; position++) counts[values[rows[position]] - gap]++;
  for (let place = 1; place < counts.length; place++)
    if (counts[place] > 0) present.fill(place + gap, count, (count += counts[place]));
  return present.subarray(0, count);
}

/** Writes `newCodes[code]` for each code to `into` from `start`. What is missing stays so. */
export function recode(codes: Codes, newCodes: Int32Array, into: Codes, start = 0): void {
  const byPlace = new Int32Array(newCodes.length + 1).fill(-1);
  byPlace.set(newCodes, 1);
  for (let row = 0; row < codes.length; row += BLOCK_ROWS)
    recodeBlock(codes.subarray(row, row + BLOCK_ROWS), byPlace, into.subarray(start + row));
}

/** V8 compiles a function that is called often better than a long loop that is running. */
const BLOCK_ROWS = 8192;

function recodeBlock(codes: Codes, byPlace: Int32Array, into: Codes): void {
  for (let row = 0; row < codes.length; row++) into[row] = byPlace[codes[row] + 1];
}
