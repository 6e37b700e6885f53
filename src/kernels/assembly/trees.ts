export function addMaskedLeaves(
  totals: usize,
  outputs: usize,
  masks: usize,
  starts: usize,
  features: usize,
  values: usize,
  trees: usize,
  kept: usize,
): void {
  for (let offset: usize = 0; offset < trees * 4; offset += 64) {
    let first = i32x4.splat(-1);
    let second = first;
    let third = first;
    let fourth = first;
    for (let start = starts; start < starts + features * 4; start += 4) {
      const group = masks + <usize>load<i32>(start) * 4 + offset;
      first = v128.and(first, v128.load(group));
      second = v128.and(second, v128.load(group, 16));
      third = v128.and(third, v128.load(group, 32));
      fourth = v128.and(fourth, v128.load(group, 48));
    }
    v128.store(kept + offset, first);
    v128.store(kept + offset, second, 16);
    v128.store(kept + offset, third, 32);
    v128.store(kept + offset, fourth, 48);
  }
  for (let output: usize = 0; output < outputs; output++) {
    let total = load<f64>(totals + output * 8);
    for (let tree = output; tree < trees; tree += outputs)
      total += load<f64>(values + (tree * 32 + <usize>ctz(load<i32>(kept + tree * 4))) * 8);
    store<f64>(totals + output * 8, total);
  }
}
