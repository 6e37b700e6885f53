import { roundUp } from '../../arrays.js';
import type { Lease } from '../../kernels/arena.js';
import type { Kernels } from '../../kernels/index.js';
import { TILE, tiledIndex } from '../../kernels/raw.js';
import type { Ranker } from '../contract.js';
import { ensureIntact, readArray, type State } from '../state.js';

/** score = mean + user bias + item bias + user factors · item factors. Implicit models have zero biases. */
export function loadAls(
  state: State,
  size: { users: number; items: number },
  memory: Lease,
  kernels: Kernels,
): Ranker {
  const [rank, explicit] = readArray(state, 'shape', Int32Array, 2);
  ensureIntact(rank >= 1, 'the rank is below 1');
  const userFactors = readArray(state, 'userFactors', Float32Array, size.users * rank);
  const itemFactors = readArray(state, 'itemFactors', Float32Array, size.items * rank);
  const userBiases = readArray(state, 'userBiases', Float32Array, size.users);
  const itemBiases = readArray(state, 'itemBiases', Float32Array, size.items);
  const [mean, meanRating] = readArray(state, 'means', Float64Array, 2);

  // The item bias rides along as one more factor, against a 1 in the query.
  const dimensions = rank + 1;
  const padded = roundUp(size.items, TILE);
  const catalogue = {
    factors: memory.allocate(Float32Array, padded * dimensions),
    skipped: memory.allocate(Uint8Array, padded).fill(1, size.items),
  };
  for (let item = 0; item < size.items; item++) {
    const first = tiledIndex(item, 0, dimensions);
    for (let factor = 0; factor < rank; factor++) {
      catalogue.factors[first + factor * TILE] = itemFactors[item * rank + factor];
    }
    catalogue.factors[first + rank * TILE] = itemBiases[item];
  }
  const query = memory.allocate(Float32Array, dimensions).fill(1);
  const topItems = memory.allocate(Int32Array, size.items);
  const topScores = memory.allocate(Float32Array, size.items);

  function mark(lists: readonly ArrayLike<number>[], flag: number): void {
    for (const list of lists)
      for (let index = 0; index < list.length; index++) catalogue.skipped[list[index]] = flag;
  }

  return {
    predictsRatings: explicit === 1,

    rate(user, item) {
      if (user < 0 || item < 0)
        return meanRating + (user < 0 ? 0 : userBiases[user]) + (item < 0 ? 0 : itemBiases[item]);
      let score = mean + userBiases[user] + itemBiases[item];
      for (let factor = 0; factor < rank; factor++) {
        score += userFactors[user * rank + factor] * itemFactors[item * rank + factor];
      }
      return score;
    },

    rank(user, count, skipped) {
      const top = { items: topItems.subarray(0, count), scores: topScores.subarray(0, count) };
      query.set(userFactors.subarray(user * rank, (user + 1) * rank));
      mark(skipped, 1);
      kernels.topItems(catalogue, query, top);
      mark(skipped, 0);
      const items = [];
      const scores = [];
      for (let place = 0; place < top.items.length && top.items[place] >= 0; place++) {
        items.push(top.items[place]);
        scores.push(mean + userBiases[user] + top.scores[place]);
      }
      return { items, scores };
    },
  };
}
