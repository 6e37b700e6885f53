/** Two float32 values, widened to float64 lanes. */
export function loadWidened(address: usize): v128 {
  return f64x2.promote_low_f32x4(v128.load64_zero(address));
}

/** Four float64 values, rounded to float32 lanes. */
export function narrowed(low: v128, high: v128): v128 {
  return i64x2.shuffle(f32x4.demote_f64x2_zero(low), f32x4.demote_f64x2_zero(high), 0, 2);
}

export function sumF64(lanes: v128): f64 {
  return f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
}

export function sumF32(lanes: v128): f32 {
  const pairs = f32x4.add(lanes, f32x4.shuffle(lanes, lanes, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

/** total + a · b */
export function addProductF64(total: v128, a: v128, b: v128): v128 {
  return f64x2.add(total, f64x2.mul(a, b));
}

/** total + a · b */
export function addProductF32(total: v128, a: v128, b: v128): v128 {
  return f32x4.add(total, f32x4.mul(a, b));
}

/** The address of the factors of an entry's partner. */
export function factorRow(factors: usize, width: usize, partners: usize, entry: usize): usize {
  return factors + <usize>load<i32>(partners + entry * 4) * width * 4;
}

/** table[list[entry]], of two arrays of 32-bit integers. */
export function entryOf(table: usize, list: usize, entry: usize): usize {
  return <usize>load<u32>(table + <usize>load<i32>(list + entry * 4) * 4);
}

/** constant + slope · x */
function line(constant: f64, slope: f64, x: v128): v128 {
  return addProductF64(f64x2.splat(constant), f64x2.splat(slope), x);
}

const LN2: f64 = 0.6931471805599453;
/** Adding 1.5 · 2^52 rounds to a whole number and leaves it in the low bits. */
const ROUNDER: f64 = 6755399441055744.0;

/** e^x for x ≤ 0, to about 1e-14: x = k·ln 2 + r, so e^x = 2^k · e^r, with e^r by its series to r^11. */
export function expNegative(x: v128): v128 {
  const bounded = f64x2.pmax(x, f64x2.splat(-700));
  const shifted = line(ROUNDER, 1 / LN2, bounded);
  const r = addProductF64(bounded, f64x2.sub(shifted, f64x2.splat(ROUNDER)), f64x2.splat(-LN2));
  const r2 = f64x2.mul(r, r);
  const r4 = f64x2.mul(r2, r2);
  const low = addProductF64(line(1, 1, r), line(1.0 / 2, 1.0 / 6, r), r2);
  const middle = addProductF64(line(1.0 / 24, 1.0 / 120, r), line(1.0 / 720, 1.0 / 5040, r), r2);
  const high = addProductF64(line(1.0 / 40320, 1.0 / 362880, r), line(1.0 / 3628800, 1.0 / 39916800, r), r2);
  const series = addProductF64(low, addProductF64(middle, high, r4), r4);
  return i64x2.add(series, i64x2.shl(shifted, 52));
}

/** ln x for x ≥ 1, to about 1e-14: x = 2^k · m with m near 1, and ln m = 2 atanh s for s = (m − 1)/(m + 1). */
export function logFromOne(x: v128): v128 {
  const rootHalfBits = i64x2.splat(0x3fe6a09e667f3bcd);
  const exponent = i64x2.shr_u(i64x2.sub(x, rootHalfBits), 52);
  const mantissa = i64x2.sub(x, i64x2.shl(exponent, 52));
  const k = f64x2.sub(i64x2.add(exponent, f64x2.splat(ROUNDER)), f64x2.splat(ROUNDER));
  const s = f64x2.div(f64x2.sub(mantissa, f64x2.splat(1)), f64x2.add(mantissa, f64x2.splat(1)));
  const s2 = f64x2.mul(s, s);
  const s4 = f64x2.mul(s2, s2);
  const low = addProductF64(line(2, 2.0 / 3, s2), line(2.0 / 5, 2.0 / 7, s2), s4);
  const high = addProductF64(line(2.0 / 9, 2.0 / 11, s2), line(2.0 / 13, 2.0 / 15, s2), s4);
  const series = addProductF64(low, high, f64x2.mul(s4, s4));
  return addProductF64(f64x2.mul(s, series), k, f64x2.splat(LN2));
}

/** Centres are tried in rising order, so the newest index that wins is also the largest. */
export function nearer(nearest: v128, index: v128, distance: v128, best: v128): v128 {
  return i32x4.max_s(nearest, v128.and(index, f32x4.lt(distance, best)));
}
