import { addProductF64, loadWidened, narrowed, sumF64 } from './lanes';

export function sumMoments(values: usize, weights: usize, rows: usize, origin: f64, sums: usize): void {
  const origins = f64x2.splat(origin);
  let total = f64x2.splat(0);
  let gaps = total;
  let squares = total;
  for (let row: usize = 0; row < rows; row += 2) {
    const weight = loadWidened(weights + row * 4);
    const gap = f64x2.sub(v128.load(values + row * 8), origins);
    const weighted = f64x2.mul(weight, gap);
    total = f64x2.add(total, weight);
    gaps = f64x2.add(gaps, weighted);
    squares = addProductF64(squares, weighted, gap);
  }
  store<f64>(sums, load<f64>(sums) + sumF64(total));
  store<f64>(sums, load<f64>(sums, 8) + sumF64(gaps), 8);
  store<f64>(sums, load<f64>(sums, 16) + sumF64(squares), 16);
}

function fourScaled(values: usize, origin: v128, scale: v128): v128 {
  return narrowed(
    f64x2.mul(f64x2.sub(v128.load(values), origin), scale),
    f64x2.mul(f64x2.sub(v128.load(values, 16), origin), scale),
  );
}

export function storeColumn(
  first: usize,
  dimensions: usize,
  values: usize,
  rows: usize,
  origin: f64,
  scale: f64,
): void {
  const origins = f64x2.splat(origin);
  const scales = f64x2.splat(scale);
  for (let from = values, to = first; from < values + rows * 8; from += 128, to += dimensions * 64) {
    v128.store(to, fourScaled(from, origins, scales));
    v128.store(to, fourScaled(from + 32, origins, scales), 16);
    v128.store(to, fourScaled(from + 64, origins, scales), 32);
    v128.store(to, fourScaled(from + 96, origins, scales), 48);
  }
}

/** The four cells from `index` on. The lowest value of their type is a gap. */
function fourUnpacked<Cell>(cells: usize, index: usize, origin: v128, fill: v128): v128 {
  const whole =
    sizeof<Cell>() == 2
      ? v128.load16x4_s(cells + index * 2)
      : i32x4.extend_low_i16x8_s(i16x8.extend_low_i8x16_s(v128.load32_zero(cells + index)));
  const isGap = i32x4.eq(whole, i32x4.splat(sizeof<Cell>() == 2 ? -32768 : -128));
  return v128.bitselect(fill, f32x4.sub(f32x4.convert_i32x4_s(whole), origin), isGap);
}

function unpackAll<Cell>(
  cells: usize,
  rows: usize,
  dimensions: usize,
  origins: usize,
  fills: usize,
  out: usize,
): void {
  for (let row: usize = 0; row < rows; row += 16) {
    for (
      let column: usize = 0;
      column < dimensions * 4;
      column += 4, cells += 16 * sizeof<Cell>(), out += 64
    ) {
      const origin = v128.load32_splat(origins + column);
      const fill = v128.load32_splat(fills + column);
      v128.store(out, fourUnpacked<Cell>(cells, 0, origin, fill));
      v128.store(out, fourUnpacked<Cell>(cells, 4, origin, fill), 16);
      v128.store(out, fourUnpacked<Cell>(cells, 8, origin, fill), 32);
      v128.store(out, fourUnpacked<Cell>(cells, 12, origin, fill), 48);
    }
  }
}

export function unpackTiles(
  cells: usize,
  cellBytes: i32,
  rows: usize,
  dimensions: usize,
  origins: usize,
  fills: usize,
  out: usize,
): void {
  if (cellBytes == 1) unpackAll<i8>(cells, rows, dimensions, origins, fills, out);
  else unpackAll<i16>(cells, rows, dimensions, origins, fills, out);
}

/** The float64 values of rows 2 · pair and 2 · pair + 1, in a tile's column of `Cell`s. */
function pairOf<Cell>(column: usize, pair: usize): v128 {
  return sizeof<Cell>() == 4 ? loadWidened(column + pair * 8) : v128.load(column + pair * 16);
}

/** Widening costs as much as a product, so a tile that several outputs read is widened once. */
function widenTile(tile: usize, dimensions: usize, out: usize): void {
  for (let from = tile, to = out; from < tile + dimensions * 64; from += 32, to += 64) {
    v128.store(to, loadWidened(from));
    v128.store(to, loadWidened(from + 8), 16);
    v128.store(to, loadWidened(from + 16), 32);
    v128.store(to, loadWidened(from + 24), 48);
  }
}

