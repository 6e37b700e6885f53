import { cutShards, defineStep, onePerShard, type ShardRunner } from '../algorithms/shards.js';
import type { Lease } from '../kernels/arena.js';
import { copyNumbers, placeNumbers, type Codes, type Numbers } from '../numeric/cells.js';
import type { ColumnLayout } from './parquet/layout.js';
import { readNumbers } from './parquet/read-numbers.js';
import type { CellType } from './scan.js';

// The parts of loading a table that a job's workers do, several times quicker than DuckDB hands its vectors over.

export interface Workers {
  pool: ShardRunner;
  lease(): Lease;
}

/** Fewer cells take less time to work on than to hand to another thread. */
const LEAST_SHARED_CELLS = 200_000;
const BLOCK_ROWS = 4096;

export interface Decoding {
  layout: ColumnLayout;
  /** Empty, and of the kind that holds the file's cells. */
  like: Numbers;
  /** As `placeNumbers` takes them. */
  whole: Numbers;
  length: number;
}

const decode = defineStep<{ path: string; rows: number; start: number; columns: Decoding[] }, Numbers>(
  'load/decode',
  ({ path, rows, start, columns }, { index }) => {
    const { layout, like, length } = columns[index];
    let { whole } = columns[index];
    const read = readNumbers(path, layout, like.constructor as CellType<Numbers>, (part, row) => {
      whole = placeNumbers(part, whole, start + row, length);
    });
    if (read !== rows) throw new Error(`Read ${read} rows of ${rows}.`);
    return whole;
  },
);

/** Decodes each column on one worker, to its array from `start` on, and gives the arrays. */
export function decodeColumns(
  { pool }: Workers,
  { path, rows }: { path: string; rows: number },
  start: number,
  columns: Decoding[],
): Promise<Numbers[]> {
  const isSmall = rows * columns.length < LEAST_SHARED_CELLS;
  return pool.map(decode, { path, rows, start, columns }, onePerShard(columns.length), isSmall);
}

/** A column as the row hashes need it: its numbers, or else the hash of each row, or of each code + 1. */
export type HashSource = { values: Numbers } | { hashes: BigUint64Array; codes?: Codes };

interface Hashing {
  sources: HashSource[];
  into: BigUint64Array;
  /** For each lane, a block of the rows' hashes and one of a column's cells. */
  scratch: { folded: BigUint64Array; cells: BigUint64Array }[];
}

function lookUpHashes(hashes: BigUint64Array, codes: Codes, into: BigUint64Array): void {
  for (let row = 0; row < codes.length; row++) into[row] = hashes[codes[row] + 1];
}

const hash = defineStep<Hashing, void>(
  'load/hash',
  ({ sources, into, scratch }, shard, { index, kernels }) => {
    for (let start = shard.start; start < shard.end; start += BLOCK_ROWS) {
      const end = Math.min(shard.end, start + BLOCK_ROWS);
      const folded = scratch[index].folded.subarray(0, end - start).fill(0n);
      const cells = scratch[index].cells.subarray(0, end - start);
      for (const source of sources) {
        if ('values' in source) {
          const Type = source.values.constructor as CellType<Numbers>;
          const values = new Type(cells.buffer, cells.byteOffset, cells.length);
          copyNumbers(source.values.subarray(start, end), values);
          kernels.foldNumbers(folded, values);
        } else {
          if (source.codes) lookUpHashes(source.hashes, source.codes.subarray(start, end), cells);
          else cells.set(source.hashes.subarray(start, end));
          kernels.foldHashes(folded, cells);
        }
      }
      into.set(folded, start);
    }
  },
);

/** Fills `into`, which is shared, with what DuckDB's `hash` gives for the columns of each row. */
export async function hashRows(workers: Workers, sources: HashSource[], into: BigUint64Array): Promise<void> {
  const { pool } = workers;
  const memory = workers.lease();
  const scratch = Array.from({ length: pool.lanes }, () => ({
    folded: memory.allocate(BigUint64Array, BLOCK_ROWS),
    cells: memory.allocate(BigUint64Array, BLOCK_ROWS),
  }));
  const isSmall = into.length * sources.length < LEAST_SHARED_CELLS;
  await pool.map(hash, { sources, into, scratch }, cutShards(into.length, BLOCK_ROWS), isSmall);
  memory.release();
}
