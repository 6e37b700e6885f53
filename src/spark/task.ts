import { join } from 'node:path';
import { algorithmOfKind } from '../algorithms/index.js';
import { isMissing, labelOf, readValue, type Field } from '../features/values.js';
import { coordinateNames } from '../models/clusters.js';
import { requireColumn } from '../base/names.js';
import { LOWER_IS_BETTER } from '../releases/evidence/measures.js';
import type { ClusteringPlan, RecommendationPlan, SupervisedPlan } from '../training/plan/plan.js';
import { sparkColumns } from './columns.js';
import { estimatorOf, paramsForSpark } from './estimators.js';
import { writeUploaded, type SparkWork } from './uploaded.js';

/** MLlib's trees need a bin for each category, and `maxBins` stops at 255. One is the pool's. */
const MOST_TREE_LEVELS = 254;

function positiveLabel({ spec: { positive } }: SupervisedPlan, target: Field): string | undefined {
  if (positive === undefined) return undefined;
  const value = readValue(target, positive) ?? NaN;
  return isMissing(value) ? String(positive) : labelOf(target.type, value);
}

function supervisedTask(plan: SupervisedPlan, columns: Field[]) {
  const { algorithm, buckets, balance = 'none', threshold, select } = plan.spec;
  const { categories, isBinary = false } = estimatorOf(algorithm);
  return {
    features: plan.features,
    // The local linear models and network standardise whatever they are given, so `scale` changes no prediction.
    options:
      categories === 'codes'
        ? { ...plan.options, maxLevels: MOST_TREE_LEVELS }
        : { ...plan.options, scale: 'standard' },
    categories,
    isBinary,
    isLinear: algorithmOfKind(algorithm, 'supervised').isLinear ?? false,
    target: plan.target,
    positive: positiveLabel(plan, requireColumn(columns, plan.target, 'target')),
    livePositive: plan.livePositive,
    buckets,
    balance,
    threshold,
    select: select?.top,
  };
}

function clusteringTask({ features, options, profile }: ClusteringPlan) {
  return { features, options, profile, coordinates: coordinateNames(features) };
}

function recommendationTask({ user, item, rating, spec }: RecommendationPlan) {
  return { user: user.name, item: item.name, rating, relevant: spec.relevant };
}

/** What the program in `spark/` is to do, and for an uploaded dataset the files that it is to read. */
export async function writeSparkTask(
  work: SparkWork,
): Promise<{ task: object; tables: Record<string, string> }> {
  const { plan, folder, isExternal } = work;
  const { spec, search, split } = plan;
  const columns = sparkColumns(plan);
  const task = {
    kind: plan.kind,
    algorithm: spec.algorithm,
    seed: spec.seed,
    isExternal,
    inputs: columns.filter(({ tree }) => !tree),
    derived: columns.filter(({ tree }) => tree),
    split: split.kind === 'dataset' ? { kind: split.kind } : split,
    grouping: plan.grouping,
    contenders: (search?.contenders ?? [spec]).map(({ params }) => paramsForSpark(spec.algorithm, params)),
    search: search && {
      folds: search.folds,
      metric: search.metric,
      isLowerBetter: LOWER_IS_BETTER.includes(search.metric),
    },
    refit: spec.refit ?? false,
    // Versions are compared as they were before they saw the test rows.
    keepsEvaluated: !isExternal,
    ...(plan.kind === 'recommendation'
      ? recommendationTask(plan)
      : plan.kind === 'clustering'
        ? clusteringTask(plan)
        : supervisedTask(plan, columns)),
  };
  if (isExternal) return { task, tables: {} };
  const rows = join(folder, 'rows.parquet');
  await writeUploaded(work, rows);
  return { task, tables: { rows } };
}
