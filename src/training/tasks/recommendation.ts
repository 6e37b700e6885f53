import { gatherNumbers, widenNumbers } from '../../numeric/cells.js';
import { indices } from '../../numeric/arrays.js';
import { ModelyardError } from '../../base/errors.js';
import { quote } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import { asCategories } from '../../features/categories.js';
import { summariseNumbers } from '../../features/summary.js';
import type { NumberColumn } from '../../features/table.js';
import type { RecommenderData } from '../../models/model-data.js';
import { autoRecommender } from '../auto-lists/index.js';
import { judge } from '../evaluation/evaluation.js';
import { defaultRelevance, evaluateRecommender } from '../evaluation/recommender.js';
import { findDuplicates, fingerprintRows } from '../insight/overlap.js';
import type { Frame } from '../load.js';
import { invalidSpec, LEAST_ROWS, type RecommendationPlan } from '../plan/plan.js';
import { AUTO } from '../plan/search.js';
import { splitRows, unionOf } from '../split.js';
import { tiesOf } from '../ties.js';
import type { Workshop } from '../workshop.js';
import { addAttributes } from './attributes.js';
import { dropReturns, feedbackOf } from './feedback.js';
import type { Events } from './interactions.js';
import { namedRecommender, predictsRatings } from './named-recommender.js';
import { dropIncomplete, requireUsableRows, type Trained } from './trained.js';
import { askAboutTime } from './unnamed-time.js';
import type { FittedRecommender } from './usage.js';

/** Factors are float32, whose products of larger ratings would overflow. */
const LARGEST_RATING = 1e15;

function modelOf(
  { user, item }: RecommendationPlan,
  { model, users, items }: FittedRecommender,
): RecommenderData {
  return {
    task: 'recommendation',
    algorithm: model.algorithm,
    users: { ...user, ids: users.ids },
    items: { ...item, ids: items.ids },
    attributes: [],
    state: model.state,
  };
}

function checkRatings({ spec }: RecommendationPlan, column: NumberColumn, rows: Int32Array): void {
  const { min, max } = summariseNumbers(column, rows);
  if (max < (spec.relevant ?? -Infinity)) {
    throw invalidSpec(
      'relevant',
      `relevant is ${spec.relevant}, but ${quote(column.name)} is at most ${max}. Lower it.`,
    );
  }
  if (max <= 0 && !predictsRatings(spec)) {
    throw invalidSpec(
      'rating',
      `The rating ${quote(column.name)} is never above 0, so no row shows a liking. Leave rating out to count every row.`,
    );
  }
  if (Math.max(-min, max) <= LARGEST_RATING) return;
  const message = `The rating ${quote(column.name)} reaches ${Math.max(-min, max)}, too large to fit. Rescale it with derive.`;
  throw new ModelyardError('INVALID_VALUE', message, { column: column.name });
}

/** Who had what, and the usable rows, split. */
export function divideEvents(plan: RecommendationPlan, frame: Frame, warnings: Warning[]) {
  const rating = plan.rating === undefined ? undefined : (frame.column(plan.rating) as NumberColumn);
  const [users, items] = [plan.user, plan.item].map(({ name }) => asCategories(frame.column(name)));
  const time = plan.time === undefined ? undefined : (frame.column(plan.time) as NumberColumn);
  const [ratings, times] = [rating, time].map((column) => column && widenNumbers(column.values));
  const events: Events = { users, items, ratings, times };
  const complete = dropIncomplete(
    indices(frame.rows),
    rating ? [users, items, rating] : [users, items],
    warnings,
  );
  requireUsableRows(complete.length, LEAST_ROWS, plan.spec.dataset, warnings);
  if (rating) checkRatings(plan, rating, complete);
  const feedback = feedbackOf(events, complete);
  const dropsReturns = rating && ratings && feedback === 'counts' && plan.spec.algorithm === AUTO;
  const rows = dropsReturns ? dropReturns(ratings, rating.name, complete, warnings) : complete;
  requireUsableRows(rows.length, LEAST_ROWS, plan.spec.dataset, warnings);
  return { events, rating, feedback, ...splitRows(plan.split, frame, rows, plan.spec.seed) };
}

function baselineName({ time }: RecommendationPlan, repeat: boolean): string {
  if (repeat) return "each user's own most frequent items";
  return time === undefined ? 'the most popular items' : 'the items that are popular lately';
}

export async function trainRecommender(
  plan: RecommendationPlan,
  frame: Frame,
  workshop: Workshop,
): Promise<Trained> {
  const { spec } = plan;
  const warnings = [...plan.warnings];
  const { events, rating, feedback, train, test } = divideEvents(plan, frame, warnings);
  const refits = spec.refit === true && test.length > 0;
  const relevant = spec.relevant ?? (rating && defaultRelevance(gatherNumbers(rating.values, train)));

  const ties = plan.search && tiesOf(plan, frame);
  const task = { plan, events, train, ties, feedback, relevant: relevant ?? 0, finalFits: refits ? 2 : 1 };
  const learner = await (spec.algorithm === AUTO ? autoRecommender : namedRecommender)(task, workshop);
  const { repeat } = learner;
  const first = await learner.fit(train);
  workshop.enter('evaluate');
  const evaluation =
    test.length > 0
      ? await evaluateRecommender(first, events, { train, test }, task.relevant, workshop.pool)
      : undefined;
  const fitted = refits ? await learner.fit(unionOf(train, test)) : first;

  // Having an item twice is no fault. Rating it twice is, and so is having it twice at one time if repeats are hits.
  const copiesMatter = feedback === 'ratings' || predictsRatings(spec) || (repeat && plan.time !== undefined);
  workshop.enter('prepare');
  const model = modelOf(plan, fitted);
  await addAttributes(model, plan.attributes, warnings);
  return {
    model,
    parts: { train, test },
    beforeRefit: refits ? modelOf(plan, first) : undefined,
    report: {
      spec: {
        ...spec,
        params: learner.params(),
        relevant,
        repeat: spec.algorithm === AUTO ? repeat : spec.repeat,
      },
      inputs: [model.users, model.items].map(({ name, ids }) => ({ name, type: 'string', example: ids[0] })),
      rows: { train: train.length, test: test.length, dropped: frame.rows - train.length - test.length },
      testFingerprint: fingerprintRows(frame, test),
      metrics: evaluation?.metrics ?? null,
      baseline: evaluation?.baseline ?? null,
      warnings: [
        ...judge('ndcg', evaluation, learner.remedy, baselineName(plan, repeat)),
        ...(copiesMatter ? findDuplicates(frame, { train, test }, plan.mostDuplicates) : []),
        ...askAboutTime(plan, frame, events),
        ...warnings,
      ],
      importance: [],
      trials: learner.trials,
    },
  };
}
