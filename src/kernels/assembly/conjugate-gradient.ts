import { addProductF32, factorRow, sumF32 } from './lanes';

function dotF32(a: usize, b: usize, width: usize): f32 {
  let total = f32x4.splat(0);
  for (let offset: usize = 0; offset < width * 4; offset += 16) {
    total = addProductF32(total, v128.load(a + offset), v128.load(b + offset));
  }
  return sumF32(total);
}

/** total = kept · total + scale · values */
function blendF32(total: usize, kept: f32, values: usize, scale: f32, width: usize): void {
  for (let offset: usize = 0; offset < width * 4; offset += 16) {
    const old = f32x4.mul(v128.load(total + offset), f32x4.splat(kept));
    v128.store(total + offset, addProductF32(old, f32x4.splat(scale), v128.load(values + offset)));
  }
}

function addScaledF32(total: usize, values: usize, scale: f32, width: usize): void {
  const factor = f32x4.splat(scale);
  for (let offset: usize = 0; offset < width * 4; offset += 16) {
    v128.store(total + offset, addProductF32(v128.load(total + offset), factor, v128.load(values + offset)));
  }
}

/** [a₀ + a₂, b₀ + b₂, a₁ + a₃, b₁ + b₃] */
function foldPair(a: v128, b: v128): v128 {
  return f32x4.add(f32x4.shuffle(a, b, 0, 4, 1, 5), f32x4.shuffle(a, b, 2, 6, 3, 7));
}

/** The dot products of four rows with `values`. Together they share its loads, and one sum across the lanes. */
function dotFour(a: usize, b: usize, c: usize, d: usize, values: usize, width: usize): v128 {
  let sumA = f32x4.splat(0);
  let sumB = sumA;
  let sumC = sumA;
  let sumD = sumA;
  for (let offset: usize = 0; offset < width * 4; offset += 16) {
    const lanes = v128.load(values + offset);
    sumA = addProductF32(sumA, lanes, v128.load(a + offset));
    sumB = addProductF32(sumB, lanes, v128.load(b + offset));
    sumC = addProductF32(sumC, lanes, v128.load(c + offset));
    sumD = addProductF32(sumD, lanes, v128.load(d + offset));
  }
  const low = foldPair(sumA, sumB);
  const high = foldPair(sumC, sumD);
  return f32x4.add(f32x4.shuffle(low, high, 0, 1, 4, 5), f32x4.shuffle(low, high, 2, 3, 6, 7));
}

/** Adds four rows to `total`, each times its lane of `scales`. */
function addFour(total: usize, a: usize, b: usize, c: usize, d: usize, scales: v128, width: usize): void {
  const scaleA = f32x4.shuffle(scales, scales, 0, 0, 0, 0);
  const scaleB = f32x4.shuffle(scales, scales, 1, 1, 1, 1);
  const scaleC = f32x4.shuffle(scales, scales, 2, 2, 2, 2);
  const scaleD = f32x4.shuffle(scales, scales, 3, 3, 3, 3);
  for (let offset: usize = 0; offset < width * 4; offset += 16) {
    const low = addProductF32(f32x4.mul(scaleA, v128.load(a + offset)), scaleB, v128.load(b + offset));
    const high = addProductF32(f32x4.mul(scaleC, v128.load(c + offset)), scaleD, v128.load(d + offset));
    v128.store(total + offset, f32x4.add(v128.load(total + offset), f32x4.add(low, high)));
  }
}

export function addGram(gram: usize, factors: usize, width: usize, count: usize): void {
  const rowBytes = width * 4;
  const end = factors + count * rowBytes;
  let a = factors;
  for (; end - a >= 4 * rowBytes; a += 4 * rowBytes) {
    const b = a + rowBytes;
    const c = b + rowBytes;
    const d = c + rowBytes;
    for (let offset: usize = 0; offset < rowBytes; offset += 4) {
      const pair = v128.load32_lane(b + offset, v128.load32_zero(a + offset), 1);
      const scales = v128.load32_lane(d + offset, v128.load32_lane(c + offset, pair, 2), 3);
      addFour(gram + offset * width, a, b, c, d, scales, offset / 4 + 1);
    }
  }
  for (; a < end; a += rowBytes) {
    for (let offset: usize = 0; offset < rowBytes; offset += 4)
      addScaledF32(gram + offset * width, a, load<f32>(a + offset), offset / 4 + 1);
  }
}

