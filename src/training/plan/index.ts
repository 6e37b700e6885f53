import type { Algorithm, RecommenderAlgorithm, SupervisedAlgorithm } from '../../algorithms/contract.js';
import { findAlgorithm, resolveParams, type Params } from '../../algorithms/index.js';
import type { TrainSpec } from '../../contract/spec.js';
import { ModelyardError } from '../../base/errors.js';
import { checkName, refOf, requireColumn } from '../../base/names.js';
import { plural, quote, quoteList } from '../../base/text.js';
import { planAutoClustering, withAutoDistance } from './auto-clustering.js';
import { planEventTime, suspectTimes } from './event-time.js';
import { planFeatures } from './features.js';
import { ignoredFieldWarnings, refuseUnsupported } from './fields.js';
import { planPlaces } from './places.js';
import { planGroup, withoutGroupFeature } from './grouping.js';
import { checkMonotone } from './monotone.js';
import {
  invalidSpec,
  LEAST_ROWS,
  MOST_PROFILED_VALUES,
  tooManyToProfile,
  type ClusteringPlan,
  type FindTable,
  type Plan,
  type RecommendationPlan,
  type SupervisedPlan,
} from './plan.js';
import { Schema, type SchemaColumn } from './schema.js';
import { AUTO, planSearch } from './search.js';
import { checkPromotion, checkTestColumns, planSplit } from './split.js';
import { planTask } from './target.js';
import { rulesOfTask } from './task-fields.js';
import { planUnused } from './unused.js';
import { planWeight } from './weight.js';

const DEFAULT_SEED = 42;
const MAX_LEVELS = { supervised: 4096, clustering: 32 };

/** What every kind of plan starts from. */
interface Draft extends Pick<Plan, 'spec' | 'datasets' | 'table' | 'columnNames'> {
  schema: Schema;
  findTable: FindTable;
}

function requiredColumn({ schema, spec }: Draft, field: 'target' | 'user' | 'item'): SchemaColumn {
  const name = spec[field];
  if (name !== undefined) return schema.find(name, field);
  const names = quoteList(schema.columns.map((column) => column.name));
  throw invalidSpec(field, `${spec.algorithm} needs the field ${quote(field)}: one of the columns ${names}.`);
}

function requireRows({ spec, table }: Draft, least: number, reason: string): void {
  if (table.rows >= least) return;
  throw new ModelyardError(
    'NOT_ENOUGH_DATA',
    `${spec.dataset} has ${plural(table.rows, 'row')}, and ${reason}.`,
    { field: 'dataset' },
  );
}

/** Adds the split, and works out which columns to load. */
function withSplit(draft: Draft, wanted: string[]) {
  requireRows(draft, LEAST_ROWS, `training needs at least ${LEAST_ROWS}`);
  const { split, resolved, datasets, columns } = planSplit(
    draft.spec.split ?? {},
    draft.schema,
    draft.findTable,
  );
  const needs = draft.schema.needs([...wanted, ...columns]);
  checkTestColumns(split, needs.inputs);
  return {
    ...needs,
    split,
    mostDuplicates:
      split.kind === 'dataset'
        ? split.table.rows
        : split.kind === 'hash'
          ? draft.schema.dataset.duplicateRows
          : 0,
    table: draft.table,
    columnNames: draft.columnNames,
    datasets: [...draft.datasets, ...datasets],
    // A field without effect stays, so that planning this spec again warns of it again.
    spec: { ...draft.spec, split: { ...draft.spec.split, ...resolved } },
  };
}

function checkObjections(
  algorithm: SupervisedAlgorithm,
  candidates: { params: Params }[],
  task: SupervisedPlan['kind'],
  { profile }: SchemaColumn,
): void {
  const [least, most] = [profile?.min, profile?.max].map((end) =>
    typeof end === 'number' ? end : undefined,
  );
  const objection = candidates
    .map(({ params }) => algorithm.objection?.(params, { task, least, most }))
    .find(Boolean);
  if (objection) throw invalidSpec('params', objection);
}

