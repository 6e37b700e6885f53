import { addProductF64, expNegative, loadWidened, logFromOne, sumF64 } from './lanes';

/** +1 where the target is the class, else −1. */
function signOf(targets: usize, positiveClass: f64): v128 {
  const isPositive = f64x2.eq(loadWidened(targets), f64x2.splat(positiveClass));
  return v128.bitselect(f64x2.splat(1), f64x2.splat(-1), isPositive);
}

export function logisticLoss(margins: usize, targets: usize, weights: usize, rows: usize): f64 {
  const zero = f64x2.splat(0);
  const one = f64x2.splat(1);
  let total = zero;
  for (let row: usize = 0; row < rows; row += 2) {
    const margin = v128.load(margins + row * 8);
    const target = loadWidened(targets + row * 4);
    const weight = loadWidened(weights + row * 4);
    // ln(1 + e^m) − y·m = max(m, 0) + ln(1 + e^−|m|) − y·m, which cannot overflow.
    const decay = expNegative(f64x2.neg(f64x2.abs(margin)));
    const normaliser = f64x2.add(one, decay);
    const softplus = f64x2.add(f64x2.pmax(margin, zero), logFromOne(normaliser));
    const probability = f64x2.div(v128.bitselect(one, decay, f64x2.ge(margin, zero)), normaliser);
    total = addProductF64(total, weight, f64x2.sub(softplus, f64x2.mul(target, margin)));
    v128.store(margins + row * 8, f64x2.mul(weight, f64x2.sub(probability, target)));
  }
  return sumF64(total);
}

export function softmaxLoss(
  margins: usize,
  targets: usize,
  weights: usize,
  rows: usize,
  classes: usize,
): f64 {
  const classBytes = rows * 8;
  let total = f64x2.splat(0);
  for (let row: usize = 0; row < rows; row += 2) {
    const first = margins + row * 8;
    const target = loadWidened(targets + row * 4);
    const weight = loadWidened(weights + row * 4);
    let largest = v128.load(first);
    for (let k: usize = 1; k < classes; k++) largest = f64x2.pmax(largest, v128.load(first + k * classBytes));

    let normaliser = f64x2.splat(0);
    let targetMargin = f64x2.splat(0);
    for (let k: usize = 0; k < classes; k++) {
      const margin = f64x2.sub(v128.load(first + k * classBytes), largest);
      const odds = expNegative(margin);
      targetMargin = v128.bitselect(margin, targetMargin, f64x2.eq(target, f64x2.splat(<f64>k)));
      normaliser = f64x2.add(normaliser, odds);
      v128.store(first + k * classBytes, odds);
    }
    total = addProductF64(total, weight, f64x2.sub(logFromOne(normaliser), targetMargin));

    const share = f64x2.div(weight, normaliser);
    for (let k: usize = 0; k < classes; k++) {
      const observed = v128.and(weight, f64x2.eq(target, f64x2.splat(<f64>k)));
      const address = first + k * classBytes;
      v128.store(address, f64x2.sub(f64x2.mul(v128.load(address), share), observed));
    }
  }
  return sumF64(total);
}

export function hingeLoss(
  margins: usize,
  targets: usize,
  weights: usize,
  rows: usize,
  positiveClass: f64,
  smoothing: f64,
): f64 {
  const zero = f64x2.splat(0);
  const one = f64x2.splat(1);
  const sharpness = f64x2.splat(1 / smoothing);
  const halfSmoothing = f64x2.splat(smoothing / 2);
  let total = zero;
  for (let row: usize = 0; row < rows; row += 2) {
    const sign = signOf(targets + row * 4, positiveClass);
    const shortfall = f64x2.pmax(f64x2.sub(one, f64x2.mul(sign, v128.load(margins + row * 8))), zero);
    const steepness = f64x2.pmin(f64x2.mul(shortfall, sharpness), one);
    const pull = f64x2.mul(loadWidened(weights + row * 4), steepness);
    total = addProductF64(total, pull, f64x2.sub(shortfall, f64x2.mul(steepness, halfSmoothing)));
    v128.store(margins + row * 8, f64x2.neg(f64x2.mul(pull, sign)));
  }
  return sumF64(total);
}

export function squaredLoss(margins: usize, targets: usize, weights: usize, rows: usize): f64 {
  let total = f64x2.splat(0);
  for (let row: usize = 0; row < rows; row += 2) {
    const residual = f64x2.sub(v128.load(margins + row * 8), loadWidened(targets + row * 4));
    const slope = f64x2.mul(loadWidened(weights + row * 4), residual);
    total = addProductF64(total, slope, residual);
    v128.store(margins + row * 8, slope);
  }
  return sumF64(total) / 2;
}
