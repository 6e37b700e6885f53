import { mix32 } from './random.js';

const double = new Float64Array(1);
const halves = new Uint32Array(double.buffer);

/** Folds a number into a hash. Every NaN is one value, and so are 0 and −0. */
export function hashWith(hash: number, value: number): number {
  if (Number.isNaN(value)) return mix32(hash + 1);
  double[0] = value + 0;
  return mix32(mix32(hash ^ halves[1]) + halves[0] + 2);
}

/** For each place, the latest one before it with the same hash, or −1. */
export function previousWithHash(hashes: Uint32Array): Int32Array {
  const mask = 2 ** Math.ceil(Math.log2(2 * hashes.length + 1)) - 1;
  const latest = new Int32Array(mask + 1).fill(-1);
  const previous = new Int32Array(hashes.length);
  for (let place = 0; place < hashes.length; place++) {
    let slot = hashes[place] & mask;
    while (latest[slot] >= 0 && hashes[latest[slot]] !== hashes[place]) slot = (slot + 1) & mask;
    previous[place] = latest[slot];
    latest[slot] = place;
  }
  return previous;
}

/** For each place, the first one that has the same value in all the columns. NaN equals NaN. */
export function firstWithValues(columns: readonly Float64Array[], length: number): Int32Array {
  const hashes = new Uint32Array(length);
  for (const values of columns)
    for (let place = 0; place < length; place++) hashes[place] = hashWith(hashes[place], values[place]);
  const previous = previousWithHash(hashes);
  const areEqual = (one: number, other: number): boolean =>
    columns.every((values) => Object.is(values[one] + 0, values[other] + 0));
  const firsts = new Int32Array(length);
  for (let place = 0; place < length; place++) {
    let other = previous[place];
    while (other >= 0 && !areEqual(place, other)) other = previous[other];
    firsts[place] = other < 0 ? place : firsts[other];
  }
  return firsts;
}

/** Numbers the distinct values in the order in which they come, as a `Map` would, but without boxing each. */
export function numberValues(values: Float64Array): { groupOf: Int32Array; groups: number } {
  const bits = 33 - Math.clz32(values.length);
  /** For each slot, one more than the first place that has its value. */
  const firsts = new Int32Array(2 ** bits);
  const groupOf = new Int32Array(values.length);
  let groups = 0;
  for (let place = 0; place < values.length; place++) {
    const value = values[place];
    let slot = hashWith(0, value) >>> (32 - bits);
    for (; firsts[slot] > 0; slot = (slot + 1) & (firsts.length - 1)) {
      const other = values[firsts[slot] - 1];
      if (other === value || (other !== other && value !== value)) break;
    }
    if (firsts[slot] === 0) firsts[slot] = place + 1;
    groupOf[place] = firsts[slot] === place + 1 ? groups++ : groupOf[firsts[slot] - 1];
  }
  return { groupOf, groups };
}