/** `algorithm` is undefined for `auto`. */
function planSupervised(draft: Draft, algorithm?: SupervisedAlgorithm): SupervisedPlan {
  const { spec, schema } = draft;
  const target = requiredColumn(draft, 'target');
  requireRows(draft, LEAST_ROWS, `training needs at least ${LEAST_ROWS}`);
  const task = planTask(
    algorithm ?? { name: AUTO, tasks: ['classification', 'regression'] },
    target,
    spec,
    draft.table.rows,
  );
  const weight = planWeight(schema, spec, target.name, draft.findTable);
  const group = planGroup(schema, spec, target.name);
  const { features, columns, warnings } = planFeatures(schema, withoutGroupFeature(spec, group), target.name);
  checkMonotone(schema, spec, { algorithm, task, target, features: columns });
  const base = withSplit(draft, [
    target.name,
    ...columns.map(({ name }) => name),
    ...(weight ? [weight] : []),
    ...group,
  ]);
  const copiesBy = spec.split?.duplicates ? columns.map(({ name }) => name) : [];
  const { scale = 'standard', impute: { default: impute = 'mean' } = {} } = spec;
  // Without a refit, a model that is tested on the latest rows would serve without ever having seen them.
  const { refit = !algorithm || base.split.kind === 'latest' } = spec;
  const search = planSearch(algorithm, task, spec, draft.table.rows);
  if (algorithm) checkObjections(algorithm, search?.contenders ?? [spec], task, target);
  return {
    ...base,
    kind: task,
    spec: {
      ...base.spec,
      target: target.name,
      task,
      scale,
      // Left unset, it lets an algorithm that can learn from gaps keep them.
      impute: !algorithm || algorithm.learnsGaps ? spec.impute : { ...spec.impute, default: impute },
      refit,
    },
    search,
    grouping: group.length + copiesBy.length > 0 ? { columns: group, copiesBy } : undefined,
    target: target.name,
    unused: planUnused(schema, spec, base.inputs),
    weight,
    features,
    columns,
    options: { impute, scale, maxLevels: MAX_LEVELS.supervised, keepConstants: false },
    warnings,
  };
}

function profiledColumns({ spec, schema }: Draft): string[] {
  return [...new Set(spec.profile?.map((name) => schema.find(name, 'profile')))].map(({ name, profile }) => {
    if (profile && profile.distinct > MOST_PROFILED_VALUES) throw tooManyToProfile(name, profile.distinct);
    return name;
  });
}

/** `algorithm` is undefined for `auto`. */
function planClustering(draft: Draft, algorithm?: Algorithm): ClusteringPlan {
  const given = algorithm ? draft.spec : withAutoDistance(draft.schema, draft.spec);
  const { spec, warnings: assumptions } = planPlaces(draft.schema, given);
  const search = algorithm && planSearch(algorithm, 'clustering', spec, draft.table.rows);
  const k = Math.max(...(search?.contenders ?? [spec]).map(({ params }) => Number(params.k ?? 2)));
  const profile = profiledColumns(draft);
  const exclude = spec.features ? spec.exclude : [...(spec.exclude ?? []), ...profile];
  requireRows(
    draft,
    Math.max(2, k),
    `params.k is ${k}. Clustering needs at least 2 rows, and one for each cluster`,
  );
  const { features: plain, columns, warnings } = planFeatures(draft.schema, { ...spec, exclude });
  const features = algorithm ? plain : planAutoClustering(spec, plain, columns);
  const scale = (algorithm && spec.scale) ?? 'none';
  const { impute: { default: impute = algorithm ? 'drop' : 'mean' } = {} } = spec;
  return {
    ...draft.schema.needs([...features.map(({ source }) => source), ...profile]),
    kind: 'clustering',
    search,
    profile,
    mostDuplicates: 0,
    columns,
    spec: { ...spec, scale: algorithm ? scale : given.scale, impute: { ...spec.impute, default: impute } },
    datasets: draft.datasets,
    columnNames: draft.columnNames,
    table: draft.table,
    split: { kind: 'none' },
    features,
    options: { impute, scale, maxLevels: MAX_LEVELS.clustering, keepConstants: spec.features !== undefined },
    warnings: [...assumptions, ...warnings],
  };
}

