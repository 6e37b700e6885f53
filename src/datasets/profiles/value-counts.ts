/** A bucket of this many values fits the cache with its hash table. One table for all was several times slower. */
const BUCKET_VALUES = 2 ** 14;
/** A bucket is merged when it has grown so many times over, which keeps a column of few values in little memory. */
const GROWTH = 8;
const LEAST_MERGED = 1024;
/** With so many slots to each value, a probe seldom goes on. */
const SLOTS_PER_VALUE = 4;
/** Whole numbers nearer to zero than this, which fill most columns of most tables, are counted without a hash. */
const SMALL = 4096;

/** Spreads the two halves of a float64 over the bits of the result. */
function mix(low: number, high: number): number {
  const first = Math.imul(high, 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 15) ^ low, 0x9e3779b1);
  return second ^ (second >>> 16);
}

export interface Counted {
  values: Float64Array;
  counts: Uint32Array;
}

/** Open addressing; a slot holds one more than its value's index. Only one bucket is merged at a time. */
const slots = new Int32Array(2 * SLOTS_PER_VALUE * BUCKET_VALUES);

/** Counts how often each number occurs. They are dealt into buckets by hash, and a bucket's repeats are merged as it fills. */
export class ValueCounts {
  private readonly buckets: number;
  private readonly capacity: number;
  private readonly values: Float64Array;
  private readonly halves: Int32Array;
  private readonly counts: Uint32Array;
  /** For each bucket: where its merged values end, where all its values end, and where they may end before a merge. */
  private readonly mergedEnds: Int32Array;
  private readonly ends: Int32Array;
  private readonly limits: Int32Array;
  /** The counts of the whole numbers from −n up to n, where it has 2n cells. */
  private readonly smallCounts: Uint32Array;
  private distinct = 0;
  /** It has given up, having met more than `most` different values. */
  hasOverflowed = false;

  constructor(private readonly most: number) {
    this.buckets = Math.max(1, Math.ceil(most / BUCKET_VALUES));
    this.capacity = Math.ceil((1.5 * most) / this.buckets) + 1;
    this.smallCounts = new Uint32Array(2 * Math.min(SMALL, most));
    this.values = new Float64Array(this.buckets * this.capacity + this.smallCounts.length);
    this.halves = new Int32Array(this.values.buffer);
    this.counts = new Uint32Array(this.values.length);
    [this.mergedEnds, this.ends, this.limits] = [0, 1, 2].map(() => new Int32Array(this.buckets));
    this.clear();
  }

  clear(): void {
    this.smallCounts.fill(0);
    this.distinct = 0;
    this.hasOverflowed = false;
    for (let bucket = 0; bucket < this.buckets; bucket++) this.settle(bucket, 0, LEAST_MERGED);
  }

  /** NaN is left out, and −0 is counted as 0. */
  add(cells: Float64Array): void {
    if (this.hasOverflowed) return;
    const { values, ends, limits, buckets, smallCounts } = this;
    const reach = smallCounts.length >> 1;
    const halves = new Int32Array(cells.buffer, cells.byteOffset, 2 * cells.length);
    for (let row = 0; row < cells.length; row++) {
      const value = cells[row];
      if (Number.isNaN(value)) continue;
      const whole = value | 0;
      if (whole === value && whole >= -reach && whole < reach) {
        smallCounts[whole + reach]++;
        continue;
      }
      const bucket = ((mix(halves[2 * row], halves[2 * row + 1]) >>> 20) * buckets) >>> 12;
      values[ends[bucket]++] = value;
      if (ends[bucket] === limits[bucket] && !this.merge(bucket)) return;
    }
  }

  /** The distinct values in no order, unless there are too many. They last until `clear`, which must come next. */
  finish(): Counted | undefined {
    const { values, counts, capacity, ends, smallCounts } = this;
    let size = 0;
    for (let bucket = 0; bucket < this.buckets; bucket++) {
      if (this.hasOverflowed || !this.merge(bucket)) return undefined;
      values.copyWithin(size, bucket * capacity, ends[bucket]);
      counts.copyWithin(size, bucket * capacity, ends[bucket]);
      size += ends[bucket] - bucket * capacity;
    }
    for (let index = 0; index < smallCounts.length; index++) {
      if (smallCounts[index] === 0) continue;
      values[size] = index - smallCounts.length / 2;
      counts[size++] = smallCounts[index];
    }
    if (size > this.most) return undefined;
    return { values: values.subarray(0, size), counts: counts.subarray(0, size) };
  }

  /** False if there are now too many values. */
  private merge(bucket: number): boolean {
    const { values, halves, counts } = this;
    const start = bucket * this.capacity;
    const mergedEnd = this.mergedEnds[bucket];
    const end = this.ends[bucket];
    const mask = (-1 >>> Math.clz32((SLOTS_PER_VALUE * (end - start)) | 1)) & (slots.length - 1);
    slots.fill(0, 0, mask + 1);
    let kept = start;
    for (let index = start; index < end; index++) {
      const value = values[index];
      let slot = mix(halves[2 * index], halves[2 * index + 1]) & mask;
      while (slots[slot] !== 0 && values[slots[slot] - 1] !== value) slot = (slot + 1) & mask;
      if (slots[slot] !== 0) counts[slots[slot] - 1]++;
      else {
        values[kept] = value;
        if (index >= mergedEnd) counts[kept] = 1;
        slots[slot] = ++kept;
      }
    }
    this.distinct += kept - mergedEnd;
    // Where merging saved little, it is put off for as long as it can be.
    const size = kept - start;
    this.settle(bucket, size, size > 0.9 * (end - start) ? Infinity : Math.max(LEAST_MERGED, GROWTH * size));
    // A bucket that stays this full has far more than its share, and would be merged again and again.
    this.hasOverflowed = this.distinct > this.most || size > 0.9 * this.capacity;
    return !this.hasOverflowed;
  }

  private settle(bucket: number, size: number, limit: number): void {
    const start = bucket * this.capacity;
    this.mergedEnds[bucket] = this.ends[bucket] = start + size;
    this.limits[bucket] = start + Math.min(this.capacity, limit);
  }
}
