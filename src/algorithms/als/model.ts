import type { Lease } from '../../kernels/arena.js';
import type { Kernels } from '../../kernels/index.js';
import type { Ranker } from '../contract.js';
import { ensureIntact, readArray, type State } from '../state.js';
import { userSolver, type Taste, type UserSolver } from './fold-in.js';
import { readObjective } from './objective.js';
import { Shelf } from './shelf.js';

/** score = mean + user bias + item bias + user factors · item factors. Implicit models have zero biases. */
export function loadAls(
  state: State,
  size: { users: number; items: number },
  memory: Lease,
  kernels: Kernels,
): Ranker<Taste> {
  const [rank, explicit] = readArray(state, 'shape', Int32Array, 2);
  ensureIntact(rank >= 1, 'the rank is below 1');
  const userFactors = readArray(state, 'userFactors', Float32Array, size.users * rank);
  const itemFactors = readArray(state, 'itemFactors', Float32Array, size.items * rank);
  const userBiases = readArray(state, 'userBiases', Float32Array, size.users);
  const itemBiases = readArray(state, 'itemBiases', Float32Array, size.items);
  const [mean, meanRating] = readArray(state, 'means', Float64Array, 2);
  const fitted = { rank, isExplicit: explicit === 1, mean, meanRating, itemFactors, itemBiases };
  const objective = readObjective(state, fitted);
  const factorsOf = (all: Float32Array, row: number): Float32Array =>
    all.subarray(row * rank, (row + 1) * rank);

  // The item bias rides along as one more factor, against a 1 in the query.
  const withBias = (item: number, factor: number): number =>
    factor < rank ? itemFactors[item * rank + factor] : itemBiases[item];
  const dimensions = rank + Number(itemBiases.some((bias) => bias !== 0));
  const shelf = new Shelf(size.items, dimensions, withBias, memory, kernels);
  shelf.query.fill(1, rank);

  /** An item whose factors are all zero keeps them, and so is like nothing. */
  function shelveDirections(): { directions: Shelf; lengths: Float64Array } {
    const lengths = Float64Array.from(
      itemBiases,
      (_, item) =>
        Math.sqrt(factorsOf(itemFactors, item).reduce((total, factor) => total + factor * factor, 0)) || 1,
    );
    const direction = (item: number, factor: number): number =>
      itemFactors[item * rank + factor] / lengths[item];
    return { directions: new Shelf(size.items, rank, direction, memory, kernels), lengths };
  }

  // Each of these holds another copy of the item factors, so it waits for its first call.
  let solver: UserSolver | undefined;
  const getSolver = (): UserSolver => (solver ??= userSolver(fitted, objective, memory, kernels));
  let cosines: ReturnType<typeof shelveDirections> | undefined;

  function rate(user: number, item: number): number {
    if (user < 0 || item < 0)
      return meanRating + (user < 0 ? 0 : userBiases[user]) + (item < 0 ? 0 : itemBiases[item]);
    let score = mean + userBiases[user] + itemBiases[item];
    for (let factor = 0; factor < rank; factor++) {
      score += userFactors[user * rank + factor] * itemFactors[item * rank + factor];
    }
    return score;
  }

  return {
    rate: fitted.isExplicit ? rate : undefined,

    rank(user, count, skipped, barred) {
      const isKnown = typeof user === 'number';
      shelf.query.set(isKnown ? factorsOf(userFactors, user) : user.factors);
      return shelf.top(count, mean + (isKnown ? userBiases[user] : user.bias), skipped, barred);
    },

    addScores(user, weight, out) {
      const isKnown = typeof user === 'number';
      const factors = isKnown ? factorsOf(userFactors, user) : user.factors;
      const offset = mean + (isKnown ? userBiases[user] : user.bias);
      for (let item = 0; item < size.items; item++) {
        let score = offset + itemBiases[item];
        for (let factor = 0; factor < rank; factor++)
          score += factors[factor] * itemFactors[item * rank + factor];
        out[item] += weight * score;
      }
    },

    foldIn: (history) => getSolver().solve(history),

    // The factors of a known user do not say which items they came from, so the caller folds in the user's history.
    because: (user, item, count) =>
      typeof user === 'number' ? { items: [], scores: [] } : getSolver().because(user, item, count),

    similar(item, count, skipped, barred) {
      const { directions, lengths } = (cosines ??= shelveDirections());
      directions.query.set(factorsOf(itemFactors, item).map((factor) => factor / lengths[item]));
      const { items, scores } = directions.top(count, 0, [...skipped, [item]], barred);
      // Rounding in float32 can carry a cosine just past ±1.
      return { items, scores: scores.map((cosine) => Math.max(-1, Math.min(1, cosine))) };
    },
  };
}
