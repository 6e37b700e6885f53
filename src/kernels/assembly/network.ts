import { addProductF32 } from './lanes';

function addEight(address: usize, low: v128, high: v128): void {
  v128.store(address, f32x4.add(v128.load(address), low));
  v128.store(address, f32x4.add(v128.load(address, 16), high), 16);
}

export function multiplyAdd(
  product: usize,
  left: usize,
  right: usize,
  rows: usize,
  inner: usize,
  columns: usize,
  leftRowStep: usize,
  leftInnerStep: usize,
): void {
  const rowBytes = columns * 4;
  const down = leftRowStep * 4;
  // Four rows by eight columns of the product stay in registers for the whole inner loop.
  for (let row: usize = 0; row < rows; row += 4) {
    for (let offset: usize = 0; offset < rowBytes; offset += 32) {
      let a0 = f32x4.splat(0);
      let a1 = a0;
      let b0 = a0;
      let b1 = a0;
      let c0 = a0;
      let c1 = a0;
      let d0 = a0;
      let d1 = a0;
      let factors = left + row * down;
      const end = right + inner * rowBytes;
      for (let values = right + offset; values < end; values += rowBytes, factors += leftInnerStep * 4) {
        const low = v128.load(values);
        const high = v128.load(values, 16);
        const a = v128.load32_splat(factors);
        a0 = addProductF32(a0, a, low);
        a1 = addProductF32(a1, a, high);
        const b = v128.load32_splat(factors + down);
        b0 = addProductF32(b0, b, low);
        b1 = addProductF32(b1, b, high);
        const c = v128.load32_splat(factors + 2 * down);
        c0 = addProductF32(c0, c, low);
        c1 = addProductF32(c1, c, high);
        const d = v128.load32_splat(factors + 3 * down);
        d0 = addProductF32(d0, d, low);
        d1 = addProductF32(d1, d, high);
      }
      const corner = product + row * rowBytes + offset;
      addEight(corner, a0, a1);
      addEight(corner + rowBytes, b0, b1);
      addEight(corner + 2 * rowBytes, c0, c1);
      addEight(corner + 3 * rowBytes, d0, d1);
    }
  }
}

function addRow(total: usize, values: usize, width: usize): void {
  for (let offset: usize = 0; offset < width * 4; offset += 32) {
    addEight(total + offset, v128.load(values + offset), v128.load(values + offset, 16));
  }
}

export function gatherRows(batch: usize, table: usize, codes: usize, rows: usize, width: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    addRow(batch + row * width * 4, table + <usize>load<i32>(codes + row * 4) * width * 4, width);
  }
}

export function scatterRows(table: usize, batch: usize, codes: usize, rows: usize, width: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    addRow(table + <usize>load<i32>(codes + row * 4) * width * 4, batch + row * width * 4, width);
  }
}

export function keepWherePositive(values: usize, gates: usize, count: usize): void {
  for (let offset: usize = 0; offset < count * 4; offset += 16) {
    v128.store(
      values + offset,
      v128.and(v128.load(values + offset), f32x4.gt(v128.load(gates + offset), f32x4.splat(0))),
    );
  }
}

function blend(old: v128, value: v128, share: f32): v128 {
  const blended = addProductF32(old, f32x4.splat(share), f32x4.sub(value, old));
  // A value that decays for long becomes subnormal, and arithmetic on those is many times slower.
  return v128.and(blended, f32x4.gt(f32x4.abs(blended), f32x4.splat(1e-30)));
}

export function adamStep(
  weights: usize,
  means: usize,
  squares: usize,
  averages: usize,
  count: usize,
  gradients: usize,
  copies: usize,
  stepSize: f32,
  shrink: f32,
  averaging: f32,
): void {
  for (let offset: usize = 0; offset < count * 4; offset += 16) {
    let gradient = f32x4.splat(0);
    for (let copy = gradients + offset; copy < gradients + copies * count * 4; copy += count * 4) {
      gradient = f32x4.add(gradient, v128.load(copy));
      v128.store(copy, f32x4.splat(0));
    }
    const mean = blend(v128.load(means + offset), gradient, 0.1);
    const square = blend(v128.load(squares + offset), f32x4.mul(gradient, gradient), 0.001);
    const direction = f32x4.div(mean, f32x4.add(f32x4.sqrt(square), f32x4.splat(1e-8)));
    const weight = addProductF32(
      blend(v128.load(weights + offset), f32x4.splat(0), shrink),
      f32x4.splat(-stepSize),
      direction,
    );
    v128.store(means + offset, mean);
    v128.store(squares + offset, square);
    v128.store(weights + offset, weight);
    v128.store(averages + offset, blend(v128.load(averages + offset), weight, averaging));
  }
}
