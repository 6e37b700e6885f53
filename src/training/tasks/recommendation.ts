import { trainableOfKind } from '../../algorithms/index.js';
import { indices } from '../../numeric/arrays.js';
import { gatherNumbers, widenNumbers } from '../../numeric/cells.js';
import { ModelyardError } from '../../base/errors.js';
import { summariseNumbers } from '../../features/summary.js';
import { asCategories } from '../../features/categories.js';
import type { NumberColumn } from '../../features/table.js';
import type { RecommenderData } from '../../models/model-data.js';
import type { RankingData } from '../../models/rankings.js';
import { Random } from '../../numeric/random.js';
import { plural, quote } from '../../base/text.js';
import { judge } from '../evaluation/evaluation.js';
import { defaultRelevance, evaluateRecommender } from '../evaluation/recommender.js';
import type { Frame } from '../load.js';
import { findDuplicates, fingerprintRows } from '../insight/overlap.js';
import { invalidSpec, LEAST_ROWS, type Contender, type RecommendationPlan } from '../plan/plan.js';
import { crossValidate } from '../search.js';
import { partsOfFolds, splitRows, unionOf, type Parts } from '../split.js';
import { tiesOf } from '../ties.js';
import type { Warning } from '../../base/warnings.js';
import type { Workshop } from '../workshop.js';
import { addAttributes } from './attributes.js';
import { buildInteractions, type Events } from './interactions.js';
import { recentShares } from './recency.js';
import { dropIncomplete, requireUsableRows, type Trained } from './trained.js';

/** Factors are float32, whose products of larger ratings would overflow. */
const LARGEST_RATING = 1e15;

const SEARCH_STREAM = 107;

const recommenderOf = ({ algorithm }: Pick<Contender, 'algorithm'>) =>
  trainableOfKind(algorithm, 'recommendation');

async function fitRecommender(
  spec: Pick<Contender, 'algorithm' | 'params'> & { repeat?: boolean },
  events: Events,
  rows: Int32Array,
  workshop: Workshop,
) {
  const algorithm = recommenderOf(spec);
  workshop.enter('prepare');
  const { users, items, interactions } = buildInteractions(events, rows, algorithm.sumsRepeats(spec.params));
  if (users.ids.length < 2 || items.ids.length < 2) {
    const found = `${plural(users.ids.length, 'user')} and ${plural(items.ids.length, 'item')}`;
    throw new ModelyardError(
      'NOT_ENOUGH_DATA',
      `The training rows have ${found}. A recommender needs at least 2 of each.`,
    );
  }
  const { state, params } = await workshop.fit((context) =>
    algorithm.fit(interactions, spec.params, context),
  );
  const { starts: seenStarts, partners: seenItems, values: seenRatings } = interactions.byUser;
  const shares = recentShares(events, rows, items);
  const model: RankingData = {
    algorithm: algorithm.name,
    state: {
      ...state,
      seenStarts,
      seenItems,
      seenRatings,
      ...(shares && { recentShares: shares }),
      ...(spec.repeat && { repeat: Int32Array.of(1) }),
    },
    users: users.ids.length,
    items: items.ids.length,
  };
  return { model, users, items, params };
}

type Fitted = Awaited<ReturnType<typeof fitRecommender>>;

function modelOf({ user, item }: RecommendationPlan, { model, users, items }: Fitted): RecommenderData {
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
  if (max <= 0 && !recommenderOf(spec).predictsRatings(spec.params)) {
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
  const rows = dropIncomplete(
    indices(frame.rows),
    rating ? [users, items, rating] : [users, items],
    warnings,
  );
  requireUsableRows(rows.length, LEAST_ROWS, plan.spec.dataset, warnings);
  if (rating) checkRatings(plan, rating, rows);
  return { events, rating, ...splitRows(plan.split, frame, rows, plan.spec.seed) };
}

export async function trainRecommender(
  plan: RecommendationPlan,
  frame: Frame,
  workshop: Workshop,
): Promise<Trained> {
  const { spec } = plan;
  const warnings = [...plan.warnings];
  const { events, rating, train, test } = divideEvents(plan, frame, warnings);
  const refits = spec.refit === true && test.length > 0;
  if (refits) workshop.plannedFits++;

  const relevant = spec.relevant ?? (rating && defaultRelevance(gatherNumbers(rating.values, train)));
  const tryOn = async (contender: Pick<Contender, 'algorithm' | 'params'>, parts: Parts) => {
    const fitted = await fitRecommender({ ...contender, repeat: spec.repeat }, events, parts.train, workshop);
    workshop.enter('evaluate');
    return {
      fitted,
      evaluation:
        parts.test.length > 0
          ? await evaluateRecommender(fitted, events, parts, relevant ?? 0, workshop.pool)
          : undefined,
    };
  };

  const { search } = plan;
  workshop.plannedFits += search ? search.contenders.length * search.folds : 0;
  const measure = async (contender: Contender, parts: Parts) =>
    (await tryOn(contender, parts)).evaluation?.metrics ?? { rows: 0 };
  const { best, trials } = search
    ? await crossValidate(
        search,
        partsOfFolds(train, search, new Random(spec.seed, SEARCH_STREAM), undefined, tiesOf(plan, frame)),
        measure,
      )
    : { best: spec, trials: [] };
  const { evaluation, fitted: first } = await tryOn(best, { train, test });
  const fitted = refits
    ? await fitRecommender(
        { ...best, params: first.params, repeat: spec.repeat },
        events,
        unionOf(train, test),
        workshop,
      )
    : first;

  workshop.enter('prepare');
  const model = modelOf(plan, fitted);
  await addAttributes(model, plan.attributes, warnings);
  return {
    model,
    parts: { train, test },
    beforeRefit: refits ? modelOf(plan, first) : undefined,
    report: {
      spec: { ...spec, params: search ? best.params : fitted.params, relevant },
      inputs: [model.users, model.items].map(({ name, ids }) => ({ name, type: 'string', example: ids[0] })),
      rows: { train: train.length, test: test.length, dropped: frame.rows - train.length - test.length },
      testFingerprint: fingerprintRows(frame, test),
      metrics: evaluation?.metrics ?? null,
      baseline: evaluation?.baseline ?? null,
      warnings: [
        ...judge('ndcg', evaluation, recommenderOf(best).remedy(best.params)),
        ...findDuplicates(frame, { train, test }, plan.mostDuplicates),
        ...warnings,
      ],
      importance: [],
      trials,
    },
  };
}
