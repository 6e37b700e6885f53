import { addProductF64 } from './lanes';

function addSquaredGap(total: v128, coordinate: v128, others: v128): v128 {
  const gap = f64x2.sub(coordinate, others);
  return addProductF64(total, gap, gap);
}

export function squaredDistances(
  points: usize,
  count: usize,
  dimensions: usize,
  columns: usize,
  stride: usize,
  rows: usize,
  out: usize,
): void {
  // Eight rows stay in the cache for all the points. A lane is one row, so it adds up in the order of a plain loop.
  for (let row: usize = 0; row < rows; row += 8) {
    let at = points;
    for (let point: usize = 0; point < count; point++) {
      let first = f64x2.splat(0);
      let second = first;
      let third = first;
      let fourth = first;
      let cells = columns + row * 8;
      for (const end = at + dimensions * 8; at < end; at += 8, cells += stride * 8) {
        const coordinate = v128.load64_splat(at);
        first = addSquaredGap(first, coordinate, v128.load(cells));
        second = addSquaredGap(second, coordinate, v128.load(cells, 16));
        third = addSquaredGap(third, coordinate, v128.load(cells, 32));
        fourth = addSquaredGap(fourth, coordinate, v128.load(cells, 48));
      }
      const found = out + (point * stride + row) * 8;
      v128.store(found, first);
      v128.store(found, second, 16);
      v128.store(found, third, 32);
      v128.store(found, fourth, 48);
    }
  }
}
