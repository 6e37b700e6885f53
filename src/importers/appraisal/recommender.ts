import { indices, keepRows } from '../../numeric/arrays.js';
import { gatherNumbers, widenNumbers } from '../../numeric/cells.js';
import type { TrainSpec } from '../../contract/spec.js';
import { ModelyardError } from '../../base/errors.js';
import { asCategories } from '../../features/categories.js';
import { convertColumn, type NumberColumn, type TextColumn } from '../../features/table.js';
import { IdIndex } from '../../models/id-index.js';
import type { Ids, RecommenderData } from '../../models/model-data.js';
import { mix32 } from '../../numeric/random.js';
import type { Warning } from '../../base/warnings.js';
import { judge } from '../../training/evaluation/evaluation.js';
import { defaultRelevance, evaluateRecommender } from '../../training/evaluation/recommender.js';
import { ShardPool } from '../../training/pool.js';
import { scoringArena } from '../../kernels/arena.js';
import { groupPairs, type Events } from '../../training/tasks/interactions.js';
import { dropIncomplete } from '../../training/tasks/trained.js';
import type { Appraisal, Evidence } from './evidence.js';

/** One in so many rows is hidden from the seen items, for the lists to find. */
const TEST_EVERY = 5;

function numbersOf(ids: Ids, { dictionary }: TextColumn): { numbers: Int32Array } {
  const index = new IdIndex(ids);
  return { numbers: Int32Array.from(dictionary, (id) => index.find(id, ids.name)) };
}

/** Spark saves no ratings, so the dataset also gives such a model its seen items. One that has its own keeps them. */
export async function appraiseRecommender(
  data: RecommenderData,
  spec: TrainSpec,
  evidence: Evidence,
): Promise<Appraisal> {
  const users = asCategories(await evidence.read(data.users.name, 'The model'));
  const items = asCategories(await evidence.read(data.items.name, 'The model'));
  const rating =
    spec.rating !== undefined && evidence.has(spec.rating)
      ? (convertColumn(await evidence.read(spec.rating, 'target'), {
          name: spec.rating,
          type: 'number',
        }) as NumberColumn)
      : undefined;
  const events: Events = { users, items, ratings: rating && widenNumbers(rating.values) };
  const warnings: Warning[] = [];
  const rows = dropIncomplete(
    indices(evidence.rows),
    rating ? [users, items, rating] : [users, items],
    warnings,
  );
  const numbering = { users: numbersOf(data.users, users), items: numbersOf(data.items, items) };
  const isKnown = (row: number): boolean =>
    numbering.users.numbers[users.codes[row]] >= 0 && numbering.items.numbers[items.codes[row]] >= 0;
  if (!rows.some(isKnown))
    throw new ModelyardError(
      'NOT_ENOUGH_DATA',
      "No row of the dataset has both a user and an item that the model knows. Check that it is the model's data.",
    );

  const size = { users: data.users.ids.length, items: data.items.ids.length };
  const hasSeen = data.state.seenItems.length > 0;
  const stateSeeing = (seen: Int32Array): RecommenderData['state'] => {
    if (hasSeen) return data.state;
    const { starts, partners } = groupPairs(events, keepRows(seen, isKnown), numbering, size, false).byUser;
    const { seenRatings: _none, ...learned } = data.state;
    return { ...learned, seenStarts: starts, seenItems: partners };
  };
  const isTest = (row: number): boolean => mix32(row) % TEST_EVERY === 0;
  const parts = hasSeen
    ? { train: rows, test: rows }
    : { train: keepRows(rows, (row) => !isTest(row)), test: keepRows(rows, isTest) };
  const model = { algorithm: data.algorithm, state: stateSeeing(parts.train), ...size };
  const relevant = spec.relevant ?? (rating ? defaultRelevance(gatherNumbers(rating.values, rows)) : 0);
  const evaluation = await evaluateRecommender(
    { model, ...numbering },
    events,
    parts,
    relevant,
    new ShardPool(1, scoringArena()),
  );
  return {
    metrics: evaluation.metrics,
    baseline: evaluation.baseline,
    warnings: [...judge('ndcg', evaluation), ...warnings],
    usedRows: rows.length,
    model: hasSeen ? undefined : { ...data, state: stateSeeing(rows) },
  };
}