/** product = (gram + ridge · I) · values */
function multiplyGram(product: usize, gram: usize, ridge: f32, values: usize, width: usize): void {
  const rowBytes = width * 4;
  for (let offset: usize = 0; offset < rowBytes; offset += 16) {
    const row = gram + offset * width;
    const dots = dotFour(row, row + rowBytes, row + 2 * rowBytes, row + 3 * rowBytes, values, width);
    v128.store(product + offset, addProductF32(dots, f32x4.splat(ridge), v128.load(values + offset)));
  }
}

/** product += Σ (weight · y·values − target) · y over the partners' factors y. A `targets` of 0 stands for zeros. */
function addPartners(
  product: usize,
  values: usize,
  factors: usize,
  width: usize,
  partners: usize,
  weights: usize,
  targets: usize,
  count: usize,
): void {
  let entry: usize = 0;
  for (; entry + 4 <= count; entry += 4) {
    const a = factorRow(factors, width, partners, entry);
    const b = factorRow(factors, width, partners, entry + 1);
    const c = factorRow(factors, width, partners, entry + 2);
    const d = factorRow(factors, width, partners, entry + 3);
    let scales = f32x4.mul(v128.load(weights + entry * 4), dotFour(a, b, c, d, values, width));
    if (targets) scales = f32x4.sub(scales, v128.load(targets + entry * 4));
    addFour(product, a, b, c, d, scales, width);
  }
  for (; entry < count; entry++) {
    const partner = factorRow(factors, width, partners, entry);
    const fitted = load<f32>(weights + entry * 4) * dotF32(partner, values, width);
    addScaledF32(product, partner, targets ? fitted - load<f32>(targets + entry * 4) : fitted, width);
  }
}

/** WebAssembly cannot prefetch, but a loop this short has many cache misses in flight at once. */
function touchPartners(factors: usize, width: usize, partners: usize, count: usize): i32 {
  let bits = 0;
  for (let offset: usize = 0; offset < width * 4; offset += 64) {
    for (let entry: usize = 0; entry < count; entry++)
      bits |= load<i32>(factorRow(factors + offset, width, partners, entry));
  }
  return bits;
}

export function refineByConjugateGradient(
  solution: usize,
  gram: usize,
  ridge: f32,
  factors: usize,
  width: usize,
  partners: usize,
  weights: usize,
  targets: usize,
  count: usize,
  scratch: usize,
  steps: i32,
): void {
  const residual = scratch;
  const direction = scratch + width * 4;
  const product = scratch + width * 8;

  // Stored only so that no compiler drops the loads.
  store<i32>(product, touchPartners(factors, width, partners, count));

  // residual = b − A·x
  multiplyGram(residual, gram, ridge, solution, width);
  addPartners(residual, solution, factors, width, partners, weights, targets, count);
  blendF32(residual, -1, residual, 0, width);
  for (let offset: usize = 0; offset < width * 4; offset += 16) {
    v128.store(direction + offset, v128.load(residual + offset));
  }

  let error = dotF32(residual, residual, width);
  for (let step = 0; step < steps && error > 1e-20; step++) {
    multiplyGram(product, gram, ridge, direction, width);
    addPartners(product, direction, factors, width, partners, weights, 0, count);
    const curvature = dotF32(direction, product, width);
    if (!(curvature > 0)) return;
    addScaledF32(solution, direction, error / curvature, width);
    addScaledF32(residual, product, -error / curvature, width);
    const nextError = dotF32(residual, residual, width);
    blendF32(direction, nextError / error, residual, 1, width);
    error = nextError;
  }
}
