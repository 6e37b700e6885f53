import type { Lease } from '../../kernels/arena.js';
import type { Random } from '../../numeric/random.js';
import type { SparseRows } from '../contract.js';
import type { Shard } from '../shards.js';

/** The users or the items: their factors, and the rows that they are solved from. */
export interface Side {
  count: number;
  /** Row-major, each row padded with zeros to `width`. */
  factors: Float32Array;
  biases: Float32Array;
  starts: Int32Array;
  partners: Int32Array;
  ratings: Float32Array;
  weights?: Float32Array;
  longestRow: number;
}

export function buildSide(
  { starts, partners, values, weights }: SparseRows,
  width: number,
  memory: Lease,
): Side {
  const count = starts.length - 1;
  const side = {
    count,
    factors: memory.allocate(Float32Array, count * width),
    biases: memory.allocate(Float32Array, count),
    starts: memory.allocate(Int32Array, starts.length),
    partners: memory.allocate(Int32Array, partners.length),
    ratings: memory.allocate(Float32Array, values.length),
    weights: weights && memory.allocate(Float32Array, weights.length),
    longestRow: 0,
  };
  side.starts.set(starts);
  side.partners.set(partners);
  side.ratings.set(values);
  if (weights) side.weights?.set(weights);
  for (let row = 0; row < count; row++)
    side.longestRow = Math.max(side.longestRow, starts[row + 1] - starts[row]);
  return side;
}

/** Gaussian rows of about the given length. */
export function randomiseFactors(
  side: Side,
  rank: number,
  length: number,
  nonnegative: boolean,
  random: Random,
): void {
  const width = side.factors.length / side.count;
  for (let row = 0; row < side.count; row++) {
    for (let factor = 0; factor < rank; factor++) {
      const value = (length * random.normal()) / Math.sqrt(rank);
      side.factors[row * width + factor] = nonnegative ? Math.abs(value) : value;
    }
  }
}

/** Shards of about equal work, where solving a row costs as much as `rowCost` of its ratings. */
export function cutByWork({ count, starts }: Side, rowCost: number): Shard[] {
  const workBefore = (row: number): number => starts[row] + row * rowCost;
  const share = Math.max(10_000, workBefore(count) / 64);
  const shards: Shard[] = [];
  for (let start = 0, end = 1; end <= count; end++) {
    if (end < count && workBefore(end) - workBefore(start) < share) continue;
    shards.push({ index: shards.length, start, end });
    start = end;
  }
  return shards;
}
