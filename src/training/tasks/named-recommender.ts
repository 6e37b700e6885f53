import { trainableOfKind } from '../../algorithms/index.js';
import { evaluateRecommender } from '../evaluation/recommender.js';
import type { Contender } from '../plan/plan.js';
import { AUTO } from '../plan/search.js';
import { crossValidate } from '../search.js';
import type { Parts } from '../split.js';
import type { Workshop } from '../workshop.js';
import { validationSplits, type ListLearner, type ListTask } from './list-learner.js';
import { DEFAULT_HALF_LIFE, DEFAULT_TREND } from './recency.js';
import { Usage } from './usage.js';

type Named = Pick<Contender, 'algorithm' | 'params'>;

const algorithmOf = ({ algorithm }: Named) => trainableOfKind(algorithm, 'recommendation');

export const predictsRatings = (named: Named): boolean =>
  named.algorithm !== AUTO && algorithmOf(named).predictsRatings(named.params);

async function fitNamed(
  named: Named,
  { plan, events, feedback, relevant }: ListTask,
  rows: Int32Array,
  workshop: Workshop,
) {
  const algorithm = algorithmOf(named);
  workshop.enter('prepare');
  const usage = new Usage(events, rows, {
    sumsRepeats: algorithm.sumsRepeats(named.params),
    feedback,
    relevant,
  });
  // A predicted rating must stay a rating, so time does not scale it.
  const [halfLife, trend] = predictsRatings(named) ? [] : [DEFAULT_HALF_LIFE, DEFAULT_TREND];
  const { state, params } = await workshop.fit((context) =>
    algorithm.fit(usage.weighted(halfLife), named.params, context),
  );
  const boosts = usage.boosts(trend);
  const repeat = plan.spec.repeat === true;
  return {
    ...usage.complete(algorithm.name, { ...state, ...(boosts && { boosts }) }, { repeat, halfLife }),
    params,
  };
}

/** The spec's own algorithm, with the best parameters of its grid if it has one. */
export async function namedRecommender(task: ListTask, workshop: Workshop): Promise<ListLearner> {
  const { plan, events, relevant, finalFits } = task;
  const { spec, search } = plan;
  workshop.plannedFits = finalFits + (search ? search.contenders.length * search.folds : 0);
  const measure = async (contender: Contender, parts: Parts) => {
    const fitted = await fitNamed(contender, task, parts.train, workshop);
    workshop.enter('evaluate');
    if (parts.test.length === 0) return { rows: 0 };
    return (await evaluateRecommender(fitted, events, parts, relevant, workshop.pool)).metrics;
  };
  const { best, trials } = search
    ? await crossValidate(search, validationSplits(task, search), measure)
    : { best: spec, trials: [] };

  // A refit keeps the defaults that the first fit took from its rows.
  let { params } = best;
  return {
    repeat: spec.repeat === true,
    trials,
    remedy: algorithmOf(best).remedy(best.params),
    params: () => (search ? best.params : params),
    async fit(rows) {
      const fitted = await fitNamed({ algorithm: best.algorithm, params }, task, rows, workshop);
      params = fitted.params;
      return fitted;
    },
  };
}
