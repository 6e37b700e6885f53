import { BestItems } from '../best-items.js';
import type { FitContext, ItemList, SparseRows } from '../contract.js';
import { defineStep, type Shard } from '../shards.js';
import type { LikingMatrix } from './matrix.js';

/** The link from i to j is Σᵤ users[u] · xᵤᵢ · xᵤⱼ / (sources[i] · targets[j] + shrinkage), by rank. */
export interface Similarity {
  users: Float32Array;
  sources: Float64Array;
  targets: Float64Array;
  shrinkage: number;
}

export type Ranks = Pick<Shard, 'start' | 'end'>;

interface Search {
  matrix: LikingMatrix;
  similarity: Similarity;
  count: number;
  from: Ranks;
  to: Ranks;
}

/** Lists of links, one for each rank from `first` on. */
export interface LinkRows extends SparseRows {
  first: number;
}

export function packRows(first: number, lists: readonly ItemList[]): LinkRows {
  const starts = new Int32Array(lists.length + 1);
  lists.forEach(({ items }, row) => (starts[row + 1] = starts[row] + items.length));
  const [partners, values] = [new Int32Array(starts[lists.length]), new Float32Array(starts[lists.length])];
  lists.forEach(({ items, scores }, row) => {
    partners.set(items, starts[row]);
    values.set(scores, starts[row]);
  });
  return { first, starts, partners, values };
}

/** Adds the source's row of XᵀX, within `to`, to `totals`. Gives the number of terms. */
function addOverlaps(
  { matrix: { byItem, byUser }, similarity, to }: Search,
  source: number,
  totals: Float64Array,
): number {
  const { starts, partners, values } = byUser;
  let terms = 0;
  for (let pair = byItem.starts[source]; pair < byItem.starts[source + 1]; pair++) {
    const user = byItem.partners[pair];
    const liking = byItem.values[pair] * similarity.users[user];
    // Each user's ranks ascend, so those within `to` are adjacent.
    let [entry, end] = [starts[user], starts[user + 1]];
    while (entry < end && partners[entry] < to.start) entry++;
    while (entry < end && partners[end - 1] >= to.end) end--;
    terms += end - entry;
    for (; entry < end; entry++) totals[partners[entry]] += liking * values[entry];
  }
  return terms;
}

/** `totals` is all zeros before and after. */
function nearest(search: Search, source: number, totals: Float64Array): ItemList {
  const {
    matrix: { byItem, byUser },
    similarity: { sources, targets, shrinkage },
    to,
  } = search;
  const terms = addOverlaps(search, source, totals);
  const best = new BestItems(search.count);
  const norm = sources[source];
  totals[source] = 0;
  const take = (target: number): void => {
    const weight = totals[target] / (norm * targets[target] + shrinkage);
    totals[target] = 0;
    if (weight >= best.floor && weight > 0) best.offer(target, weight);
  };
  if (4 * terms > to.end - to.start) {
    for (let target = to.start; target < to.end; target++) take(target);
    return best.list();
  }
  // In a large catalogue, an item with few users reaches few others, and it is quicker to go over those again.
  for (const user of byItem.partners.subarray(byItem.starts[source], byItem.starts[source + 1])) {
    for (let entry = byUser.starts[user]; entry < byUser.starts[user + 1]; entry++)
      take(byUser.partners[entry]);
  }
  return best.list();
}

const neighboursStep = defineStep('item-links/neighbours', (search: Search, { start, end }): LinkRows => {
  const totals = new Float64Array(search.matrix.items.length);
  return packRows(
    start,
    Array.from({ length: end - start }, (_, row) => nearest(search, start + row, totals)),
  );
});

/** Shards of about equally many pairs. Even cuts would put most of the work in the first. */
export function cutByPairs({ byItem: { starts } }: LikingMatrix, ranks: Ranks): Shard[] {
  const share = Math.max(2000, (starts[ranks.end] - starts[ranks.start] + ranks.end - ranks.start) / 64);
  const shards: Shard[] = [];
  for (let start = ranks.start, end = start + 1; end <= ranks.end; end++) {
    if (end < ranks.end && starts[end] - starts[start] + end - start < share) continue;
    shards.push({ index: shards.length, start, end });
    start = end;
  }
  return shards;
}

/** Each item's `count` strongest links above 0. */
export function findNeighbours(search: Search, context: FitContext): Promise<LinkRows[]> {
  return context.map(neighboursStep, search, cutByPairs(search.matrix, search.from));
}

/** Fewer in a huge catalogue, to keep the model near ten million links. */
export const affordableLinks = (wanted: number, items: number): number =>
  Math.min(wanted, Math.max(10, Math.floor(1e7 / items)));
