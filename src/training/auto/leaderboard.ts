import { ensemble } from '../../algorithms/ensemble/index.js';
import { marginCount, marginsToProbabilities } from '../../algorithms/probability.js';
import type { Metrics } from '../../contract/metrics.js';
import type { Trial } from '../../contract/models.js';
import { LOWER_IS_BETTER } from '../../releases/evidence/measures.js';
import type { Contender, SearchPlan } from '../plan/plan.js';
import { trialsOf } from '../search.js';
import type { Choice, Contest } from './index.js';

/** What a model would write for each held row, from the scores that members are averaged on. */
export function asPredictions(scores: Float64Array, classes: number): Float64Array {
  if (classes === 0) return scores;
  const margins = marginCount(classes);
  const predictions = new Float64Array((scores.length / margins) * classes);
  for (let row = 0; row * margins < scores.length; row++) {
    const own = predictions.subarray(row * classes, (row + 1) * classes);
    own.set(scores.subarray(row * margins, (row + 1) * margins));
    marginsToProbabilities(own, margins);
  }
  return predictions;
}

/** What sets a recipe apart comes first, since a table may show only the start of its settings. */
const TELLING = ['objective', 'numLeaves', 'extraTrees', 'hiddenLayers'];

function contenderOf({ algorithm, params, categories, isLog }: Choice): Contender {
  const telling = Object.fromEntries(Object.entries(params).filter(([name]) => TELLING.includes(name)));
  return {
    algorithm,
    params,
    varied: { ...(isLog && { target: 'log' }), ...telling, ...params, categories },
  };
}

/** The ensemble, and then every recipe from the best to the worst, each with its score on every fold that was held out. */
export function leaderboardOf(
  { choices, folds, scores, blended }: Contest,
  search: SearchPlan,
  classes: number,
  measure: (predictions: Float64Array, rows: Int32Array) => Metrics,
): Trial[] {
  const width = Math.max(1, classes);
  const byFold = [blended, ...scores].map((own) => {
    const predictions = asPredictions(own, classes);
    let start = 0;
    return folds.flatMap((rows) => {
      const score = measure(predictions.subarray(start, (start += rows.length * width)), rows)[
        search.metric as keyof Metrics
      ];
      return typeof score === 'number' ? score : [];
    });
  });
  const contenders = [{ algorithm: ensemble.name, params: {}, varied: {} }, ...choices.map(contenderOf)];
  const [whole, ...members] = trialsOf({ ...search, contenders }, byFold, 0);
  const sign = LOWER_IS_BETTER.includes(search.metric) ? -1 : 1;
  const meritOf = ({ mean }: Trial): number => (mean === undefined ? -Number.MAX_VALUE : sign * mean);
  const weighted = members.map((trial, index) => ({ ...trial, weight: choices[index].weight }));
  return [whole, ...weighted.sort((a, b) => meritOf(b) - meritOf(a))];
}
