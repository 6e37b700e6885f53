import { addProductF64 } from './lanes';

// What these compute is written out plainly in ../scoring.ts, with the fields of a split and of a node.

const BLOCK_ROWS: usize = 512;
const SPLIT_BYTES: usize = 24;
const NODE_BYTES: usize = 16;

export function addWeightedColumn(
  totals: usize,
  column: usize,
  rows: usize,
  weights: usize,
  outputs: usize,
): void {
  for (let output: usize = 0; output < outputs; output++) {
    const weight = v128.load64_splat(weights + output * 8);
    let total = totals + output * BLOCK_ROWS * 8;
    for (let value = column; value < column + rows * 8; value += 64, total += 64) {
      v128.store(total, addProductF64(v128.load(total), weight, v128.load(value)));
      v128.store(total, addProductF64(v128.load(total, 16), weight, v128.load(value, 16)), 16);
      v128.store(total, addProductF64(v128.load(total, 32), weight, v128.load(value, 32)), 32);
      v128.store(total, addProductF64(v128.load(total, 48), weight, v128.load(value, 48)), 48);
    }
  }
}

/** The cuts at two rows' offsets. */
function cutsOfTwo(cuts: usize, offsets: usize): v128 {
  const first = v128.load64_zero(cuts + <usize>load<u32>(offsets));
  return v128.load64_lane(cuts + <usize>load<u32>(offsets, 4), first, 1);
}

/** Two masks of two float64 lanes, as one of four lanes. */
function joinMasks(low: v128, high: v128): v128 {
  return f32x4.shuffle(low, high, 0, 2, 4, 6);
}

/**
 * A binary search in which every row takes one step before any takes the next, so that none waits for its own loads.
 * Meanwhile `ranks` holds each row's offset in `cuts`.
 */
export function rankColumn(
  ranks: usize,
  bytes: usize,
  column: usize,
  rows: usize,
  cuts: usize,
  cutCount: usize,
): void {
  const ranksEnd = ranks + rows * 4;
  for (let rank = ranks; rank < ranksEnd; rank += 16) v128.store(rank, i32x4.splat(0));
  for (let stepBytes = cutCount * 4; stepBytes >= 8; stepBytes >>= 1) {
    const step = i32x4.splat(<i32>stepBytes);
    const tried = cuts + stepBytes - 8;
    for (let rank = ranks, value = column; rank < ranksEnd; rank += 16, value += 32) {
      const low = f64x2.gt(v128.load(value), cutsOfTwo(tried, rank));
      const high = f64x2.gt(v128.load(value, 16), cutsOfTwo(tried, rank + 8));
      v128.store(rank, i32x4.add(v128.load(rank), v128.and(joinMasks(low, high), step)));
    }
  }
  for (let rank = ranks, value = column; rank < ranksEnd; rank += 16, value += 32, bytes += 4) {
    const low = v128.load(value);
    const high = v128.load(value, 16);
    const isPresent = joinMasks(f64x2.eq(low, low), f64x2.eq(high, high));
    const found = v128.and(i32x4.add(i32x4.shr_u(v128.load(rank), 3), i32x4.splat(1)), isPresent);
    v128.store(rank, found);
    v128.store32_lane(bytes, i8x16.swizzle(found, i32x4.splat(0x0c080400)), 0);
  }
}

/** Adds to each total the value of the row's leaf. */
function addValues<Leaf>(totals: usize, leaves: usize, rows: usize, values: usize, width: usize): void {
  const stride = width * 8;
  for (let output: usize = 0; output < width; output++) {
    const own = values + output * 8;
    let total = totals + output * BLOCK_ROWS * 8;
    for (let leaf = leaves; leaf < leaves + rows * sizeof<Leaf>(); leaf += 4 * sizeof<Leaf>(), total += 32) {
      v128.store(total, f64x2.add(v128.load(total), valuesOfTwo<Leaf>(own, stride, leaf)));
      const next = valuesOfTwo<Leaf>(own, stride, leaf + 2 * sizeof<Leaf>());
      v128.store(total, f64x2.add(v128.load(total, 16), next), 16);
    }
  }
}

function valuesOfTwo<Leaf>(values: usize, stride: usize, leaf: usize): v128 {
  const first = v128.load64_zero(values + <usize>load<Leaf>(leaf) * stride);
  return v128.load64_lane(values + <usize>load<Leaf>(leaf + sizeof<Leaf>()) * stride, first, 1);
}

