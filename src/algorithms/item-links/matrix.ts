import type { Lease } from '../../kernels/arena.js';
import { indices } from '../../numeric/arrays.js';
import type { SparseRows } from '../contract.js';

/** The profiles as a matrix X of users by items. Here an item goes by its rank, the most liked first. */
export interface LikingMatrix {
  /** Each user's ranks ascend, so the commonest items come first. */
  byUser: SparseRows;
  byItem: SparseRows;
  /** The item of each rank. */
  items: Int32Array;
  /** For each rank, Σ x² over its users. */
  squares: Float64Array;
}

/** `renumber` gives the row of the result that each partner becomes. */
function transpose(from: SparseRows, renumber: Int32Array, memory: Lease): SparseRows {
  const pairs = from.partners.length;
  const starts = memory.allocate(Int32Array, renumber.length + 1);
  const [partners, values] = [memory.allocate(Int32Array, pairs), memory.allocate(Float32Array, pairs)];
  for (let entry = 0; entry < pairs; entry++) starts[renumber[from.partners[entry]] + 1]++;
  for (let row = 0; row < renumber.length; row++) starts[row + 1] += starts[row];
  const next = starts.slice();
  for (let owner = 0, entry = 0; entry < pairs; entry++) {
    while (entry === from.starts[owner + 1]) owner++;
    const place = next[renumber[from.partners[entry]]]++;
    partners[place] = owner;
    values[place] = from.values[entry];
  }
  return { starts, partners, values };
}

/** Where each index stands when the largest come first. */
export function ranksOf(sizes: ArrayLike<number>): Int32Array {
  const ranks = new Int32Array(sizes.length);
  indices(sizes.length)
    .sort((a, b) => sizes[b] - sizes[a] || a - b)
    .forEach((index, rank) => (ranks[index] = rank));
  return ranks;
}

export function buildMatrix(profiles: SparseRows, itemCount: number, memory: Lease): LikingMatrix {
  const byNumber = new Float64Array(itemCount);
  for (let entry = 0; entry < profiles.partners.length; entry++)
    byNumber[profiles.partners[entry]] += profiles.values[entry] ** 2;
  const ranks = ranksOf(byNumber);
  const [items, squares] = [memory.allocate(Int32Array, itemCount), memory.allocate(Float64Array, itemCount)];
  ranks.forEach((rank, item) => {
    items[rank] = item;
    squares[rank] = byNumber[item];
  });
  const byItem = transpose(profiles, ranks, memory);
  return { byItem, byUser: transpose(byItem, indices(profiles.starts.length - 1), memory), items, squares };
}

/** 1 without weights. Penalties are multiplied by it, so that only the weights' ratios matter. */
export function meanSquareWeight({ weights }: SparseRows): number {
  if (!weights) return 1;
  let total = 0;
  for (let entry = 0; entry < weights.length; entry++) total += weights[entry] ** 2;
  return total / weights.length || 1;
}
