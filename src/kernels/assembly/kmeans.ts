import { addProductF32, addProductF64, loadWidened, nearer, sumF64 } from './lanes';

function addSquaredGap(total: v128, values: v128, centre: v128): v128 {
  const gap = f32x4.sub(values, centre);
  return addProductF32(total, gap, gap);
}

/** Writes the squared distances of a tile's sixteen points from a centre. Four sums at once keep the adders busy. */
function measureTile(tile: usize, dimensions: usize, centre: usize, out: usize): void {
  const end = tile + dimensions * 64;
  let d0 = f32x4.splat(0);
  let d1 = d0;
  let d2 = d0;
  let d3 = d0;
  do {
    const coordinate = v128.load32_splat(centre);
    d0 = addSquaredGap(d0, v128.load(tile), coordinate);
    d1 = addSquaredGap(d1, v128.load(tile, 16), coordinate);
    d2 = addSquaredGap(d2, v128.load(tile, 32), coordinate);
    d3 = addSquaredGap(d3, v128.load(tile, 48), coordinate);
    centre += 4;
    tile += 64;
  } while (tile < end);
  v128.store(out, d0);
  v128.store(out, d1, 16);
  v128.store(out, d2, 32);
  v128.store(out, d3, 48);
}

export function measureDistances(
  points: usize,
  count: usize,
  dimensions: usize,
  centres: usize,
  k: usize,
  distances: usize,
  stride: usize,
): void {
  for (let point: usize = 0; point < count; point += 16) {
    for (let cluster: usize = 0; cluster < k; cluster++) {
      const out = distances + (cluster * stride + point) * 4;
      measureTile(points + point * dimensions * 4, dimensions, centres + cluster * dimensions * 4, out);
    }
  }
}

export function assignNearest(
  points: usize,
  count: usize,
  dimensions: usize,
  centres: usize,
  k: i32,
  nearest: usize,
  distances: usize,
): void {
  // Eight points at a time: two sets of running minima still fit the sixteen vector registers.
  for (let point: usize = 0; point < count; point += 8) {
    const first = points + (point & ~15) * dimensions * 4 + (point & 15) * 4;
    const end = first + dimensions * 64;
    let bestLow = f32x4.splat(Infinity);
    let bestHigh = bestLow;
    let nearestLow = i32x4.splat(0);
    let nearestHigh = nearestLow;
    let centre = centres;
    if (dimensions == 2) {
      // Coordinates are the commonest case, and stay in registers for all the centres.
      const xLow = v128.load(first);
      const xHigh = v128.load(first, 16);
      const yLow = v128.load(first, 64);
      const yHigh = v128.load(first, 80);
      for (let cluster = 0; cluster < k; cluster++, centre += 8) {
        const x = v128.load32_splat(centre);
        const y = v128.load32_splat(centre, 4);
        const gapLow = f32x4.sub(xLow, x);
        const gapHigh = f32x4.sub(xHigh, x);
        const low = addSquaredGap(f32x4.mul(gapLow, gapLow), yLow, y);
        const high = addSquaredGap(f32x4.mul(gapHigh, gapHigh), yHigh, y);
        nearestLow = nearer(nearestLow, i32x4.splat(cluster), low, bestLow);
        nearestHigh = nearer(nearestHigh, i32x4.splat(cluster), high, bestHigh);
        bestLow = f32x4.pmin(bestLow, low);
        bestHigh = f32x4.pmin(bestHigh, high);
      }
    } else {
      for (let cluster = 0; cluster < k; cluster++) {
        let low = f32x4.splat(0);
        let high = low;
        for (let values = first; values < end; values += 64, centre += 4) {
          const coordinate = v128.load32_splat(centre);
          low = addSquaredGap(low, v128.load(values), coordinate);
          high = addSquaredGap(high, v128.load(values, 16), coordinate);
        }
        nearestLow = nearer(nearestLow, i32x4.splat(cluster), low, bestLow);
        nearestHigh = nearer(nearestHigh, i32x4.splat(cluster), high, bestHigh);
        bestLow = f32x4.pmin(bestLow, low);
        bestHigh = f32x4.pmin(bestHigh, high);
      }
    }
    v128.store(nearest + point * 4, nearestLow);
    v128.store(nearest + point * 4, nearestHigh, 16);
    v128.store(distances + point * 4, bestLow);
    v128.store(distances + point * 4, bestHigh, 16);
  }
}

