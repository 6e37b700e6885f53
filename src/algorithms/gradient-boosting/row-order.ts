import type { Kernels } from '../../kernels/index.js';
import { TILE } from '../../kernels/raw.js';
import { roundUp } from '../../numeric/arrays.js';
import { cutShards, onePerShard, type Shard } from '../shards.js';

const BLOCK_ROWS = 4096;
const [TAPERED_FROM_ROWS, TAPERED_SHARDS] = [400_000, 16];

/** A large table's shards get steadily smaller, so that the workers finish each job at nearly the same time. */
export function cutBoostingShards(rows: number): Shard[] {
  if (rows < TAPERED_FROM_ROWS) return cutShards(rows, 12_000, 8);
  const edgeAt = (index: number): number =>
    Math.min(rows, roundUp(rows * (1 - (1 - index / TAPERED_SHARDS) ** 2), TILE));
  return onePerShard(TAPERED_SHARDS).map(({ index }) => ({
    index,
    start: edgeAt(index),
    end: edgeAt(index + 1),
  }));
}

/**
 * Writes one shard's stretch of the starting order, which deals blocks of rows round the shards. In a table sorted by
 * time, say, a node's rows would otherwise lie in one shard, and one worker would do all of it.
 */
export function dealRows(order: Int32Array, shards: number, { start, end }: Shard, kernels: Kernels): void {
  const blocks = Math.floor(order.length / BLOCK_ROWS);
  let place = 0;
  const append = (block: number): void => {
    const [from, to] = [Math.max(place, start), Math.min(place + BLOCK_ROWS, end)];
    if (from < to) kernels.countFrom(order.subarray(from, to), block * BLOCK_ROWS + from - place);
    place += BLOCK_ROWS;
  };
  for (let first = 0; first < shards; first++)
    for (let block = first; block < blocks; block += shards) append(block);
  append(blocks);
}
