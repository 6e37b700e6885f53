const DIGITS: usize = 256;
/** A value that moves further is among so many near ties that they are sorted by their own digits. */
const LONGEST_INSERTION: usize = 24;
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