function addTo(total: usize, value: f64): void {
  store<f64>(total, load<f64>(total) + value);
}

function isOneCluster(nearest: usize): bool {
  const first = v128.load32_splat(nearest);
  const low = v128.or(v128.xor(first, v128.load(nearest)), v128.xor(first, v128.load(nearest, 16)));
  const high = v128.or(v128.xor(first, v128.load(nearest, 32)), v128.xor(first, v128.load(nearest, 48)));
  return !v128.any_true(v128.or(low, high));
}

function addWholeTile(total: usize, tile: usize, dimensions: usize, weights: usize): void {
  for (let dimension: usize = 0; dimension < dimensions; dimension++) {
    const values = tile + dimension * 64;
    let sum = f64x2.splat(0);
    for (let offset: usize = 0; offset < 64; offset += 8)
      sum = addProductF64(sum, loadWidened(weights + offset), loadWidened(values + offset));
    addTo(total + dimension * 8, sumF64(sum));
  }
  let weight = f64x2.splat(0);
  for (let offset: usize = 0; offset < 64; offset += 8)
    weight = f64x2.add(weight, loadWidened(weights + offset));
  addTo(total + dimensions * 8, sumF64(weight));
}

export function sumByCluster(
  points: usize,
  count: usize,
  dimensions: usize,
  nearest: usize,
  weights: usize,
  totals: usize,
): void {
  const rowBytes = (dimensions + 1) * 8;
  for (let first: usize = 0; first < count * 4; first += 64) {
    const tile = points + first * dimensions;
    // Sorted files repeat a cluster for long runs, where each addition would wait for the last one's store.
    if (isOneCluster(nearest + first)) {
      addWholeTile(totals + <usize>load<i32>(nearest + first) * rowBytes, tile, dimensions, weights + first);
      continue;
    }
    for (let offset: usize = 0; offset < 64; offset += 4) {
      const weight = <f64>load<f32>(weights + first + offset);
      let total = totals + <usize>load<i32>(nearest + first + offset) * rowBytes;
      let value = tile + offset;
      for (const lastPair = value + (dimensions & ~1) * 64; value < lastPair; total += 16, value += 128) {
        const pair = f64x2.promote_low_f32x4(v128.load32_lane(value + 64, v128.load32_zero(value), 1));
        v128.store(total, addProductF64(v128.load(total), f64x2.splat(weight), pair));
      }
      if (dimensions & 1) {
        addTo(total, weight * <f64>load<f32>(value));
        total += 8;
      }
      addTo(total, weight);
    }
  }
}

export function largestDistance(distances: usize, weights: usize, count: usize): f32 {
  const zero = f32x4.splat(0);
  let largest = zero;
  for (let offset: usize = 0; offset < count * 4; offset += 16) {
    const counts = f32x4.gt(v128.load(weights + offset), zero);
    largest = f32x4.pmax(largest, v128.and(counts, v128.load(distances + offset)));
  }
  const pairs = f32x4.pmax(largest, f32x4.shuffle(largest, largest, 2, 3, 0, 1));
  return max(f32x4.extract_lane(pairs, 0), f32x4.extract_lane(pairs, 1));
}

export function keepNearer(distances: usize, others: usize, weights: usize, count: usize): f64 {
  let even = f64x2.splat(0);
  let odd = even;
  for (let offset: usize = 0; offset < count * 4; offset += 16) {
    v128.store(distances + offset, f32x4.pmin(v128.load(distances + offset), v128.load(others + offset)));
    even = addProductF64(even, loadWidened(distances + offset), loadWidened(weights + offset));
    odd = addProductF64(odd, loadWidened(distances + offset + 8), loadWidened(weights + offset + 8));
  }
  return sumF64(f64x2.add(even, odd));
}
