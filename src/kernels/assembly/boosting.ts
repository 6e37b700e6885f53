import { expNegative, loadWidened } from './lanes';

/** Two rows' weighted gradients and curvatures, as float32 pairs. */
function storePairs(address: usize, weight: v128, gradient: v128, curvature: v128): void {
  const gradients = f32x4.demote_f64x2_zero(f64x2.mul(weight, gradient));
  const curvatures = f32x4.demote_f64x2_zero(f64x2.mul(weight, curvature));
  v128.store(address, f32x4.shuffle(gradients, curvatures, 0, 4, 1, 5));
}

export function logisticPairs(
  pairs: usize,
  margins: usize,
  targets: usize,
  weights: usize,
  rows: usize,
  leastCurvature: f64,
): void {
  const one = f64x2.splat(1);
  const least = f64x2.splat(leastCurvature);
  for (let row: usize = 0; row < rows; row += 2) {
    const margin = v128.load(margins + row * 8);
    const weight = loadWidened(weights + row * 4);
    // With d = e^−|m|, the likelier class has the chance 1 / (1 + d), and the other d times that.
    const decay = expNegative(f64x2.neg(f64x2.abs(margin)));
    const likelier = f64x2.div(one, f64x2.add(one, decay));
    const other = f64x2.mul(decay, likelier);
    const chance = v128.bitselect(likelier, other, f64x2.ge(margin, f64x2.splat(0)));
    const gradient = f64x2.sub(chance, loadWidened(targets + row * 4));
    storePairs(pairs + row * 8, weight, gradient, f64x2.pmax(f64x2.mul(likelier, other), least));
  }
}

export function softmaxPairs(
  pairs: usize,
  pairsApart: usize,
  margins: usize,
  marginsApart: usize,
  classes: usize,
  targets: usize,
  weights: usize,
  rows: usize,
  leastCurvature: f64,
): void {
  const one = f64x2.splat(1);
  const least = f64x2.splat(leastCurvature);
  const factor = f64x2.splat(<f64>classes / <f64>(classes - 1));
  for (let row: usize = 0; row < rows; row += 2) {
    const first = margins + row * 8;
    let largest = v128.load(first);
    for (let k: usize = 1; k < classes; k++)
      largest = f64x2.pmax(largest, v128.load(first + k * marginsApart));

    // The odds wait where the pairs will go.
    let normaliser = f64x2.splat(0);
    for (let k: usize = 0; k < classes; k++) {
      const odds = expNegative(f64x2.sub(v128.load(first + k * marginsApart), largest));
      normaliser = f64x2.add(normaliser, odds);
      v128.store(pairs + row * 8 + k * pairsApart, odds);
    }

    const share = f64x2.div(one, normaliser);
    const target = loadWidened(targets + row * 4);
    const weight = loadWidened(weights + row * 4);
    let label = f64x2.splat(0);
    for (let k: usize = 0; k < classes; k++) {
      const address = pairs + row * 8 + k * pairsApart;
      const chance = f64x2.mul(v128.load(address), share);
      const gradient = f64x2.sub(chance, v128.and(one, f64x2.eq(target, label)));
      const curvature = f64x2.mul(f64x2.mul(chance, f64x2.sub(one, chance)), factor);
      storePairs(address, weight, gradient, f64x2.pmax(curvature, least));
      label = f64x2.add(label, one);
    }
  }
}

export function addToRows(margins: usize, rows: usize, count: usize, value: f64): void {
  for (let position = rows; position < rows + count * 4; position += 4) {
    const cell = margins + <usize>load<i32>(position) * 8;
    store<f64>(cell, load<f64>(cell) + value);
  }
}

export function countFrom(rows: usize, count: usize, first: i32): void {
  const end = rows + count * 4;
  let next = i32x4.add(i32x4.splat(first), i32x4(0, 1, 2, 3));
  let position = rows;
  for (; position + 16 <= end; position += 16) {
    v128.store(position, next);
    next = i32x4.add(next, i32x4.splat(4));
  }
  for (; position < end; position += 4) store<i32>(position, first + <i32>((position - rows) / 4));
}
