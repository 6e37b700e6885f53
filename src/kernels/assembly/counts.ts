export function countAtMost(values: usize, count: usize, limit: f64): i32 {
  const limits = f64x2.splat(limit);
  const end = values + count * 8;
  // A comparison that holds gives −1.
  let even = i64x2.splat(0);
  let odd = even;
  for (; values + 32 <= end; values += 32) {
    even = i64x2.sub(even, f64x2.le(v128.load(values), limits));
    odd = i64x2.sub(odd, f64x2.le(v128.load(values, 16), limits));
  }
  const lanes = i64x2.add(even, odd);
  let total = <i32>(i64x2.extract_lane(lanes, 0) + i64x2.extract_lane(lanes, 1));
  for (; values < end; values += 8) total += <i32>(load<f64>(values) <= limit);
  return total;
}
