import { addProductF64, entryOf, loadWidened } from './lanes';

/** The features of one pass over a block of rows. Their histograms fill the first cache. */
const GROUP: usize = 8;
/** Few enough rows to stay in the first cache from one group of features to the next. */
const BLOCK_BYTES: usize = 128 * 4;
/** Rows whose bins lie closer together on average are read nearly in order, which the processor foresees. */
const FAR_APART_BYTES: usize = 64;
/** A band's rows are copied together in blocks of this many, as a run of pairs and a run of cells for each group. */
const RUN_ROWS: usize = 1024;
/** A row has 16 bytes in each run. One more cache line keeps the runs from competing for the same sets. */
const RUN_BYTES: usize = RUN_ROWS * 16 + 64;

function addAt(cell: usize, pair: v128): void {
  v128.store(cell, f64x2.add(v128.load(cell), pair));
}

function addPair(sums: usize, bin: usize, pair: v128): void {
  addAt(sums + <usize>load<u8>(bin) * 16, pair);
}

/** Up to `GROUP` features, written out: a loop over them would cost as much as the sums do. */
function addGroup(
  histogram: usize,
  features: usize,
  size: usize,
  offsets: usize,
  bins: usize,
  stride: usize,
  starts: usize,
  rows: usize,
  rowsEnd: usize,
  pairs: usize,
): void {
  const last = size - 1;
  const start0 = entryOf(starts, features, 0);
  const sums0 = histogram + entryOf(offsets, features, 0) * 16;
  const start1 = entryOf(starts, features, min<usize>(1, last));
  const sums1 = histogram + entryOf(offsets, features, min<usize>(1, last)) * 16;
  const start2 = entryOf(starts, features, min<usize>(2, last));
  const sums2 = histogram + entryOf(offsets, features, min<usize>(2, last)) * 16;
  const start3 = entryOf(starts, features, min<usize>(3, last));
  const sums3 = histogram + entryOf(offsets, features, min<usize>(3, last)) * 16;
  const start4 = entryOf(starts, features, min<usize>(4, last));
  const sums4 = histogram + entryOf(offsets, features, min<usize>(4, last)) * 16;
  const start5 = entryOf(starts, features, min<usize>(5, last));
  const sums5 = histogram + entryOf(offsets, features, min<usize>(5, last)) * 16;
  const start6 = entryOf(starts, features, min<usize>(6, last));
  const sums6 = histogram + entryOf(offsets, features, min<usize>(6, last)) * 16;
  const start7 = entryOf(starts, features, min<usize>(7, last));
  const sums7 = histogram + entryOf(offsets, features, min<usize>(7, last)) * 16;
  for (let position = rows; position < rowsEnd; position += 4) {
    const row = <usize>load<i32>(position);
    const pair = loadWidened(pairs + row * 8);
    const own = bins + row * stride;
    addPair(sums0, own + start0, pair);
    if (size == 1) continue;
    addPair(sums1, own + start1, pair);
    if (size == 2) continue;
    addPair(sums2, own + start2, pair);
    if (size == 3) continue;
    addPair(sums3, own + start3, pair);
    if (size == 4) continue;
    addPair(sums4, own + start4, pair);
    if (size == 5) continue;
    addPair(sums5, own + start5, pair);
    if (size == 6) continue;
    addPair(sums6, own + start6, pair);
    if (size == 7) continue;
    addPair(sums7, own + start7, pair);
  }
}

/**
 * WebAssembly has no prefetch. A deep node's rows lie far apart, and a loop of loads alone waits for many of them at
 * once. The caller must return the total, or the compiler would drop the loops.
 */
