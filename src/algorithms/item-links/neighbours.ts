import { countBelow } from '../../numeric/arrays.js';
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

/** Adds the source's row of XᵀX to `totals`, within `to`. Lists the ranks reached, and counts them. */
function addOverlaps(
  { matrix: { byItem, byUser }, similarity, to }: Search,
  source: number,
  { totals, reached, reachedFrom }: Scratch,
): number {
  const { starts, partners, values } = byUser;
  let count = 0;
  for (let pair = byItem.starts[source]; pair < byItem.starts[source + 1]; pair++) {
    const user = byItem.partners[pair];
    const liking = byItem.values[pair] * similarity.users[user];
    let entry = starts[user];
    if (to.start > 0) entry += countBelow(partners.subarray(entry, starts[user + 1]), to.start);
    for (const end = starts[user + 1]; entry < end; entry++) {
      const target = partners[entry];
      if (target >= to.end) break;
      totals[target] += liking * values[entry];
      // No branch: whether a rank is new cannot be predicted.
      reached[count] = target;
      count += Number(reachedFrom[target] !== source);
      reachedFrom[target] = source;
    }
  }
  return count;
}

interface Scratch {
  totals: Float64Array;
  reached: Int32Array;
  reachedFrom: Int32Array;
}

function nearest(search: Search, source: number, scratch: Scratch): ItemList {
  const { sources, targets, shrinkage } = search.similarity;
  const { totals, reached } = scratch;
  const count = addOverlaps(search, source, scratch);
  const best = new BestItems(search.count);
  for (let place = 0; place < count; place++) {
    const target = reached[place];
    const weight = totals[target] / (sources[source] * targets[target] + shrinkage);
    totals[target] = 0;
    if (weight >= best.floor && weight > 0 && target !== source) best.offer(target, weight);
  }
  return best.list();
}

const neighboursStep = defineStep('item-links/neighbours', (search: Search, { start, end }): LinkRows => {
  const items = search.matrix.items.length;
  const scratch = {
    totals: new Float64Array(items),
    reached: new Int32Array(items + 1),
    reachedFrom: new Int32Array(items).fill(-1),
  };
  return packRows(
    start,
    Array.from({ length: end - start }, (_, row) => nearest(search, start + row, scratch)),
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