/** The tile's sixteen margins stay in registers. */
function addTileMargins<Cell>(tile: usize, dimensions: usize, coefficients: usize, margins: usize): void {
  const end = coefficients + dimensions * 8;
  let m0 = v128.load(margins);
  let m1 = v128.load(margins, 16);
  let m2 = v128.load(margins, 32);
  let m3 = v128.load(margins, 48);
  let m4 = v128.load(margins, 64);
  let m5 = v128.load(margins, 80);
  let m6 = v128.load(margins, 96);
  let m7 = v128.load(margins, 112);
  do {
    const factor = v128.load64_splat(coefficients);
    m0 = addProductF64(m0, factor, pairOf<Cell>(tile, 0));
    m1 = addProductF64(m1, factor, pairOf<Cell>(tile, 1));
    m2 = addProductF64(m2, factor, pairOf<Cell>(tile, 2));
    m3 = addProductF64(m3, factor, pairOf<Cell>(tile, 3));
    m4 = addProductF64(m4, factor, pairOf<Cell>(tile, 4));
    m5 = addProductF64(m5, factor, pairOf<Cell>(tile, 5));
    m6 = addProductF64(m6, factor, pairOf<Cell>(tile, 6));
    m7 = addProductF64(m7, factor, pairOf<Cell>(tile, 7));
    tile += 16 * sizeof<Cell>();
    coefficients += 8;
  } while (coefficients < end);
  v128.store(margins, m0);
  v128.store(margins, m1, 16);
  v128.store(margins, m2, 32);
  v128.store(margins, m3, 48);
  v128.store(margins, m4, 64);
  v128.store(margins, m5, 80);
  v128.store(margins, m6, 96);
  v128.store(margins, m7, 112);
}

export function addMargins(
  tiles: usize,
  rows: usize,
  dimensions: usize,
  coefficients: usize,
  outputs: usize,
  margins: usize,
  widened: usize,
): void {
  for (let row: usize = 0; row < rows; row += 16) {
    const tile = tiles + row * dimensions * 4;
    if (outputs == 1) {
      addTileMargins<f32>(tile, dimensions, coefficients, margins + row * 8);
      continue;
    }
    widenTile(tile, dimensions, widened);
    for (let output: usize = 0; output < outputs; output++)
      addTileMargins<f64>(
        widened,
        dimensions,
        coefficients + output * dimensions * 8,
        margins + (output * rows + row) * 8,
      );
  }
}

/** The tile's sixteen slopes stay in registers. Each column's sum goes to two lanes of `partials`. */
function addTileGradients<Cell>(tile: usize, dimensions: usize, slopes: usize, partials: usize): void {
  const end = partials + dimensions * 16;
  const s0 = v128.load(slopes);
  const s1 = v128.load(slopes, 16);
  const s2 = v128.load(slopes, 32);
  const s3 = v128.load(slopes, 48);
  const s4 = v128.load(slopes, 64);
  const s5 = v128.load(slopes, 80);
  const s6 = v128.load(slopes, 96);
  const s7 = v128.load(slopes, 112);
  do {
    let even = addProductF64(v128.load(partials), s0, pairOf<Cell>(tile, 0));
    let odd = f64x2.mul(s1, pairOf<Cell>(tile, 1));
    even = addProductF64(even, s2, pairOf<Cell>(tile, 2));
    odd = addProductF64(odd, s3, pairOf<Cell>(tile, 3));
    even = addProductF64(even, s4, pairOf<Cell>(tile, 4));
    odd = addProductF64(odd, s5, pairOf<Cell>(tile, 5));
    even = addProductF64(even, s6, pairOf<Cell>(tile, 6));
    odd = addProductF64(odd, s7, pairOf<Cell>(tile, 7));
    v128.store(partials, f64x2.add(even, odd));
    tile += 16 * sizeof<Cell>();
    partials += 16;
  } while (partials < end);
}

export function addGradients(
  tiles: usize,
  rows: usize,
  dimensions: usize,
  slopes: usize,
  outputs: usize,
  gradients: usize,
  widened: usize,
): void {
  const partials = widened + dimensions * 128;
  for (let index: usize = 0; index < outputs * dimensions; index++)
    v128.store(partials + index * 16, f64x2.splat(0));
  for (let row: usize = 0; row < rows; row += 16) {
    const tile = tiles + row * dimensions * 4;
    if (outputs == 1) {
      addTileGradients<f32>(tile, dimensions, slopes + row * 8, partials);
      continue;
    }
    widenTile(tile, dimensions, widened);
    for (let output: usize = 0; output < outputs; output++)
      addTileGradients<f64>(
        widened,
        dimensions,
        slopes + (output * rows + row) * 8,
        partials + output * dimensions * 16,
      );
  }
  for (let index: usize = 0; index < outputs * dimensions; index++) {
    const gradient = gradients + index * 8;
    store<f64>(gradient, load<f64>(gradient) + sumF64(v128.load(partials + index * 16)));
  }
}
