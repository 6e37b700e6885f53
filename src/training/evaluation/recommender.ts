import type { ShardRunner } from '../../algorithms/shards.js';
import { countBelow, gather, keepRows, mean } from '../../numeric/arrays.js';
import type { RankingData } from '../../models/rankings.js';
import type { Parts } from '../split.js';
import type { Events, Numbering } from '../tasks/interactions.js';
import type { Evaluation } from './evaluation.js';
import { evaluateLists, LIST_LENGTH } from './ranking.js';
import { evaluateValues } from './regression.js';
import { listItems, withRankings } from './steps.js';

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

export async function evaluateRecommender(
  fitted: { model: RankingData } & Record<'users' | 'items', Pick<Numbering, 'numbers'>>,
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

  const liked = new Map<number, Set<number>>();
  const errors = withRankings(model, (rankings) => {
    for (const row of warm) {
      const [user, item] = [userOf(row), itemOf(row)];
      const seen = rankings.seenBy(user);
      // An item that the user already has is in no list, so it cannot be a hit.
      if ((ratings && ratings[row] < relevantFrom) || seen[countBelow(seen, item)] === item) continue;
      liked.set(user, (liked.get(user) ?? new Set<number>()).add(item));
    }
    const { rate } = rankings.ranker;
    if (!ratings || !rate || warm.length === 0) return undefined;
    const predicted = Float64Array.from(warm, (row) => rate(userOf(row), itemOf(row)));
    return evaluateValues(gather(ratings, warm), predicted, mean(gather(ratings, train)));
  });

  const lists = await listItems(runner, {
    model,
    users: Int32Array.from(liked.keys()),
    length: LIST_LENGTH,
  });
  const sparsity =
    1 - (train.length + test.length) / events.users.dictionary.length / events.items.dictionary.length;
  const shared = { rows: warm.length, coldRows: test.length - warm.length, sparsity: Math.max(0, sparsity) };
  const { metrics, baseline, gain } = evaluateLists(lists, [...liked.values()], model.items, shared);
  return {
    metrics: { ...metrics, rmse: errors?.metrics.rmse, mae: errors?.metrics.mae },
    baseline: { ...baseline, rmse: errors?.baseline.rmse, mae: errors?.baseline.mae },
    gain,
  };
}
