import { addProductF64, entryOf, sumF64 } from './lanes';

/** The scores of two cuts, from the total and the weight on the left of each, or 0 where a side is too light. */
function scoreCuts(
  first: v128,
  second: v128,
  total: v128,
  weight: v128,
  ridge: v128,
  least: v128,
  most: v128,
): v128 {
  const left = f64x2.shuffle(first, second, 0, 2);
  const leftWeight = f64x2.shuffle(first, second, 1, 3);
  const right = f64x2.sub(total, left);
  const score = f64x2.add(
    f64x2.div(f64x2.mul(left, left), f64x2.add(leftWeight, ridge)),
    f64x2.div(f64x2.mul(right, right), f64x2.add(f64x2.sub(weight, leftWeight), ridge)),
  );
  return v128.and(score, v128.and(f64x2.ge(leftWeight, least), f64x2.le(leftWeight, most)));
}

export function rateCuts(
  scores: usize,
  histogram: usize,
  features: usize,
  featureCount: usize,
  offsets: usize,
  nodeTotal: f64,
  nodeWeight: f64,
  nodeRidge: f64,
  leastWeight: f64,
  noWeight: f64,
): void {
  const total = f64x2.splat(nodeTotal);
  const weight = f64x2.splat(nodeWeight);
  const ridge = f64x2.splat(nodeRidge);
  const least = f64x2.splat(leastWeight);
  const most = f64x2.splat(nodeWeight - leastWeight);
  for (let entry: usize = 0; entry < featureCount; entry++) {
    const gaps = histogram + entryOf(offsets + 4, features, entry) * 16 - 16;
    const sides = load<f64>(gaps, 8) > noWeight ? 2 : 1;
    let best = f64x2.splat(0);
    for (let side = 0; side < sides; side++) {
      let left = side == 0 ? f64x2.splat(0) : v128.load(gaps);
      let bin = histogram + entryOf(offsets, features, entry) * 16;
      for (; bin + 64 <= gaps; bin += 64) {
        const bin0 = v128.load(bin);
        const bin1 = v128.load(bin, 16);
        const bin2 = v128.load(bin, 32);
        const bin3 = v128.load(bin, 48);
        // Most of a small node's bins are empty.
        if (!v128.any_true(v128.or(v128.or(bin0, bin1), v128.or(bin2, bin3)))) continue;
        const left0 = f64x2.add(left, bin0);
        const left1 = f64x2.add(left0, bin1);
        const left2 = f64x2.add(left1, bin2);
        left = f64x2.add(left2, bin3);
        best = f64x2.pmax(best, scoreCuts(left0, left1, total, weight, ridge, least, most));
        best = f64x2.pmax(best, scoreCuts(left2, left, total, weight, ridge, least, most));
      }
      for (; bin < gaps; bin += 16) {
        left = f64x2.add(left, v128.load(bin));
        best = f64x2.pmax(best, scoreCuts(left, left, total, weight, ridge, least, most));
      }
    }
    store<f64>(scores + entry * 8, max(f64x2.extract_lane(best, 0), f64x2.extract_lane(best, 1)));
  }
}

function weightOfBin(bin: usize, bytes: usize): f64 {
  let weights = f64x2.splat(0);
  let own: usize = 0;
  for (; own + 16 <= bytes; own += 16) weights = f64x2.add(weights, v128.load(bin + own));
  return sumF64(own < bytes ? f64x2.add(weights, v128.load64_zero(bin + own)) : weights);
}

/** Adds a bin to the left side, and gives Σ left² and Σ right² over the classes. */
function moveLeft(bin: usize, bytes: usize, totals: usize, lefts: usize): v128 {
  let squares = f64x2.splat(0);
  for (let own: usize = 0; own < bytes; own += 8) {
    const left = load<f64>(lefts + own) + load<f64>(bin + own);
    store<f64>(lefts + own, left);
    const sides = f64x2(left, load<f64>(totals + own) - left);
    squares = addProductF64(squares, sides, sides);
  }
  return squares;
}

export function rateClassCuts(
  scores: usize,
  histogram: usize,
  features: usize,
  featureCount: usize,
  offsets: usize,
  classes: usize,
  totals: usize,
  weight: f64,
  leastWeight: f64,
  noWeight: f64,
): void {
  const bytes = classes * 8;
  const lefts = totals + bytes;
  for (let entry: usize = 0; entry < featureCount; entry++) {
    const gaps = histogram + (entryOf(offsets + 4, features, entry) - 1) * bytes;
    const gapWeight = weightOfBin(gaps, bytes);
    let best: f64 = 0;
    for (let side = 0; side < (gapWeight > noWeight ? 2 : 1); side++) {
      for (let own: usize = 0; own < bytes; own += 8)
        store<f64>(lefts + own, side == 0 ? 0 : load<f64>(gaps + own));
      let leftWeight = side == 0 ? 0 : gapWeight;
      for (let bin = histogram + entryOf(offsets, features, entry) * bytes; bin < gaps; bin += bytes) {
        const binWeight = weightOfBin(bin, bytes);
        if (binWeight <= noWeight) continue;
        leftWeight += binWeight;
        if (weight - leftWeight < leastWeight) break;
        const squares = moveLeft(bin, bytes, totals, lefts);
        const score = sumF64(f64x2.div(squares, f64x2(leftWeight, weight - leftWeight)));
        if (leftWeight >= leastWeight && score > best) best = score;
      }
    }
    store<f64>(scores + entry * 8, best);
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
