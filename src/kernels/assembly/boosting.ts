import { expNegative, loadWidened } from './lanes';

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
    const gradient = f32x4.demote_f64x2_zero(
      f64x2.mul(weight, f64x2.sub(chance, loadWidened(targets + row * 4))),
    );
    const curvature = f32x4.demote_f64x2_zero(
      f64x2.mul(weight, f64x2.pmax(f64x2.mul(likelier, other), least)),
    );
    v128.store(pairs + row * 8, f32x4.shuffle(gradient, curvature, 0, 4, 1, 5));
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
