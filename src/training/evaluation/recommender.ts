import type { ShardRunner } from '../../algorithms/shards.js';
import { countBelow, gather, keepRows, mean } from '../../numeric/arrays.js';
import { Random } from '../../numeric/random.js';
import type { RankingData } from '../../models/rankings.js';
import type { Parts } from '../split.js';
import type { Events, Numbering } from '../tasks/interactions.js';
import type { Evaluation } from './evaluation.js';
import { evaluateLists, LIST_LENGTH } from './ranking.js';
import { evaluateValues } from './regression.js';
import { listItems, withRankings } from './steps.js';

/** So many users give NDCG to within about 0.002. */
const MOST_USERS = 50_000;
const USERS_STREAM = 132;

/**
 * On a rating scale, its top quarter: 4 of 5 stars, or 8 of 10. Counts seldom come near their largest, so when
 * under a tenth of the rows do, every positive one is a hit.
 */
export function defaultRelevance(ratings: Float64Array): number {
  const sorted = ratings.sort();
  const [min, max] = [sorted[0], sorted[sorted.length - 1]];
  const topQuarter = countBelow(sorted, min + 0.75 * (max - min));
  const first = topQuarter <= 0.9 * sorted.length ? topQuarter : countBelow(sorted, Number.MIN_VALUE);
  return sorted[Math.min(first, sorted.length - 1)];
}

type Numberings = Record<'users' | 'items', Pick<Numbering, 'numbers'>>;

/** For each known user, the known items that the rows show them to like. */
export function likedItems(
  { users, items }: Numberings,
  events: Events,
  rows: Int32Array,
  relevantFrom: number,
): Map<number, Set<number>> {
  const liked = new Map<number, Set<number>>();
  for (const row of rows) {
    const [user, item] = [users.numbers[events.users.codes[row]], items.numbers[events.items.codes[row]]];
    if (user < 0 || item < 0 || (events.ratings && events.ratings[row] < relevantFrom)) continue;
    liked.set(user, (liked.get(user) ?? new Set<number>()).add(item));
  }
  return liked;
}

export async function evaluateRecommender(
  fitted: { model: RankingData } & Numberings,
  events: Events,
  { train, test }: Parts,
  relevantFrom: number,
  runner: ShardRunner,
): Promise<Evaluation> {
  const { model } = fitted;
  const { ratings } = events;
  const userOf = (row: number): number => fitted.users.numbers[events.users.codes[row]];
  const itemOf = (row: number): number => fitted.items.numbers[events.items.codes[row]];
  const warm = keepRows(test, (row) => userOf(row) >= 0 && itemOf(row) >= 0);

  const liked = likedItems(fitted, events, warm, relevantFrom);
  const errors = withRankings(model, (rankings) => {
    // Unless items repeat, one that the user already has is in no list, so it cannot be a hit.
    for (const [user, items] of rankings.repeats ? [] : liked) {
      for (const item of rankings.seenBy(user)) items.delete(item);
      if (items.size === 0) liked.delete(user);
    }
    const { rate } = rankings.ranker;
    if (!ratings || !rate || warm.length === 0) return undefined;
    const predicted = Float64Array.from(warm, (row) => rate(userOf(row), itemOf(row)));
    return evaluateValues(gather(ratings, warm), predicted, mean(gather(ratings, train)));
  });

  const users = new Random(0, USERS_STREAM).sample(Int32Array.from(liked.keys()), MOST_USERS);
  const lists = await listItems(runner, { model, users, length: LIST_LENGTH });
  const sparsity =
    1 - (train.length + test.length) / events.users.dictionary.length / events.items.dictionary.length;
  const shared = { rows: warm.length, coldRows: test.length - warm.length, sparsity: Math.max(0, sparsity) };
  const { metrics, baseline, gain } = evaluateLists(
    lists,
    Array.from(users, (user) => liked.get(user) as Set<number>),
    model.items,
    shared,
  );
  return {
    metrics: { ...metrics, rmse: errors?.metrics.rmse, mae: errors?.metrics.mae },
    baseline: { ...baseline, rmse: errors?.baseline.rmse, mae: errors?.baseline.mae },
    gain,
  };
}
