import { mix32 } from './random.js';

// Long lists of numbers inside an artifact's JSON header, as base64 of their little-endian bytes.

export const pack = (values: Float32Array | Int32Array): string =>
  Buffer.from(values.buffer, values.byteOffset, values.byteLength).toString('base64');

export function unpack<T>(
  Type: new (buffer: ArrayBuffer, start: number, length: number) => T,
  text: string,
): T {
  // A copy, since a Buffer need not start on a multiple of four bytes.
  const bytes = new Uint8Array(Buffer.from(text, 'base64'));
  return new Type(bytes.buffer, 0, bytes.length >> 2);
}

export const FNV_START = 0x811c9dc5 | 0;

/** One step of the FNV-1a hash. */
export const hashStep = (hash: number, unit: number): number => Math.imul(hash ^ unit, 0x01000193);

/** Artifacts store these, so it must never change. */
export function hashText(text: string): number {
  let hash = FNV_START;
  for (let index = 0; index < text.length; index++) hash = hashStep(hash, text.charCodeAt(index));
  return mix32(hash) | 0;
}

/** Finds the place of a 32-bit key among the given ones, by open addressing. */
export class KeyIndex {
  private readonly mask: number;
  /** A key's place, plus one. */
  private readonly slots: Int32Array;

  constructor(private readonly keys: Int32Array) {
    this.mask = 2 ** Math.ceil(Math.log2(2 * keys.length + 2)) - 1;
    this.slots = new Int32Array(this.mask + 1);
    keys.forEach((key, place) => (this.slots[this.slotOf(key)] ||= place + 1));
  }

  /** −1 for a key that is not among them. */
  find(key: number): number {
    return this.slots[this.slotOf(key)] - 1;
  }

  private slotOf(key: number): number {
    const { keys, slots, mask } = this;
    let slot = mix32(key) & mask;
    while (slots[slot] !== 0 && keys[slots[slot] - 1] !== key) slot = (slot + 1) & mask;
    return slot;
  }
}
