import type { Codes } from '../numeric/cells.js';

/** Finds the code of a text by a hash of it, which is a whole number of at most 53 bits. */
export class HashedCodes {
  private readonly mask: number;
  /** Open addressing; an empty slot has the code −1. */
  private readonly codes: Int32Array;
  private readonly hashes: Float64Array;

  private constructor(count: number) {
    const slots = 2 ** Math.ceil(Math.log2(4 * count + 1));
    this.mask = (slots - 1) | 0;
    this.codes = new Int32Array(slots).fill(-1);
    this.hashes = new Float64Array(slots);
  }

  /** From the hash of each text of a dictionary. Undefined if two are equal, since they could not be told apart. */
  static of(hashes: readonly number[]): HashedCodes | undefined {
    const table = new HashedCodes(hashes.length);
    for (const [code, hash] of hashes.entries()) {
      const slot = table.slotOf(hash);
      if (table.codes[slot] >= 0) return undefined;
      table.codes[slot] = code;
      table.hashes[slot] = hash;
    }
    return table;
  }

  /** Writes the code of each hash to `into` from `start`; −1 for NaN. */
  translate(hashes: Float64Array, into: Codes, start: number): void {
    for (let row = 0; row < hashes.length; row++) into[start + row] = this.codes[this.slotOf(hashes[row])];
  }

  private slotOf(hash: number): number {
    const { codes, hashes, mask } = this;
    let slot = hash & mask;
    while (hashes[slot] !== hash && codes[slot] >= 0) slot = (slot + 1) & mask;
    return slot;
  }
}
