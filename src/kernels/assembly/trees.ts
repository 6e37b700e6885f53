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
