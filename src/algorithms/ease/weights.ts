import { BestItems } from '../best-items.js';
import type { FitContext, ItemList } from '../contract.js';
import type { LikingMatrix } from '../item-links/matrix.js';
import { cutByPairs, packRows, type LinkRows } from '../item-links/neighbours.js';
import { cutShards, defineStep } from '../shards.js';
import { allocateSymmetric, cellIndex, invertNegated, type SymmetricMatrix } from './inverse.js';
import { linkRareItems } from './tail.js';

/** Writes the shard's rows of XᵀX, up to the diagonal. */
const gramStep = defineStep(
  'ease/gram',
  ({ matrix: { byItem, byUser }, gram }: { matrix: LikingMatrix; gram: SymmetricMatrix }, shard): void => {
    const { starts, partners, values } = byUser;
    const totals = new Float64Array(shard.end);
    for (let row = shard.start; row < shard.end; row++) {
      totals.fill(0);
      for (let pair = byItem.starts[row]; pair < byItem.starts[row + 1]; pair++) {
        const user = byItem.partners[pair];
        const liking = byItem.values[pair];
        for (let entry = starts[user], end = starts[user + 1]; entry < end && partners[entry] <= row; entry++)
          totals[partners[entry]] += liking * values[entry];
      }
      for (let column = 0; column <= row; column++) gram.cells[cellIndex(row, column)] = totals[column];
    }
  },
);

/** Bᵢⱼ = −Pᵢⱼ / Pⱼⱼ off the diagonal. Each row keeps the weights that are largest, whatever their sign. */
const pruneStep = defineStep(
  'ease/prune',
  (
    { inverse: { size, cells }, count }: { inverse: SymmetricMatrix; count: number },
    { start, end },
  ): LinkRows => {
    const scales = Float64Array.from({ length: size }, (_, item) => -1 / cells[cellIndex(item, item)]);
    const weights = new Float64Array(size);
    const lists: ItemList[] = [];
    for (let source = start; source < end; source++) {
      const largest = new BestItems(count);
      for (let target = 0; target < size; target++) {
        const cell = target < source ? cellIndex(source, target) : cellIndex(target, source);
        const magnitude = Math.abs((weights[target] = cells[cell] * scales[target]));
        if (magnitude >= largest.floor && magnitude > 0 && target !== source)
          largest.offer(target, magnitude);
      }
      const { items } = largest.list();
      lists.push({ items, scores: items.map((target) => weights[target]) });
    }
    return packRows(start, lists);
  },
);

/** Links for all items: exact among the first `size` ranks, which keep `count` of those each. */
export async function solveWeights(
  matrix: LikingMatrix,
  { size, ridge, count }: { size: number; ridge: number; count: number },
  context: FitContext,
): Promise<LinkRows[]> {
  const gram = allocateSymmetric(size, context.memory);
  await context.map(gramStep, { matrix, gram }, cutByPairs(matrix, { start: 0, end: size }));
  const hasRare = size < matrix.items.length;
  const rare = hasRare
    ? await linkRareItems(matrix, gram, { ridge, count: Math.ceil(count / 2) }, context)
    : [];
  await invertNegated(gram, ridge, context, (fraction) => context.report(0.3 + 0.6 * fraction));
  return [...(await context.map(pruneStep, { inverse: gram, count }, cutShards(size, 128))), ...rare];
}
