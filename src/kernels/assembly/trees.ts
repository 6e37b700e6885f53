import { loadWidened } from './lanes';

export function addPairHistogram(
  histogram: usize,
  bins: usize,
  stride: usize,
  features: usize,
  featureCount: usize,
  rows: usize,
  count: usize,
  pairs: usize,
): void {
  const featuresEnd = features + featureCount * 8;
  for (let position = rows; position < rows + count * 4; position += 4) {
    const row = <usize>load<i32>(position);
    const pair = loadWidened(pairs + row * 8);
    const own = bins + row * stride;
    for (let feature = features; feature < featuresEnd; feature += 8) {
      const cell =
        histogram + (<usize>load<i32>(feature, 4) + load<u8>(own + <usize>load<i32>(feature))) * 16;
      v128.store(cell, f64x2.add(v128.load(cell), pair));
    }
  }
}

export function addClassHistogram(
  histogram: usize,
  bins: usize,
  stride: usize,
  features: usize,
  featureCount: usize,
  rows: usize,
  count: usize,
  pairs: usize,
  classes: usize,
): void {
  const featuresEnd = features + featureCount * 8;
  for (let position = rows; position < rows + count * 4; position += 4) {
    const row = <usize>load<i32>(position);
    const ofClass = histogram + <usize>load<f32>(pairs + row * 8) * 8;
    const weight = <f64>load<f32>(pairs + row * 8, 4);
    const own = bins + row * stride;
    for (let feature = features; feature < featuresEnd; feature += 8) {
      const cell =
        ofClass + (<usize>load<i32>(feature, 4) + load<u8>(own + <usize>load<i32>(feature))) * classes * 8;
      store<f64>(cell, load<f64>(cell) + weight);
    }
  }
}

export function partitionRows(
  rows: usize,
  count: usize,
  spare: usize,
  column: usize,
  stride: usize,
  goesLeft: usize,
): usize {
  // Each row is written to both sides and only one cursor moves, since a branch here would be a coin toss.
  let left = rows;
  let right = spare;
  for (let position = rows; position < rows + count * 4; position += 4) {
    const row = load<i32>(position);
    const step = <usize>load<u8>(goesLeft + load<u8>(column + <usize>row * stride)) * 4;
    store<i32>(left, row);
    store<i32>(right, row);
    left += step;
    right += 4 - step;
  }
  for (let offset: usize = 0; spare + offset < right; offset += 4)
    store<i32>(left + offset, load<i32>(spare + offset));
  return (left - rows) / 4;
}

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
