import { findAlgorithm } from '../algorithms/index.js';
import type { ColumnProfile } from '../contract/datasets.js';
import type { TrainSpec } from '../contract/spec.js';
import { quote } from '../base/text.js';
import {
  ignored,
  ignoredFieldWarnings,
  refuseUnsupported,
  type FieldRules,
  type FieldUse,
} from '../training/plan/fields.js';
import { planJob } from '../training/plan/index.js';
import { invalidSpec, type FindTable, type Plan } from '../training/plan/plan.js';
import { AUTO } from '../training/plan/search.js';
import { estimatorOf, findEstimator } from './estimators.js';

function refusal(field: string, reason: string, remedy = 'Leave it out') {
  return { field, refused: `Spark cannot honour ${field}: ${reason}. ${remedy}, or use engine "local".` };
}

const NETWORK_ONLY_CLASSIFIES = refusal(
  'task',
  "MLlib's network only classifies",
  'Choose another algorithm',
);

/** `valuesOf` gives the values that `field` holds for one parameter. */
function useOfParams(field: string, algorithm: string, valuesOf: (name: string) => unknown[]): FieldUse {
  for (const [name, { reason, only }] of Object.entries(findEstimator(algorithm)?.lacks ?? {})) {
    if (valuesOf(name).some((value) => value !== undefined && value !== only))
      return refusal(`${field}.${name}`, reason);
  }
  return 'used';
}

function useOfBalance({ algorithm, balance }: TrainSpec): FieldUse {
  if (balance === 'smote') return refusal('balance', 'MLlib has no smote', 'Choose oversample');
  if (algorithm === 'mlp' && balance === 'weights')
    return refusal('balance', "MLlib's network takes no weights", 'Choose oversample');
  return 'used';
}

function useOfTreatAs({ treatAs = {} }: TrainSpec): FieldUse {
  const other = Object.entries(treatAs).find(
    ([, kind]) => !['numeric', 'categorical', 'calendar'].includes(kind),
  );
  return other
    ? refusal(
        'treatAs',
        `it has no ${other[1]} encoder for ${quote(other[0])}`,
        'Choose numeric or categorical',
      )
    : 'used';
}

/** Call a field `used` only if `task.ts` passes it on, or if the server applies it before or after Spark runs. */
const FIELDS: FieldRules = {
  model: 'used',
  dataset: 'used',
  algorithm: ({ algorithm }) =>
    algorithm === AUTO
      ? refusal('algorithm', 'auto compares the local algorithms', 'Name an algorithm')
      : findEstimator(findAlgorithm(algorithm).name)
        ? 'used'
        : refusal('algorithm', `MLlib has no ${algorithm}`, 'Choose another algorithm'),
  params: ({ algorithm, params }) => useOfParams('params', algorithm, (name) => [params?.[name]]),
  effort: refusal('effort', 'it is for auto'),
  weight: refusal('weight', 'its metrics and checks take no row weights'),
  monotone: refusal('monotone', 'MLlib has no monotone constraints'),
  features: 'used',
  exclude: 'used',
  scale: 'used',
  target: 'used',
  task: ({ algorithm, task }) =>
    algorithm === 'mlp' && task === 'regression' ? NETWORK_ONLY_CLASSIFIES : 'used',
  positive: 'used',
  balance: useOfBalance,
  threshold: 'used',
  'threshold.recall': 'used',
  select: 'used',
  'select.top': 'used',
  buckets: 'used',
  'buckets.splits': 'used',
  'buckets.values': 'used',
  treatAs: useOfTreatAs,
  derive: 'used',
  impute: 'used',
  'impute.default': 'used',
  'impute.values': 'used',
  search: 'used',
  'search.grid': ({ algorithm, search }) =>
    useOfParams('search.grid', algorithm, (name) => search?.grid?.[name] ?? []),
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
  time: refusal('time', 'MLlib does not weigh recent rows', 'Use split.by to test on the latest rows'),
  repeat: ({ repeat }) => (repeat ? refusal('repeat', "its lists leave out a user's own items") : 'used'),
  items: 'used',
  'items.dataset': 'used',
  'items.key': 'used',
  seed: 'used',
  workers: ignored('workers', 'Spark trains with the cores of its master and of the field "spark"'),
  engine: 'used',
  spark: 'used',
  'spark.executorInstances': 'used',
  'spark.executorCores': 'used',
  'spark.executorMemory': 'used',
  'spark.driverMemory': 'used',
  promote: 'used',
};

/** The rows of an external table never reach this server. */
const EXTERNAL_FIELDS: FieldRules = {
  ...FIELDS,
  'split.dataset': { refused: 'A source is split by split.test or split.by. Leave out split.dataset.' },
  'split.duplicates': {
    refused:
      "split.duplicates compares rows on this server, which a source's rows never reach. Name the columns that copies share in split.group instead.",
  },
  promote: ({ promote }) =>
    promote === 'if-better'
      ? {
          refused:
            "promote: if-better scores the live version on the test rows, and a source's rows never reach this server. Use promote: always or never.",
        }
      : 'used',
};

/** Refuses, by name, what Spark cannot honour in a spec as the user gave it. */
export function checkSparkSupport(given: TrainSpec, isExternal: boolean): void {
  refuseUnsupported(given, isExternal ? EXTERNAL_FIELDS : FIELDS);
}

/** What Spark cannot do, but shows only once the task is inferred. `columns` profile the plan's dataset. */
function refusalOfTask(plan: Plan, columns: readonly ColumnProfile[]) {
  const { algorithm, buckets } = plan.spec;
  if (plan.kind === 'regression' && algorithm === 'mlp') return NETWORK_ONLY_CLASSIFIES;
  if (plan.kind !== 'classification') return undefined;
  const classes = buckets
    ? buckets.splits.length + 1
    : columns.find(({ name }) => name === plan.target)?.distinct;
  if (!estimatorOf(algorithm).isBinary || classes === undefined || classes <= 2) return undefined;
  return refusal(
    buckets ? 'buckets' : 'target',
    `MLlib's ${algorithm} is for two classes, and ${quote(plan.target)} has ${classes}`,
    'Choose logistic-regression or random-forest',
  );
}

export function planForSpark(given: TrainSpec, findTable: FindTable): Plan {
  const params = { ...findEstimator(given.algorithm)?.defaults, ...given.params };
  const plan = planJob({ ...given, params }, findTable);
  const fault = refusalOfTask(plan, findTable(given.dataset).dataset.columns);
  if (fault) throw invalidSpec(fault.field, fault.refused);
  return { ...plan, warnings: [...plan.warnings, ...ignoredFieldWarnings(given, FIELDS)] };
}
