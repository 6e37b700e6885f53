import { setImmediate as nextTurn } from 'node:timers/promises';
import { vectorBytes } from './columns.js';
import { scanParquet, sqlName, type Engine } from './engine.js';
import type { StoredTable } from './stored-table.js';

/** Each slice of the hashes takes a pass over the table, and about 18 bytes for each of its rows. */
const SLICE_ROWS = 2 ** 25;
const BUCKET_ROWS = 2 ** 14;

/** Counts repeats among 64-bit hashes. They are dealt into buckets that fit the cache, where one big table would not. */
class RepeatCounter {
  private repeats = 0;
  private readonly mask: number;
  private readonly capacity: number;
  private readonly sizes: Int32Array;
  /** Each hash as its two halves, bucket by bucket. */
  private readonly halves: Int32Array;
  private readonly slots: Int32Array;

  constructor(expected: number) {
    const buckets = 2 ** Math.max(0, Math.ceil(Math.log2(expected / BUCKET_ROWS)));
    this.mask = buckets - 1;
    this.capacity = Math.ceil((1.1 * expected) / buckets) + 1000;
    this.sizes = new Int32Array(buckets);
    this.halves = new Int32Array(2 * buckets * this.capacity);
    this.slots = new Int32Array(4 * BUCKET_ROWS);
  }

  add(hashes: Int32Array): void {
    const { halves, sizes, capacity, mask } = this;
    for (let index = 0; index < hashes.length; index += 2) {
      const bucket = hashes[index] & mask;
      // Only repeats can fill a bucket, and they make room as they are counted.
      if (sizes[bucket] === capacity) this.dropRepeats(bucket);
      const place = 2 * (bucket * capacity + sizes[bucket]++);
      halves[place] = hashes[index];
      halves[place + 1] = hashes[index + 1];
    }
  }

  async finish(): Promise<number> {
    for (let bucket = 0; bucket <= this.mask; bucket++) {
      this.dropRepeats(bucket);
      await nextTurn();
    }
    return this.repeats;
  }

  private dropRepeats(bucket: number): void {
    const own = this.halves.subarray(
      2 * bucket * this.capacity,
      2 * (bucket * this.capacity + this.sizes[bucket]),
    );
    // Open addressing; a slot holds where its hash ends in `own`.
    const slots = this.slots.fill(0);
    let kept = 0;
    for (let index = 0; index < own.length; index += 2) {
      const low = own[index];
      const high = own[index + 1];
      let slot = high & (slots.length - 1);
      while (slots[slot] !== 0 && (own[slots[slot] - 2] !== low || own[slots[slot] - 1] !== high))
        slot = (slot + 1) & (slots.length - 1);
      if (slots[slot] !== 0) continue;
      own[kept++] = low;
      own[kept++] = high;
      slots[slot] = kept;
    }
    this.repeats += this.sizes[bucket] - kept / 2;
    this.sizes[bucket] = kept / 2;
  }
}

/** Rows that repeat an earlier one, judged by a 64-bit hash. DuckDB's own DISTINCT took three times as long. */
export async function countDuplicateRows(
  engine: Engine,
  { path, rows, columns }: StoredTable,
): Promise<number> {
  const slices = Math.ceil(rows / SLICE_ROWS);
  // The outer hash spreads the bits, which combining columns leaves uneven.
  const hashed = `(SELECT hash(hash(${columns.map(({ name }) => sqlName(name)).join(', ')})) AS h FROM ${scanParquet(path)})`;
  let duplicates = 0;
  for (let slice = 0; slice < slices; slice++) {
    const counter = new RepeatCounter(rows / slices);
    const result = await engine.connection.run(
      `FROM ${hashed} ${slices > 1 ? `WHERE (h >> 48) % ${slices} = ${slice}` : ''}`,
    );
    for (let index = 0; index < result.chunkCount; index++) {
      const chunk = result.getChunk(index);
      const { buffer, byteOffset } = vectorBytes(chunk, 0, 8);
      counter.add(new Int32Array(buffer, byteOffset, 2 * chunk.rowCount));
      chunk.reset();
      // Lets other queries of this process finish and start.
      if (index % 8 === 0) await nextTurn();
    }
    duplicates += await counter.finish();
  }
  return duplicates;
}