/** `algorithm` is undefined for `auto`. */
function planRecommendation(draft: Draft, algorithm?: RecommenderAlgorithm): RecommendationPlan {
  const { spec, schema } = draft;
  const [user, item] = [requiredColumn(draft, 'user'), requiredColumn(draft, 'item')];
  const rating = spec.rating === undefined ? undefined : schema.find(spec.rating, 'rating');
  if (user === item)
    throw invalidSpec('item', `user and item are both ${quote(user.name)}. Name two columns.`);
  if (rating && rating.type !== 'number' && rating.type !== 'boolean') {
    throw invalidSpec(
      'rating',
      `The rating ${quote(rating.name)} is a ${rating.type}. Make it a number with treatAs or derive.`,
    );
  }
  const search = planSearch(algorithm, 'recommendation', spec, draft.table.rows);
  const objection = (search?.contenders ?? [spec])
    .map(({ params }) => algorithm?.objection(params, rating !== undefined))
    .find(Boolean);
  if (objection) throw invalidSpec('params', objection);

  const { time, split } = planEventTime(schema, spec);
  const wanted = [user.name, item.name, rating?.name, time].filter((name) => name !== undefined);
  const base = withSplit({ ...draft, spec: { ...spec, split } }, wanted);
  const catalogue = spec.items && draft.findTable(spec.items.dataset);
  const key = catalogue && requireColumn(catalogue.table.columns, spec.items?.key ?? '', 'items.key').name;
  const items = catalogue && key !== undefined ? { ...catalogue, key } : undefined;
  return {
    ...base,
    kind: 'recommendation',
    search,
    spec: {
      ...base.spec,
      user: user.name,
      item: item.name,
      rating: rating?.name,
      time,
      items: items && { dataset: refOf(items.dataset), key: items.key },
      refit: spec.refit ?? true,
    },
    datasets: [...base.datasets, ...(items ? [items.dataset] : [])],
    user: { name: user.name, type: user.type },
    item: { name: item.name, type: item.type },
    rating: rating?.name,
    time,
    unused: suspectTimes(schema, spec, wanted, base.split),
    attributes: items && { table: items.table, key: items.key },
    warnings: [],
  };
}

function kindOfAuto({ task, target, user, item }: TrainSpec): Algorithm['kind'] {
  if (task === 'clustering') return task;
  return target === undefined && (user ?? item) !== undefined ? 'recommendation' : 'supervised';
}

/** Checks what can be checked without a table. The algorithm is undefined for `auto`. */
export function checkFields(given: TrainSpec): { algorithm?: Algorithm; params: Params } {
  checkName(given.model, 'model');
  const algorithm = given.algorithm === AUTO ? undefined : findAlgorithm(given.algorithm);
  // Classification or regression is inferred from the table later. The first takes every field of the second.
  const kind = algorithm?.kind ?? kindOfAuto(given);
  const task = kind === 'supervised' ? 'classification' : kind;
  refuseUnsupported(given, rulesOfTask(task, given));
  if (!algorithm) return { params: given.params ?? {} };
  return { algorithm, params: resolveParams(algorithm, { ...given.params }) };
}

function planNamed(draft: Draft, algorithm: Algorithm): Plan {
  switch (algorithm.kind) {
    case 'supervised':
      return planSupervised(draft, algorithm);
    case 'clustering':
      return planClustering(draft, algorithm);
    case 'recommendation':
      return planRecommendation(draft, algorithm);
  }
}

function planAuto(draft: Draft): Plan {
  switch (kindOfAuto(draft.spec)) {
    case 'supervised':
      return planSupervised(draft);
    case 'clustering':
      return planClustering(draft);
    case 'recommendation':
      return planRecommendation(draft);
  }
}

/** Checks all that can be checked without reading a row. Planning a plan's own spec gives the same plan. */
export function planJob(given: TrainSpec, findTable: FindTable): Plan {
  const { algorithm, params } = checkFields(given);
  const { dataset, table } = findTable(given.dataset);
  const { seed = DEFAULT_SEED, engine = 'local', promote = 'first' } = given;
  const spec = { ...given, dataset: refOf(dataset), params, seed, engine, promote };
  const schema = new Schema(dataset, spec);
  const columnNames = schema.columns.map(({ name }) => name);
  const draft = { spec, datasets: [dataset], table, schema, columnNames, findTable };
  const plan = algorithm ? planNamed(draft, algorithm) : planAuto(draft);
  checkPromotion(plan);
  return {
    ...plan,
    datasets: plan.datasets.map(({ name, version }) => ({ name, version })),
    warnings: [...plan.warnings, ...ignoredFieldWarnings(given, rulesOfTask(plan.kind, given))],
  };
}
