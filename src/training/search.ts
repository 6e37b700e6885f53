import { argMax, mean } from '../numeric/arrays.js';
import type { Metrics } from '../contract/metrics.js';
import type { Trial } from '../contract/models.js';
import { ModelyardError } from '../base/errors.js';
import { LOWER_IS_BETTER } from '../releases/evidence/measures.js';
import type { Contender, SearchPlan } from './plan/plan.js';
import type { Parts } from './split.js';

/** Scores every contender on the same folds, and marks the best. Folds on which the metric is undefined are left out. */
export async function crossValidate(
  search: SearchPlan,
  folds: Iterable<Parts>,
  measure: (contender: Contender, parts: Parts) => Promise<Metrics>,
): Promise<{ best: Contender; trials: Trial[] }> {
  const { contenders, metric } = search;
  const scores: number[][] = contenders.map(() => []);
  for (const parts of folds) {
    for (const [index, contender] of contenders.entries()) {
      const score = (await measure(contender, parts))[metric as keyof Metrics];
      if (typeof score === 'number') scores[index].push(score);
    }
  }
  if (scores.every(({ length }) => length === 0)) {
    throw new ModelyardError(
      'NOT_ENOUGH_DATA',
      `No fold has enough rows to give ${metric}. Add rows, lower search.folds, or choose another search.metric.`,
    );
  }
  const sign = LOWER_IS_BETTER.includes(metric) ? -1 : 1;
  const best = argMax(scores.map((own) => (own.length > 0 ? sign * mean(own) : -Infinity)));
  return { best: contenders[best], trials: trialsOf(search, scores, best) };
}

/** `scores` has each contender's score on each fold. */
export function trialsOf({ contenders, metric }: SearchPlan, scores: number[][], best: number): Trial[] {
  return contenders.map(({ algorithm, varied }, index): Trial => {
    const own = scores[index];
    const deviation =
      own.length > 1
        ? Math.sqrt((mean(own.map((score) => (score - mean(own)) ** 2)) * own.length) / (own.length - 1))
        : undefined;
    return {
      algorithm,
      params: varied,
      metric,
      mean: own.length > 0 ? mean(own) : undefined,
      deviation,
      scores: own,
      best: index === best,
    };
  });
}