function fetchRows(
  features: usize,
  featureCount: usize,
  bins: usize,
  stride: usize,
  starts: usize,
  rows: usize,
  rowsEnd: usize,
  pairs: usize,
): u32 {
  const span = <usize>(load<i32>(rowsEnd - 4) - load<i32>(rows));
  // A row's pair takes 8 bytes, however narrow its bins.
  if (span <= (((rowsEnd - rows) / 4) * FAR_APART_BYTES) / max<usize>(8, stride)) return 0;
  let total: u32 = 0;
  let start = entryOf(starts, features, 0);
  for (let position = rows; position < rowsEnd; position += 4) {
    const row = <usize>load<i32>(position);
    total += <u32>load<u8>(bins + start + row * stride) + load<u32>(pairs + row * 8);
  }
  for (let entry: usize = 1; entry < featureCount; entry++) {
    if ((entryOf(starts, features, entry) ^ start) < stride) continue;
    start = entryOf(starts, features, entry);
    for (let position = rows; position < rowsEnd; position += 4)
      total += <u32>load<u8>(bins + start + <usize>load<i32>(position) * stride);
  }
  return total;
}

export function addPairHistogram(
  histogram: usize,
  features: usize,
  featureCount: usize,
  offsets: usize,
  bins: usize,
  stride: usize,
  starts: usize,
  rows: usize,
  count: usize,
  pairs: usize,
): u32 {
  const rowsEnd = rows + count * 4;
  let fetched: u32 = 0;
  for (let block = rows; block < rowsEnd; block += BLOCK_BYTES) {
    const blockEnd = min(rowsEnd, block + BLOCK_BYTES);
    fetched += fetchRows(features, featureCount, bins, stride, starts, block, blockEnd, pairs);
    for (let first: usize = 0; first < featureCount; first += GROUP) {
      const size = min(GROUP, featureCount - first);
      addGroup(histogram, features + first * 4, size, offsets, bins, stride, starts, block, blockEnd, pairs);
    }
  }
  return fetched;
}

export function addClassHistogram(
  histogram: usize,
  features: usize,
  featureCount: usize,
  offsets: usize,
  bins: usize,
  stride: usize,
  starts: usize,
  rows: usize,
  count: usize,
  pairs: usize,
  classes: usize,
): u32 {
  const rowsEnd = rows + count * 4;
  let fetched: u32 = 0;
  for (let block = rows; block < rowsEnd; block += BLOCK_BYTES) {
    const blockEnd = min(rowsEnd, block + BLOCK_BYTES);
    fetched += fetchRows(features, featureCount, bins, stride, starts, block, blockEnd, pairs);
    for (let entry: usize = 0; entry < featureCount; entry++) {
      const column = bins + entryOf(starts, features, entry);
      const sums = histogram + entryOf(offsets, features, entry) * classes * 8;
      for (let position = block; position < blockEnd; position += 4) {
        const row = <usize>load<i32>(position);
        // Adding 2^23 leaves a whole number in the low bits.
        const label = <usize>(reinterpret<u32>(load<f32>(pairs + row * 8) + <f32>8388608) & 0x7fffff);
        const cell = sums + (<usize>load<u8>(column + row * stride) * classes + label) * 8;
        store<f64>(cell, load<f64>(cell) + <f64>load<f32>(pairs + row * 8, 4));
      }
    }
  }
  return fetched;
}

/** Where a row's bins of a group lie, in bytes from the group's first sums. `firstCells` has that for bin 0. */
function cellsOf(bins: usize, firstCells: v128): v128 {
  return i16x8.add(firstCells, i16x8.shl(v128.load8x8_u(bins), 4));
}

/** As `addGroup`, from a run of pairs and the group's run of cells, which starts `apart` from it. */
function addRun(sums: usize, size: usize, pairs: usize, pairsEnd: usize, apart: usize): void {
  for (let own = pairs; own < pairsEnd; own += 16) {
    const pair = v128.load(own);
    const cells = own + apart;
    addAt(sums + load<u16>(cells), pair);
    if (size == 1) continue;
    addAt(sums + load<u16>(cells, 2), pair);
    if (size == 2) continue;
    addAt(sums + load<u16>(cells, 4), pair);
    if (size == 3) continue;
    addAt(sums + load<u16>(cells, 6), pair);
    if (size == 4) continue;
    addAt(sums + load<u16>(cells, 8), pair);
    if (size == 5) continue;
    addAt(sums + load<u16>(cells, 10), pair);
    if (size == 6) continue;
    addAt(sums + load<u16>(cells, 12), pair);
    if (size == 7) continue;
    addAt(sums + load<u16>(cells, 14), pair);
  }
}

