import { ModelyardError } from '../base/errors.js';
import { ARENA_BYTES } from '../kernels/arena.js';
import type { TrainingEngine } from './engine.js';
import { ignoredFieldWarnings, refuseUnsupported, type FieldRules, type FieldUse } from './plan/fields.js';
import { planJob } from './plan/index.js';
import type { Plan } from './plan/plan.js';
import type { train } from './train.js';

const FOR_SPARK: FieldUse = {
  refused: 'The field "spark" is for engine "spark". Set that, or leave it out.',
};

const FIELDS: FieldRules = {
  model: 'used',
  dataset: 'used',
  algorithm: 'used',
  params: 'used',
  effort: 'used',
  weight: 'used',
  monotone: 'used',
  features: 'used',
  exclude: 'used',
  scale: 'used',
  target: 'used',
  task: 'used',
  positive: 'used',
  balance: 'used',
  threshold: 'used',
  'threshold.recall': 'used',
  select: 'used',
  'select.top': 'used',
  buckets: 'used',
  'buckets.splits': 'used',
  'buckets.values': 'used',
  treatAs: 'used',
  derive: 'used',
  impute: 'used',
  'impute.default': 'used',
  'impute.values': 'used',
  search: 'used',
  'search.grid': 'used',
  'search.folds': 'used',
  'search.metric': 'used',
  profile: 'used',
  split: 'used',
  'split.test': 'used',
  'split.by': 'used',
  'split.dataset': 'used',
  'split.group': 'used',
  'split.duplicates': 'used',
  refit: 'used',
  user: 'used',
  item: 'used',
  rating: 'used',
  relevant: 'used',
  time: 'used',
  repeat: 'used',
  items: 'used',
  'items.dataset': 'used',
  'items.key': 'used',
  seed: 'used',
  workers: 'used',
  engine: 'used',
  spark: FOR_SPARK,
  'spark.executorInstances': FOR_SPARK,
  'spark.executorCores': FOR_SPARK,
  'spark.executorMemory': FOR_SPARK,
  'spark.driverMemory': FOR_SPARK,
  promote: 'used',
};

/** Estimates what the kernels' memory must hold, so that a hopeless job is refused before it loads. */
function checkSize(plan: Plan): void {
  const rowBytes =
    plan.kind === 'recommendation'
      ? 16
      : plan.features.reduce((bytes, { kind }) => bytes + (kind === 'numeric' ? 4 : 2), 4);
  const bytes = rowBytes * plan.table.rows * ('share' in plan.split ? 1 - plan.split.share : 1);
  if (bytes <= ARENA_BYTES) return;
  const message = `${plan.spec.dataset} needs about ${(bytes / 2 ** 30).toFixed(1)} GiB to train on, and one job holds 4. Use fewer rows or features, or engine "spark".`;
  throw new ModelyardError('JOB_TOO_LARGE', message, { field: 'dataset' });
}

/** Trains in a trainer process on this machine. */
export const localEngine: TrainingEngine<{ train: typeof train }> = {
  hasExternalTable: () => false,

  supports: (spec) => refuseUnsupported(spec, FIELDS),

  plan(spec, findTable) {
    const plan = planJob(spec, findTable);
    checkSize(plan);
    return { ...plan, warnings: [...plan.warnings, ...ignoredFieldWarnings(spec, FIELDS)] };
  },

  specToQueue: (_given, plan) => plan.spec,

  async train({ plan: makePlan, incumbent }, { perform, folder, workers: mostWorkers }) {
    const plan = makePlan();
    const workers = Math.min(mostWorkers, plan.spec.workers ?? Infinity);
    return { plan, result: await perform({ kind: 'train', plan, workers, folder, incumbent }) };
  },
};
