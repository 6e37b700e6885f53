import { addProductF32 } from './lanes';

/** Slides an item into the descending list, dropping its last entry. Earlier items win ties. */
function insert(items: usize, scores: usize, last: usize, item: usize, score: f32): void {
  let offset = last * 4;
  for (; offset > 0 && load<f32>(scores + offset - 4) < score; offset -= 4) {
    store<f32>(scores + offset, load<f32>(scores + offset - 4));
    store<i32>(items + offset, load<i32>(items + offset - 4));
  }
  store<f32>(scores + offset, score);
  store<i32>(items + offset, <i32>item);
}

function offerFour(items: usize, scores: usize, last: usize, skipped: usize, first: usize, four: v128): void {
  let lanes = four;
  for (let item = first; item < first + 4; item++) {
    const score = f32x4.extract_lane(lanes, 0);
    if (score > load<f32>(scores + last * 4) && !load<u8>(skipped + item)) {
      insert(items, scores, last, item, score);
    }
    lanes = f32x4.shuffle(lanes, lanes, 1, 2, 3, 0);
  }
}

export function topItems(
  factors: usize,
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
  let values = factors;
  for (let first: usize = 0; first < count; first += 16) {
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
    if (!v128.any_true(f32x4.gt(best, v128.load32_splat(scores + last * 4)))) continue;
    offerFour(items, scores, last, skipped, first, a);
    offerFour(items, scores, last, skipped, first + 4, b);
    offerFour(items, scores, last, skipped, first + 8, c);
    offerFour(items, scores, last, skipped, first + 12, d);
  }
}