/** Copies a block of rows together first. Each is then fetched once, many at a time, for all its groups of features. */
export function addBandHistogram(
  histogram: usize,
  features: usize,
  featureCount: usize,
  offsets: usize,
  bins: usize,
  stride: usize,
  starts: usize,
  rows: usize,
  count: usize,
  pairs: usize,
  runs: usize,
): u32 {
  for (let entry: usize = 0; entry < featureCount; entry++) {
    const bin = entryOf(offsets, features, entry) - entryOf(offsets, features, entry - (entry % GROUP));
    store<u16>(runs + entry * 2, <u16>(bin * 16));
  }
  const firstCells0 = v128.load(runs);
  const firstCells1 = v128.load(runs, 16);
  const firstCells2 = v128.load(runs, 32);
  const firstCells3 = v128.load(runs, 48);
  const band = bins + entryOf(starts, features, 0);
  const rowsEnd = rows + count * 4;
  let fetched: u32 = 0;
  for (let block = rows; block < rowsEnd; block += RUN_ROWS * 4) {
    const blockEnd = min(rowsEnd, block + RUN_ROWS * 4);
    fetched += fetchRows(features, 1, bins, stride, starts, block, blockEnd, pairs);
    let end = runs;
    for (let position = block; position < blockEnd; position += 4, end += 16) {
      const row = <usize>load<i32>(position);
      const own = band + row * stride;
      v128.store(end, loadWidened(pairs + row * 8));
      v128.store(end, cellsOf(own, firstCells0), RUN_BYTES);
      v128.store(end, cellsOf(own + GROUP, firstCells1), 2 * RUN_BYTES);
      if (featureCount <= 2 * GROUP) continue;
      v128.store(end, cellsOf(own + 2 * GROUP, firstCells2), 3 * RUN_BYTES);
      v128.store(end, cellsOf(own + 3 * GROUP, firstCells3), 4 * RUN_BYTES);
    }
    for (let first: usize = 0, apart = RUN_BYTES; first < featureCount; first += GROUP, apart += RUN_BYTES) {
      const sums = histogram + entryOf(offsets, features, first) * 16;
      // Inlined with a constant size, a whole group has no tests in its loop.
      if (first + GROUP <= featureCount) addRun(sums, GROUP, runs, end, apart);
      else addRun(sums, featureCount - first, runs, end, apart);
    }
  }
  return fetched;
}

export function clearBins(
  histogram: usize,
  features: usize,
  featureCount: usize,
  offsets: usize,
  channels: usize,
): void {
  for (let entry: usize = 0; entry < featureCount; entry++) {
    const end = histogram + entryOf(offsets + 4, features, entry) * channels * 8;
    let cell = histogram + entryOf(offsets, features, entry) * channels * 8;
    for (; cell + 32 <= end; cell += 32) {
      v128.store(cell, f64x2.splat(0));
      v128.store(cell, f64x2.splat(0), 16);
    }
    for (; cell < end; cell += 8) store<f64>(cell, 0);
  }
}

export function addBins(
  histogram: usize,
  features: usize,
  featureCount: usize,
  offsets: usize,
  channels: usize,
  other: usize,
  sign: f64,
): void {
  const signs = f64x2.splat(sign);
  for (let entry: usize = 0; entry < featureCount; entry++) {
    const end = entryOf(offsets + 4, features, entry) * channels * 8;
    let cell = entryOf(offsets, features, entry) * channels * 8;
    for (; cell + 16 <= end; cell += 16)
      v128.store(
        histogram + cell,
        addProductF64(v128.load(histogram + cell), signs, v128.load(other + cell)),
      );
    if (cell < end)
      store<f64>(histogram + cell, load<f64>(histogram + cell) + sign * load<f64>(other + cell));
  }
}
