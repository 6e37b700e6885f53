import { addProductF64 } from './lanes';

function addSquaredGap(total: v128, coordinate: v128, others: v128): v128 {
  const gap = f64x2.sub(coordinate, others);
  return addProductF64(total, gap, gap);
}

export function squaredDistances(
  point: usize,
  dimensions: usize,
  others: usize,
  count: usize,
  out: usize,
): void {
  const end = point + dimensions * 8;
  // A lane belongs to one of the others, so each sum is added up in the order of a plain loop.
  for (const last = out + count * 8; out < last; out += 64) {
    let first = f64x2.splat(0);
    let second = first;
    let third = first;
    let fourth = first;
    for (let at = point; at < end; at += 8, others += 64) {
      const coordinate = v128.load64_splat(at);
      first = addSquaredGap(first, coordinate, v128.load(others));
      second = addSquaredGap(second, coordinate, v128.load(others, 16));
      third = addSquaredGap(third, coordinate, v128.load(others, 32));
      fourth = addSquaredGap(fourth, coordinate, v128.load(others, 48));
    }
    v128.store(out, first);
    v128.store(out, second, 16);
    v128.store(out, third, 32);
    v128.store(out, fourth, 48);
  }
}
