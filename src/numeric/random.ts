/** A bijective 32-bit mixer (the MurmurHash3 finaliser): each input bit flips about half the output bits. */
export function mix32(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

const GOLDEN_RATIO = 0x9e3779b9;

/** Seeded random numbers. Each `stream` is its own sequence, so parallel work need not share a generator. */
export class Random {
  private counter = 0;
  private readonly key: number;
  private readonly whitener: number;

  constructor(seed: number, stream = 0) {
    this.key = mix32(mix32(seed) + Math.imul(stream + 1, GOLDEN_RATIO));
    this.whitener = mix32(this.key ^ seed);
  }

  /** Uniform in [0, 1). */
  next(): number {
    this.counter = (this.counter + GOLDEN_RATIO) | 0;
    return mix32(mix32(this.counter + this.key) ^ this.whitener) / 2 ** 32;
  }

  /** Goes on as if `next` had been called so many times. */
  skip(draws: number): this {
    this.counter = (this.counter + Math.imul(draws, GOLDEN_RATIO)) | 0;
    return this;
  }

  /** Uniform over 0 … limit − 1. */
  below(limit: number): number {
    return Math.floor(this.next() * limit);
  }

  /** Standard normal, by the Box–Muller transform. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.next())) * Math.cos(2 * Math.PI * this.next());
  }

  shuffle(values: Int32Array): void {
    for (let index = values.length - 1; index > 0; index--) {
      const other = this.below(index + 1);
      const held = values[index];
      values[index] = values[other];
      values[other] = held;
    }
  }

  /** `count` of the values, each equally likely, in their original order (selection sampling). */
  sample(values: Int32Array, count: number): Int32Array {
    if (count >= values.length) return values;
    const chosen = new Int32Array(count);
    for (let index = 0, taken = 0; taken < count; index++) {
      if (this.next() * (values.length - index) < count - taken) chosen[taken++] = values[index];
    }
    return chosen;
  }
}
