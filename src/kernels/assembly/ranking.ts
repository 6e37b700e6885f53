import { addProductF32 } from './lanes';

/** Earlier items win ties. */
function outranks(items: usize, scores: usize, offset: usize, item: i32, score: f32): bool {
  const held = load<f32>(scores + offset);
  return score > held || (score == held && item < load<i32>(items + offset));
}

/** Slides an item into the descending list, dropping its last entry. */
function insert(items: usize, scores: usize, last: usize, item: i32, score: f32): void {
  let offset = last * 4;
  for (; offset > 0 && outranks(items, scores, offset - 4, item, score); offset -= 4) {
    store<f32>(scores + offset, load<f32>(scores + offset - 4));
    store<i32>(items + offset, load<i32>(items + offset - 4));
  }
  store<f32>(scores + offset, score);
  store<i32>(items + offset, item);
}

function offerFour(items: usize, scores: usize, last: usize, skipped: usize, order: usize, four: v128): void {
  let lanes = four;
  for (let offset: usize = 0; offset < 16; offset += 4) {
    const item = load<i32>(order + offset);
    const score = f32x4.extract_lane(lanes, 0);
    if (outranks(items, scores, last * 4, item, score) && !load<u8>(skipped + <usize>item)) {
      insert(items, scores, last, item, score);
    }
    lanes = f32x4.shuffle(lanes, lanes, 1, 2, 3, 0);
  }
}

/** The query's length, with room for all that float32 can round into a dot product. */
function generousLength(query: usize, dimensions: usize): f64 {
  let squares: f64 = 0;
  for (let offset: usize = 0; offset < dimensions * 4; offset += 4) {
    const value = <f64>load<f32>(query + offset);
    squares += value * value;
  }
  return sqrt(squares) * (1 + <f64>dimensions * 1e-6);
}

export function topItems(
  factors: usize,
  order: usize,
  longest: usize,
  count: usize,
  query: usize,
  dimensions: usize,
  skipped: usize,
  items: usize,
  scores: usize,
  wanted: usize,
): void {
  const last = wanted - 1;
  for (let place: usize = 0; place < wanted; place++) {
    store<i32>(items + place * 4, -1);
    store<f32>(scores + place * 4, -Infinity);
  }
  const queryEnd = query + dimensions * 4;
  const queryLength = generousLength(query, dimensions);
  let values = factors;
  for (let first: usize = 0; first < count; first += 16) {
    // A dot product is at most the product of the lengths. The constant covers underflow.
    const reach = queryLength * load<f64>(longest + (first / 16) * 8) + 1e-36;
    if (reach < <f64>load<f32>(scores + last * 4)) return;
    let a = f32x4.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let entry = query; entry < queryEnd; entry += 4, values += 64) {
      const weight = v128.load32_splat(entry);
      a = addProductF32(a, weight, v128.load(values));
      b = addProductF32(b, weight, v128.load(values, 16));
      c = addProductF32(c, weight, v128.load(values, 32));
      d = addProductF32(d, weight, v128.load(values, 48));
    }
    const best = f32x4.pmax(f32x4.pmax(a, b), f32x4.pmax(c, d));
    if (!v128.any_true(f32x4.ge(best, v128.load32_splat(scores + last * 4)))) continue;
    const tile = order + first * 4;
    offerFour(items, scores, last, skipped, tile, a);
    offerFour(items, scores, last, skipped, tile + 16, b);
    offerFour(items, scores, last, skipped, tile + 32, c);
    offerFour(items, scores, last, skipped, tile + 48, d);
  }
}
