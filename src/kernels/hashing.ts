import { gapOf, type Numbers } from '../numeric/cells.js';
import type { RawKernels } from './raw.js';

// DuckDB's `hash(a, b, …)`, a column at a time. Starting from 0, each column turns a row's hash h into
// scramble(h) ^ hash(cell), where scramble(x) = (x ^ x >> 32) · MULTIPLIER, modulo 2^64.

export interface HashingKernels {
  /** Folds a column into the first of `hashes`. A number is hashed as a DOUBLE, and a gap as NULL. */
  foldNumbers(hashes: BigUint64Array, values: Numbers): void;
  /** The same for a column whose cells are hashed already. */
  foldHashes(hashes: BigUint64Array, added: BigUint64Array): void;
}

const MULTIPLIER = 0xd6e8feb86659fd93n;
export const NULL_HASH = 0xbf58476d1ce4e5b9n;

export const simdHashing = (raw: RawKernels): HashingKernels => ({
  foldNumbers: (hashes, values) =>
    raw.foldNumbers(hashes.byteOffset, values.byteOffset, values.length, values.BYTES_PER_ELEMENT),
  foldHashes: (hashes, added) => raw.foldHashes(hashes.byteOffset, added.byteOffset, added.length),
});

const scramble = (bits: bigint): bigint => BigInt.asUintN(64, (bits ^ (bits >> 32n)) * MULTIPLIER);

function hashOf(value: number): bigint {
  const mixed = scramble(scramble(new BigUint64Array(Float64Array.of(value + 0).buffer)[0]));
  return mixed ^ (mixed >> 32n);
}

export const plainHashing: HashingKernels = {
  foldNumbers(hashes, values) {
    values.forEach((value, row) => {
      hashes[row] = scramble(hashes[row]) ^ (Object.is(value, gapOf(values)) ? NULL_HASH : hashOf(value));
    });
  },
  foldHashes: (hashes, added) => added.forEach((hash, row) => (hashes[row] = scramble(hashes[row]) ^ hash)),
};