/** Of sixteen rows, those that stand at the split and go right skip its left leaves. */
function moveRight(leaves: usize, goesRight: v128, first: v128, skipped: v128): void {
  const leaf = v128.load(leaves);
  v128.store(leaves, i8x16.add(leaf, v128.and(v128.and(goesRight, skipped), i8x16.eq(leaf, first))));
}

/** SIMD compares signed bytes only, so `shift` and `limit` each have 128 added. */
function isAbove(ranks: usize, shift: v128, limit: v128): v128 {
  return i8x16.gt_s(i8x16.add(v128.load(ranks), shift), limit);
}

/** A swizzle looks up sixteen bytes at once, and gives 0 for an index past them. */
function isInSet(ranks: usize, low: v128, high: v128): v128 {
  const rank = v128.load(ranks);
  const index = i8x16.shr_u(rank, 3);
  const byte = v128.or(i8x16.swizzle(low, index), i8x16.swizzle(high, i8x16.sub(index, i8x16.splat(16))));
  const bit = i8x16.swizzle(i64x2.splat(0x8040201008040201), v128.and(rank, i8x16.splat(7)));
  return i8x16.eq(v128.and(byte, bit), bit);
}

export function addSweptTree(
  totals: usize,
  rows: usize,
  bytes: usize,
  sets: usize,
  leaves: usize,
  splits: usize,
  splitCount: usize,
  values: usize,
  width: usize,
): void {
  const leavesEnd = leaves + rows;
  for (let leaf = leaves; leaf < leavesEnd; leaf += 16) v128.store(leaf, i8x16.splat(0));
  for (let split = splits; split < splits + splitCount * SPLIT_BYTES; split += SPLIT_BYTES) {
    let ranks = bytes + <usize>load<i32>(split) * BLOCK_ROWS;
    const first = v128.load8_splat(split, 4);
    const skipped = v128.load8_splat(split, 8);
    const set = load<i32>(split, 12);
    if (set >= 0) {
      const low = v128.load(sets + <usize>set * 4);
      const high = v128.load(sets + <usize>set * 4, 16);
      for (let leaf = leaves; leaf < leavesEnd; leaf += 16, ranks += 16)
        moveRight(leaf, isInSet(ranks, low, high), first, skipped);
      continue;
    }
    const shift = i8x16.splat(<i8>(load<i32>(split, 16) + 128));
    const limit = i8x16.splat(<i8>(load<i32>(split, 20) + 128));
    for (let leaf = leaves; leaf < leavesEnd; leaf += 64, ranks += 64) {
      moveRight(leaf, isAbove(ranks, shift, limit), first, skipped);
      moveRight(leaf + 16, isAbove(ranks + 16, shift, limit), first, skipped);
      moveRight(leaf + 32, isAbove(ranks + 32, shift, limit), first, skipped);
      moveRight(leaf + 48, isAbove(ranks + 48, shift, limit), first, skipped);
    }
  }
  addValues<u8>(totals, leaves, rows, values, width);
}

/** Every unfinished row takes one step before any takes the next, without a branch, so that their loads overlap. */
export function addWalkedTree(
  totals: usize,
  rows: usize,
  ranks: usize,
  sets: usize,
  reached: usize,
  nodes: usize,
  root: u32,
  values: usize,
  width: usize,
): void {
  const walking = reached + BLOCK_ROWS * 4;
  for (let offset: usize = 0; offset < rows * 4; offset += 4) {
    store<u32>(reached + offset, root);
    store<u32>(walking + offset, offset);
  }
  for (let walkingEnd = walking + rows * 4; walkingEnd > walking;) {
    let kept = walking;
    for (let walk = walking; walk < walkingEnd; walk += 4) {
      const offset = <usize>load<u32>(walk);
      const node = nodes + <usize>load<u32>(reached + offset) * NODE_BYTES;
      const rank = load<u32>(ranks + <usize>load<u32>(node) * BLOCK_ROWS * 4 + offset);
      const left = load<u32>(node, 12);
      const above = (load<u32>(node, 4) - rank) >>> 31;
      const inSet = (load<u32>(sets + <usize>(load<u32>(node, 8) + (rank >> 5)) * 4) >> rank) & 1;
      store<u32>(reached + offset, (left >> 1) + (above | inSet));
      store<u32>(kept, offset);
      kept += (~left & 1) * 4;
    }
    walkingEnd = kept;
  }
  addValues<u32>(totals, reached, rows, values, width);
}
