import { loadWidened } from './lanes';

/** Few enough rows to stay in the first cache from one group of features to the next. */
const BLOCK_BYTES: usize = 128 * 4;
/** A block that spans fewer rows of the table is read nearly in order, which the processor foresees. */
const FAR_APART_ROWS: usize = 1024;
const GROUP: usize = 8;

function addPair(histogram: usize, bin: usize, pair: v128): void {
  const cell = histogram + <usize>load<u8>(bin) * 16;
  v128.store(cell, f64x2.add(v128.load(cell), pair));
}

function columnOf(features: usize, entry: usize): usize {
  return <usize>load<i32>(features + entry * 8);
}

function sumsOf(histogram: usize, features: usize, entry: usize): usize {
  return histogram + <usize>load<i32>(features + entry * 8, 4) * 16;
}

/** Up to `GROUP` features, written out: a loop over them would cost as much as the sums do. */
function addGroup(
  histogram: usize,
  bins: usize,
  stride: usize,
  features: usize,
  size: usize,
  rows: usize,
  rowsEnd: usize,
  pairs: usize,
): void {
  const last = size - 1;
  const column0 = columnOf(features, 0);
  const sums0 = sumsOf(histogram, features, 0);
  const column1 = columnOf(features, min<usize>(1, last));
  const sums1 = sumsOf(histogram, features, min<usize>(1, last));
  const column2 = columnOf(features, min<usize>(2, last));
  const sums2 = sumsOf(histogram, features, min<usize>(2, last));
  const column3 = columnOf(features, min<usize>(3, last));
  const sums3 = sumsOf(histogram, features, min<usize>(3, last));
  const column4 = columnOf(features, min<usize>(4, last));
  const sums4 = sumsOf(histogram, features, min<usize>(4, last));
  const column5 = columnOf(features, min<usize>(5, last));
  const sums5 = sumsOf(histogram, features, min<usize>(5, last));
  const column6 = columnOf(features, min<usize>(6, last));
  const sums6 = sumsOf(histogram, features, min<usize>(6, last));
  const column7 = columnOf(features, min<usize>(7, last));
  const sums7 = sumsOf(histogram, features, min<usize>(7, last));
  for (let position = rows; position < rowsEnd; position += 4) {
    const row = <usize>load<i32>(position);
    const pair = loadWidened(pairs + row * 8);
    const own = bins + row * stride;
    addPair(sums0, own + column0, pair);
    if (size == 1) continue;
    addPair(sums1, own + column1, pair);
    if (size == 2) continue;
    addPair(sums2, own + column2, pair);
    if (size == 3) continue;
    addPair(sums3, own + column3, pair);
    if (size == 4) continue;
    addPair(sums4, own + column4, pair);
    if (size == 5) continue;
    addPair(sums5, own + column5, pair);
    if (size == 6) continue;
    addPair(sums6, own + column6, pair);
    if (size == 7) continue;
    addPair(sums7, own + column7, pair);
  }
}

/**
 * WebAssembly has no prefetch. A deep node's rows lie far apart, and a loop of loads alone waits for many of them at
 * once. The caller must return the total, or the compiler would drop the loop.
 */
function fetchRows(bins: usize, stride: usize, pairs: usize, rows: usize, rowsEnd: usize): u32 {
  let total: u32 = 0;
  for (let position = rows; position < rowsEnd; position += 4) {
    const row = <usize>load<i32>(position);
    total += <u32>load<u8>(bins + row * stride) + load<u32>(pairs + row * 8);
  }
  return total;
}

export function addPairHistogram(
  histogram: usize,
  bins: usize,
  stride: usize,
  features: usize,
  featureCount: usize,
  rows: usize,
  count: usize,
  pairs: usize,
): u32 {
  const rowsEnd = rows + count * 4;
  let fetched: u32 = 0;
  for (let block = rows; block < rowsEnd; block += BLOCK_BYTES) {
    const blockEnd = min(rowsEnd, block + BLOCK_BYTES);
    if (<usize>(load<i32>(blockEnd - 4) - load<i32>(block)) > FAR_APART_ROWS)
      fetched += fetchRows(bins, stride, pairs, block, blockEnd);
    for (let first: usize = 0; first < featureCount; first += GROUP) {
      const size = min(GROUP, featureCount - first);
      addGroup(histogram, bins, stride, features + first * 8, size, block, blockEnd, pairs);
    }
  }
  return fetched;
}

export function addClassHistogram(
  histogram: usize,
  bins: usize,
  stride: usize,
  features: usize,
  featureCount: usize,
  rows: usize,
  count: usize,
  pairs: usize,
  classes: usize,
): void {
  const featuresEnd = features + featureCount * 8;
  for (let position = rows; position < rows + count * 4; position += 4) {
    const row = <usize>load<i32>(position);
    const ofClass = histogram + <usize>load<f32>(pairs + row * 8) * 8;
    const weight = <f64>load<f32>(pairs + row * 8, 4);
    const own = bins + row * stride;
    for (let feature = features; feature < featuresEnd; feature += 8) {
      const cell =
        ofClass + (<usize>load<i32>(feature, 4) + load<u8>(own + <usize>load<i32>(feature))) * classes * 8;
      store<f64>(cell, load<f64>(cell) + weight);
    }
  }
}

export function partitionRows(
  rows: usize,
  count: usize,
  spare: usize,
  column: usize,
  goesLeft: usize,
): usize {
  // Each row is written to both sides and only one cursor moves, since a branch here would be a coin toss.
  let left = rows;
  let right = spare;
  for (let position = rows; position < rows + count * 4; position += 4) {
    const row = load<i32>(position);
    const step = <usize>load<u8>(goesLeft + load<u8>(column + <usize>row)) * 4;
    store<i32>(left, row);
    store<i32>(right, row);
    left += step;
    right += 4 - step;
  }
  let offset: usize = 0;
  for (; spare + offset + 16 <= right; offset += 16) v128.store(left + offset, v128.load(spare + offset));
  for (; spare + offset < right; offset += 4) store<i32>(left + offset, load<i32>(spare + offset));
  return (left - rows) / 4;
}

export function addMaskedLeaves(
  totals: usize,
  outputs: usize,
  masks: usize,
  starts: usize,
  features: usize,
  values: usize,
  trees: usize,
  kept: usize,
): void {
  for (let offset: usize = 0; offset < trees * 4; offset += 64) {
    let first = i32x4.splat(-1);
    let second = first;
    let third = first;
    let fourth = first;
    for (let start = starts; start < starts + features * 4; start += 4) {
      const group = masks + <usize>load<i32>(start) * 4 + offset;
      first = v128.and(first, v128.load(group));
      second = v128.and(second, v128.load(group, 16));
      third = v128.and(third, v128.load(group, 32));
      fourth = v128.and(fourth, v128.load(group, 48));
    }
    v128.store(kept + offset, first);
    v128.store(kept + offset, second, 16);
    v128.store(kept + offset, third, 32);
    v128.store(kept + offset, fourth, 48);
  }
  for (let output: usize = 0; output < outputs; output++) {
    let total = load<f64>(totals + output * 8);
    for (let tree = output; tree < trees; tree += outputs)
      total += load<f64>(values + (tree * 32 + <usize>ctz(load<i32>(kept + tree * 4))) * 8);
    store<f64>(totals + output * 8, total);
  }
}
