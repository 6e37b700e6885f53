import { addProductF64, factorRow, loadWidened, sumF64 } from './lanes';

export function addNormalEquations(
  matrix: usize,
  vector: usize,
  factors: usize,
  width: usize,
  partners: usize,
  weights: usize,
  targets: usize,
  count: usize,
): void {
  // Two entries a pass halve the loads and stores of the matrix; an odd last one pairs with weight zero.
  for (let entry: usize = 0; entry < count; entry += 2) {
    const paired = entry + 1 < count;
    const first = factorRow(factors, width, partners, entry);
    const second = paired ? factorRow(factors, width, partners, entry + 1) : first;
    const firstWeight = <f64>load<f32>(weights + entry * 4);
    const firstTarget = <f64>load<f32>(targets + entry * 4);
    const secondWeight = paired ? <f64>load<f32>(weights + entry * 4, 4) : 0;
    const secondTarget = paired ? <f64>load<f32>(targets + entry * 4, 4) : 0;
    for (let row: usize = 0; row < width; row++) {
      const firstValue = <f64>load<f32>(first + row * 4);
      const secondValue = <f64>load<f32>(second + row * 4);
      const firstScale = f64x2.splat(firstWeight * firstValue);
      const secondScale = f64x2.splat(secondWeight * secondValue);
      const pull = firstTarget * firstValue + secondTarget * secondValue;
      store<f64>(vector + row * 8, load<f64>(vector + row * 8) + pull);
      let cell = matrix + row * width * 8;
      for (let offset: usize = 0; offset <= row * 4; offset += 8, cell += 16) {
        const withFirst = addProductF64(v128.load(cell), firstScale, loadWidened(first + offset));
        v128.store(cell, addProductF64(withFirst, secondScale, loadWidened(second + offset)));
      }
    }
  }
}

function dotF64(a: usize, b: usize, length: usize): f64 {
  let total = f64x2.splat(0);
  let offset: usize = 0;
  for (; offset + 16 <= length * 8; offset += 16) {
    total = addProductF64(total, v128.load(a + offset), v128.load(b + offset));
  }
  return sumF64(total) + (length & 1 ? load<f64>(a + offset) * load<f64>(b + offset) : 0);
}

export function solveCholesky(matrix: usize, vector: usize, solution: usize, width: usize): void {
  // A = L·Lᵀ in place, with 1 / L[i][i] on the diagonal; L·z = b is solved along the way.
  for (let row: usize = 0; row < width; row++) {
    const lower = matrix + row * width * 8;
    for (let column: usize = 0; column < row; column++) {
      const earlier = matrix + column * width * 8;
      const rest = load<f64>(lower + column * 8) - dotF64(lower, earlier, column);
      store<f64>(lower + column * 8, rest * load<f64>(earlier + column * 8));
    }
    const diagonal = load<f64>(lower + row * 8);
    const pivot = diagonal - dotF64(lower, lower, row);
    const inverse = pivot > diagonal * 1e-10 ? 1 / sqrt(pivot) : 0;
    store<f64>(lower + row * 8, inverse);
    store<f64>(vector + row * 8, (load<f64>(vector + row * 8) - dotF64(lower, vector, row)) * inverse);
  }
  // Lᵀ·x = z, from the last unknown up.
  for (let row = width; row-- > 0;) {
    const lower = matrix + row * width * 8;
    const value = load<f64>(vector + row * 8) * load<f64>(lower + row * 8);
    store<f32>(solution + row * 4, <f32>value);
    for (let offset: usize = 0; offset < row * 8; offset += 8) {
      store<f64>(vector + offset, load<f64>(vector + offset) - value * load<f64>(lower + offset));
    }
  }
}

function addScaledF64(total: usize, values: usize, scale: f64, width: usize): void {
  const factor = f64x2.splat(scale);
  for (let offset: usize = 0; offset < width * 8; offset += 16) {
    v128.store(total + offset, addProductF64(v128.load(total + offset), factor, v128.load(values + offset)));
  }
}

export function solveNonnegative(
  matrix: usize,
  vector: usize,
  solution: usize,
  width: usize,
  bounded: usize,
  sweeps: i32,
): void {
  for (let row: usize = 0; row < width; row++) {
    for (let column: usize = 0; column < row; column++) {
      store<f64>(matrix + (column * width + row) * 8, load<f64>(matrix + (row * width + column) * 8));
    }
  }
  // `vector` becomes the residual b − A·x, and is kept so as each coordinate moves.
  for (let row: usize = 0; row < width; row++) {
    addScaledF64(vector, matrix + row * width * 8, -(<f64>load<f32>(solution + row * 4)), width);
  }
  for (let sweep = 0; sweep < sweeps; sweep++) {
    let largestMove: f64 = 0;
    let largestValue: f64 = 0;
    for (let row: usize = 0; row < width; row++) {
      const diagonal = load<f64>(matrix + (row * width + row) * 8);
      const before = <f64>load<f32>(solution + row * 4);
      const unbounded = diagonal > 0 ? before + load<f64>(vector + row * 8) / diagonal : 0;
      const after = <f32>(row < bounded ? max<f64>(0, unbounded) : unbounded);
      const move = <f64>after - before;
      largestValue = max<f64>(largestValue, abs(after));
      if (move == 0) continue;
      store<f32>(solution + row * 4, after);
      addScaledF64(vector, matrix + row * width * 8, -move, width);
      largestMove = max<f64>(largestMove, abs(move));
    }
    if (largestMove <= 1e-5 * largestValue) return;
  }
}
