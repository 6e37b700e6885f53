const DIGITS: usize = 256;
/** A value that moves further is among so many near ties that they are sorted by their own digits. */
const LONGEST_INSERTION: usize = 24;
/** Enough that a cell seldom holds two edges, unless the values are very skewed. */
const GRID_CELLS: usize = 2048;
/** Their bins in one band stay in the first cache. */
const BLOCK_ROWS: usize = 256;

/** One byte of a float64's bits, changed so that together they rise with the number. */
function digitOf(bits: i64, shift: i64): usize {
  return (<usize>((bits ^ ((bits >> 63) | ((<i64>1) << 63))) >>> shift)) & (DIGITS - 1);
}

/** Copies the values in the order of one digit, and otherwise in the order that they had. */
function sortByDigit(from: usize, bytes: usize, into: usize, shift: i64, places: usize): void {
  for (let digit: usize = 0; digit < DIGITS; digit++) store<u32>(places + digit * 4, 0);
  for (let value = from; value < from + bytes; value += 8) {
    const place = places + digitOf(load<i64>(value), shift) * 4;
    store<u32>(place, load<u32>(place) + 8);
  }
  for (let digit: usize = 0, start = into; digit < DIGITS; digit++) {
    const own = load<usize>(places + digit * 4);
    store<usize>(places + digit * 4, start);
    start += own;
  }
  for (let value = from; value < from + bytes; value += 8) {
    const bits = load<i64>(value);
    const place = places + digitOf(bits, shift) * 4;
    const target = load<usize>(place);
    store<i64>(target, bits);
    store<usize>(place, target + 8);
  }
}

/** Sorts by the 32 bits from `lowestBit` up. */
function sortByHalf(values: usize, bytes: usize, spare: usize, lowestBit: i64, places: usize): void {
  for (let shift = lowestBit; shift < lowestBit + 32; shift += 16) {
    sortByDigit(values, bytes, spare, shift, places);
    sortByDigit(spare, bytes, values, shift + 8, places);
  }
}

/** A radix sort by the upper halves leaves few values out of order, and those are moved by insertion. */
export function sortNumbers(values: usize, count: usize, spare: usize): usize {
  let end = values;
  for (let position = values; position < values + count * 8; position += 8) {
    const value = load<f64>(position);
    // Adding 0 makes −0 into 0.
    store<f64>(end, value + 0);
    end += value == value ? 8 : 0;
  }
  const places = spare + count * 8;
  sortByHalf(values, end - values, spare, 32, places);
  for (let next = values + 8; next < end; next += 8) {
    const value = load<f64>(next);
    let place = next;
    for (; place > values && load<f64>(place - 8) > value; place -= 8)
      store<f64>(place, load<f64>(place - 8));
    store<f64>(place, value);
    if (next - place <= LONGEST_INSERTION * 8) continue;
    const upperHalf = load<i32>(place, 4);
    while (place > values && load<i32>(place - 4) == upperHalf) place -= 8;
    while (next + 8 < end && load<i32>(next, 12) == upperHalf) next += 8;
    sortByHalf(place, next + 8 - place, spare, 0, places);
  }
  return (end - values) / 8;
}

/** It never falls as the value rises, so the edges of earlier cells are below a value, and those of later cells above. */
function cellOf(value: f64, low: v128, cellsPerUnit: v128): usize {
  const place = f64x2.mul(f64x2.sub(f64x2.splat(value), low), cellsPerUnit);
  // In this order, NaN becomes 0. Adding 2^52 leaves a whole number in the low bits.
  const bounded = f64x2.pmin(f64x2.pmax(f64x2.splat(0), place), f64x2.splat(<f64>(GRID_CELLS - 1)));
  return <usize>i32x4.extract_lane(f64x2.add(bounded, f64x2.splat(4503599627370496.0)), 0);
}

/** An even grid over the range of the edges leaves few of them to search among, by halves and without a branch. */
export function findBins(
  bins: usize,
  values: usize,
  count: usize,
  edges: usize,
  edgeCount: usize,
  scratch: usize,
): void {
  const edgesBefore = scratch;
  const padded = scratch + GRID_CELLS;
  for (let edge: usize = 0; edge < edgeCount + 256; edge++)
    store<f64>(padded + edge * 8, edge < edgeCount ? load<f64>(edges + edge * 8) : Infinity);
  const low = v128.load64_splat(padded);
  const high = v128.load64_splat(padded + (max<usize>(1, edgeCount) - 1) * 8);
  const cellsPerUnit = f64x2.div(f64x2.splat(<f64>GRID_CELLS), f64x2.sub(high, low));
  let filled: usize = 0;
  let mostInCell: usize = 0;
  for (let edge: usize = 0; edge < edgeCount; edge++) {
    const cell = cellOf(load<f64>(padded + edge * 8), low, cellsPerUnit);
    for (; filled <= cell; filled++) store<u8>(edgesBefore + filled, <u8>edge);
    mostInCell = max(mostInCell, edge + 1 - <usize>load<u8>(edgesBefore + cell));
  }
  for (; filled < GRID_CELLS; filled++) store<u8>(edgesBefore + filled, <u8>edgeCount);

  const firstStep: usize = ((<usize>1) << (32 - clz(mostInCell))) >> 1;
  for (let row: usize = 0; row < count; row++) {
    const value = load<f64>(values + row * 8);
    let bin = <usize>load<u8>(edgesBefore + cellOf(value, low, cellsPerUnit));
    for (let step = firstStep; step > 0; step >>= 1)
      bin += step * <usize>(load<f64>(padded + (bin + step - 1) * 8) < value);
    store<u8>(bins + row, <u8>(bin + (edgeCount + 1) * <usize>(value != value)));
  }
}

export function interleaveColumns(
  band: usize,
  stride: usize,
  columns: usize,
  apart: usize,
  count: usize,
  rows: usize,
): void {
  for (let block: usize = 0; block < rows; block += BLOCK_ROWS) {
    const length = min(BLOCK_ROWS, rows - block);
    for (let column: usize = 0; column < count; column++) {
      const first = columns + column * apart + block;
      let cell = band + block * stride + column;
      for (let bin = first; bin < first + length; bin++, cell += stride) store<u8>(cell, load<u8>(bin));
    }
  }
}
