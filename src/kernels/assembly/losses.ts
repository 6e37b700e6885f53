import { addProductF64, expNegative, loadWidened, logFromOne, sumF64 } from './lanes';

/** +1 where the target is the class, else −1. */
function signOf(targets: usize, positiveClass: f64): v128 {
  const isPositive = f64x2.eq(loadWidened(targets), f64x2.splat(positiveClass));
  return v128.bitselect(f64x2.splat(1), f64x2.splat(-1), isPositive);
}

/** e^−|x|, with the sign of x. */
function signedDecay(x: v128): v128 {
  const negative = f64x2.neg(f64x2.abs(x));
  return v128.or(expNegative(negative), v128.andnot(x, f64x2.abs(x)));
}

/** A loop of its own, eight values at a time: the series is one long chain of steps, and only here can several run side by side. */
function decayAll(values: usize, count: usize): void {
  for (let at = values; at < values + count * 8; at += 64) {
    const a = signedDecay(v128.load(at));
    const b = signedDecay(v128.load(at, 16));
    const c = signedDecay(v128.load(at, 32));
    const d = signedDecay(v128.load(at, 48));
    v128.store(at, a);
    v128.store(at, b, 16);
    v128.store(at, c, 32);
    v128.store(at, d, 48);
  }
}

function isOneWeight(weights: usize): bool {
  const first = v128.load32_splat(weights);
  return !v128.any_true(
    v128.or(v128.xor(first, v128.load(weights)), v128.xor(first, v128.load(weights, 16))),
  );
}

/** 1 + e^−|m| */
function normaliserOf(decay: v128): v128 {
  return f64x2.add(f64x2.splat(1), f64x2.abs(decay));
}

/** Σ w · ln(1 + |decay|). Eight rows of one weight need only the logarithm of their product. */
function sumLogs(decays: usize, weights: usize, rows: usize): v128 {
  let total = f64x2.splat(0);
  for (let row: usize = 0; row < rows; row += 8) {
    const at = decays + row * 8;
    if (isOneWeight(weights + row * 4)) {
      const low = f64x2.mul(normaliserOf(v128.load(at)), normaliserOf(v128.load(at, 16)));
      const high = f64x2.mul(normaliserOf(v128.load(at, 32)), normaliserOf(v128.load(at, 48)));
      total = addProductF64(total, loadWidened(weights + row * 4), logFromOne(f64x2.mul(low, high)));
      continue;
    }
    for (let pair = row; pair < row + 8; pair += 2) {
      const logarithm = logFromOne(normaliserOf(v128.load(decays + pair * 8)));
      total = addProductF64(total, loadWidened(weights + pair * 4), logarithm);
    }
  }
  return total;
}

/** ln(1 + e^m) − y·m = max(m, 0) − y·m + ln(1 + e^−|m|), which cannot overflow. */
export function logisticLoss(margins: usize, targets: usize, weights: usize, rows: usize): f64 {
  const zero = f64x2.splat(0);
  let total = zero;
  for (let row: usize = 0; row < rows; row += 2) {
    const margin = v128.load(margins + row * 8);
    const linear = f64x2.sub(f64x2.pmax(margin, zero), f64x2.mul(loadWidened(targets + row * 4), margin));
    total = addProductF64(total, loadWidened(weights + row * 4), linear);
  }
  decayAll(margins, rows);
  total = f64x2.add(total, sumLogs(margins, weights, rows));
  for (let row: usize = 0; row < rows; row += 2) {
    const decay = v128.load(margins + row * 8);
    const odds = v128.bitselect(f64x2.splat(1), f64x2.abs(decay), f64x2.gt(decay, zero));
    const error = f64x2.sub(f64x2.div(odds, normaliserOf(decay)), loadWidened(targets + row * 4));
    v128.store(margins + row * 8, f64x2.mul(loadWidened(weights + row * 4), error));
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
  const zero = f64x2.splat(0);
  const one = f64x2.splat(1);
  let total = zero;
  // Each margin becomes its shortfall from the row's largest, and then e^−shortfall.
  for (let row: usize = 0; row < rows; row += 2) {
    const first = margins + row * 8;
    const end = first + classes * classBytes;
    let largest = v128.load(first);
    for (let at = first + classBytes; at < end; at += classBytes)
      largest = f64x2.pmax(largest, v128.load(at));
    let targetShortfall = zero;
    for (let at = first, untilTarget = loadWidened(targets + row * 4); at < end; at += classBytes) {
      const shortfall = f64x2.abs(f64x2.sub(largest, v128.load(at)));
      targetShortfall = v128.or(targetShortfall, v128.and(shortfall, f64x2.eq(untilTarget, zero)));
      untilTarget = f64x2.sub(untilTarget, one);
      v128.store(at, shortfall);
    }
    total = addProductF64(total, loadWidened(weights + row * 4), targetShortfall);
  }
  decayAll(margins, rows * classes);
  for (let row: usize = 0; row < rows; row += 2) {
    const first = margins + row * 8;
    const end = first + classes * classBytes;
    const weight = loadWidened(weights + row * 4);
    let normaliser = zero;
    for (let at = first; at < end; at += classBytes) normaliser = f64x2.add(normaliser, v128.load(at));
    total = addProductF64(total, weight, logFromOne(normaliser));
    const share = f64x2.div(weight, normaliser);
    for (let at = first, untilTarget = loadWidened(targets + row * 4); at < end; at += classBytes) {
      const observed = v128.and(weight, f64x2.eq(untilTarget, zero));
      untilTarget = f64x2.sub(untilTarget, one);
      v128.store(at, f64x2.sub(f64x2.mul(v128.load(at), share), observed));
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
