import { assignNearest } from './kmeans';
import { addProductF32, nearer } from './lanes';

/** Keeps the lower of each lane's score so far and ‖c‖² − 2 x·c. */
function keepLower(product: v128, norm: v128, index: v128, nearest: usize, scores: usize): void {
  const score = f32x4.sub(norm, f32x4.add(product, product));
  const best = v128.load(scores);
  v128.store(nearest, nearer(v128.load(nearest), index, score, best));
  v128.store(scores, f32x4.pmin(best, score));
}

/** Two centres against a whole tile: eight sums in registers, and six loads for eight products. */
function tryPair(
  tile: usize,
  dimensions: usize,
  centres: usize,
  norms: usize,
  first: usize,
  second: usize,
  nearest: usize,
  scores: usize,
): void {
  const end = tile + dimensions * 64;
  const apart = (second - first) * dimensions * 4;
  let centre = centres + first * dimensions * 4;
  let a0 = f32x4.splat(0);
  let a1 = a0;
  let a2 = a0;
  let a3 = a0;
  let b0 = a0;
  let b1 = a0;
  let b2 = a0;
  let b3 = a0;
  do {
    const a = v128.load32_splat(centre);
    const b = v128.load32_splat(centre + apart);
    const x0 = v128.load(tile);
    a0 = addProductF32(a0, a, x0);
    b0 = addProductF32(b0, b, x0);
    const x1 = v128.load(tile, 16);
    a1 = addProductF32(a1, a, x1);
    b1 = addProductF32(b1, b, x1);
    const x2 = v128.load(tile, 32);
    a2 = addProductF32(a2, a, x2);
    b2 = addProductF32(b2, b, x2);
    const x3 = v128.load(tile, 48);
    a3 = addProductF32(a3, a, x3);
    b3 = addProductF32(b3, b, x3);
    centre += 4;
    tile += 64;
  } while (tile < end);
  const firstNorm = v128.load32_splat(norms + first * 4);
  const firstIndex = i32x4.splat(<i32>first);
  keepLower(a0, firstNorm, firstIndex, nearest, scores);
  keepLower(a1, firstNorm, firstIndex, nearest + 16, scores + 16);
  keepLower(a2, firstNorm, firstIndex, nearest + 32, scores + 32);
  keepLower(a3, firstNorm, firstIndex, nearest + 48, scores + 48);
  const secondNorm = v128.load32_splat(norms + second * 4);
  const secondIndex = i32x4.splat(<i32>second);
  keepLower(b0, secondNorm, secondIndex, nearest, scores);
  keepLower(b1, secondNorm, secondIndex, nearest + 16, scores + 16);
  keepLower(b2, secondNorm, secondIndex, nearest + 32, scores + 32);
  keepLower(b3, secondNorm, secondIndex, nearest + 48, scores + 48);
}

/** Below this share of ‖x‖², a distance has lost too many digits to the subtraction. */
const LEAST_SHARE: f32 = 0.01;

/** Adds ‖x‖² to a tile's scores, which makes them squared distances. Says whether all can be trusted. */
function addNorms(tile: usize, dimensions: usize, scores: usize): bool {
  let isTrusted = true;
  for (let offset: usize = 0; offset < 64; offset += 16) {
    let norm = f32x4.splat(0);
    for (let values = tile + offset; values < tile + dimensions * 64; values += 64)
      norm = addProductF32(norm, v128.load(values), v128.load(values));
    const distance = f32x4.add(norm, v128.load(scores + offset));
    v128.store(scores + offset, distance);
    if (!i32x4.all_true(f32x4.ge(distance, f32x4.mul(norm, f32x4.splat(LEAST_SHARE))))) isTrusted = false;
  }
  return isTrusted;
}

export function assignByProducts(
  points: usize,
  count: usize,
  dimensions: usize,
  centres: usize,
  norms: usize,
  k: usize,
  nearest: usize,
  distances: usize,
): void {
  // Points that lie very near their centres come in crowds, so after four such tiles running the rest go the exact way at once.
  for (let first: usize = 0, misses = 0; first < count * 4; first += 64) {
    const tile = points + first * dimensions;
    if (misses < 4) {
      for (let offset = first; offset < first + 64; offset += 16) {
        v128.store(nearest + offset, i32x4.splat(0));
        v128.store(distances + offset, f32x4.splat(Infinity));
      }
      for (let cluster: usize = 0; cluster < k; cluster += 2)
        tryPair(
          tile,
          dimensions,
          centres,
          norms,
          cluster,
          min(cluster + 1, k - 1),
          nearest + first,
          distances + first,
        );
      misses = addNorms(tile, dimensions, distances + first) ? 0 : misses + 1;
    }
    if (misses > 0) assignNearest(tile, 16, dimensions, centres, <i32>k, nearest + first, distances + first);
  }
}
