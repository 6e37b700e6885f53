import { existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { typicalLiking } from '../algorithms/als/objective.js';
import { trainableOfKind } from '../algorithms/index.js';
import { indices, mean } from '../numeric/arrays.js';
import { readColumns } from '../datasets/columns.js';
import { scanParquet, withEngine, type Engine } from '../datasets/engine.js';
import type { TextColumn } from '../features/table.js';
import { labelOf, type Field, type Value } from '../features/values.js';
import type { RecommenderData } from '../models/model-data.js';
import type { Warning } from '../base/warnings.js';
import { judge } from '../training/evaluation/evaluation.js';
import { readAlsModel } from '../importers/spark/models/index.js';
import type { RecommendationPlan } from '../training/plan/plan.js';
import { trialsOf } from '../training/search.js';
import { addAttributes } from '../training/tasks/attributes.js';
import { buildInteractions } from '../training/tasks/interactions.js';
import { paramsAsUsed } from './estimators.js';
import type { Assembled, RecommendationFindings } from './findings.js';

/** The program writes each table as one part. */
async function partOf(folder: string): Promise<string> {
  const parts = (await readdir(folder)).filter((name) => /^part-.*\.parquet$/.test(name));
  if (parts.length !== 1) throw new Error(`Spark left ${parts.length} parts of a table, not 1.`);
  return join(folder, parts[0]);
}

/** Spark numbered the ids from 0, and its factors come in that order. */
async function readIds(engine: Engine, folder: string, side: 'user' | 'item', { type }: Field) {
  const table = scanParquet(await partOf(join(folder, `${side}s`)));
  const rows = await engine.rows<[Value]>(`SELECT ${side}_id FROM ${table} ORDER BY "${side}"`);
  return rows.map(([id]) => labelOf(type, id));
}

async function readSeen(engine: Engine, folder: string, plan: RecommendationPlan) {
  const path = await partOf(join(folder, 'seen'));
  const [rows] = await engine.row<[number]>(`SELECT count(*) FROM ${scanParquet(path)}`);
  const columns = ['user', 'item', 'rating'].map((name) => ({ name, type: 'number' as const }));
  const [users, items, ratings] = (await readColumns(engine, { path, rows, columns }, columns)).map(
    (column) => (column as { values: Float64Array }).values,
  );
  const named = async (side: 'user' | 'item', numbers: Float64Array): Promise<TextColumn> => ({
    name: side,
    type: 'string',
    codes: Int32Array.from(numbers),
    dictionary: await readIds(engine, folder, side, plan[side]),
  });
  const events = { users: await named('user', users), items: await named('item', items), ratings };
  return buildInteractions(events, indices(rows), true);
}

async function readRecommender(
  plan: RecommendationPlan,
  folder: string,
  { params }: RecommendationFindings,
): Promise<RecommenderData> {
  const { users, items, interactions } = await withEngine({ threads: 1 }, (engine) =>
    readSeen(engine, folder, plan),
  );
  const { starts: seenStarts, partners: seenItems, values: seenRatings } = interactions.byUser;
  const meanRating = mean(seenRatings);
  const liking = typicalLiking(seenRatings, params.implicitPrefs ? 0 : meanRating);
  const { state } = await readAlsModel(join(folder, 'model'), { ...params, meanRating, liking });
  return {
    task: 'recommendation',
    algorithm: plan.spec.algorithm,
    users: { ...plan.user, ids: users.ids },
    items: { ...plan.item, ids: items.ids },
    attributes: [],
    state: { ...state, seenStarts, seenItems, seenRatings },
  };
}

export async function assembleRecommender(
  plan: RecommendationPlan,
  folder: string,
  findings: RecommendationFindings,
): Promise<Assembled> {
  const { spec, search } = plan;
  const { evaluation, params, relevant } = findings;
  const warnings: Warning[] = judge(
    'ndcg',
    evaluation,
    trainableOfKind(spec.algorithm, 'recommendation').remedy(params),
  );
  const model = await readRecommender(plan, folder, findings);
  await addAttributes(model, plan.attributes, warnings);
  const evaluated = join(folder, 'evaluated');
  return {
    model,
    beforeRefit: existsSync(evaluated) ? await readRecommender(plan, evaluated, findings) : undefined,
    report: {
      spec: { ...spec, params: paramsAsUsed(spec.algorithm, params), relevant },
      metrics: evaluation?.metrics ?? null,
      baseline: evaluation?.baseline ?? null,
      warnings,
      importance: [],
      trials: search && findings.search ? trialsOf(search, findings.search.scores, findings.search.best) : [],
    },
  };
}
