import type { Task } from '../../contract/common.js';
import type { TrainSpec } from '../../contract/spec.js';
import { quote } from '../../base/text.js';
import { ignored, type FieldRule, type FieldRules, type FieldUse, type SpecField } from './fields.js';
import { AUTO } from './search.js';

/** `foreign` is a field of other tasks, which is refused. */
type TaskRules = Record<Task, FieldRule | 'foreign'>;

const NO_TASK: TaskRules = {
  classification: 'foreign',
  regression: 'foreign',
  clustering: 'foreign',
  recommendation: 'foreign',
};
const SUPERVISED: TaskRules = { ...NO_TASK, classification: 'used', regression: 'used' };
const TABULAR: TaskRules = { ...SUPERVISED, clustering: 'used' };
const EVERY_TASK: TaskRules = { ...TABULAR, recommendation: 'used' };
const CLUSTERING: TaskRules = { ...NO_TASK, clustering: 'used' };
const RECOMMENDATION: TaskRules = { ...NO_TASK, recommendation: 'used' };

/** Once the task is known to be regression, `planTask` refuses every value of these but `none`. */
const forClasses = (field: SpecField): TaskRules => ({
  ...SUPERVISED,
  regression: ignored(field, 'regression has no classes'),
});

const SPLIT_IGNORED: FieldUse = {
  ignored: {
    code: 'SPLIT_IGNORED',
    message: 'Clustering fits and reports on all rows, so split had no effect.',
  },
};

const splitOfClustering: FieldRule = ({ algorithm, split }) => {
  if (algorithm === 'hot-spots') return ignored('split', 'hot-spots holds out a random fifth of the rows');
  return split?.test === 0 ? 'used' : SPLIT_IGNORED;
};

const orderingOfTest: FieldRule = ({ split }) =>
  split?.test === 0 ? ignored('split.by', 'split.test is 0, so no rows are held out') : 'used';

/** Even with `split.test` at 0, the folds of a supervised fit keep groups together. */
const groupingOfRows = (field: SpecField): TaskRules => ({
  ...SUPERVISED,
  clustering: ({ split }) => (split?.test === 0 ? ignored(field, 'clustering holds out no rows') : 'used'),
});

const effortOfAuto: FieldRule = ({ algorithm }) =>
  algorithm === AUTO ? 'used' : ignored('effort', `it is for auto, and the algorithm is ${algorithm}`);

/** What each task does with each field. A nested field needs no warning of its own where its parent has one. */
const TASK_RULES: Record<SpecField, TaskRules> = {
  model: EVERY_TASK,
  dataset: EVERY_TASK,
  algorithm: EVERY_TASK,
  params: EVERY_TASK,
  effort: {
    classification: effortOfAuto,
    regression: effortOfAuto,
    clustering: effortOfAuto,
    recommendation: effortOfAuto,
  },
  weight: SUPERVISED,
  monotone: SUPERVISED,
  features: TABULAR,
  exclude: TABULAR,
  scale: {
    ...TABULAR,
    clustering: ({ algorithm }) =>
      algorithm === AUTO ? ignored('scale', 'auto chooses how to scale each column') : 'used',
  },
  target: SUPERVISED,
  task: {
    ...SUPERVISED,
    clustering: ({ algorithm, task }) =>
      task === 'clustering'
        ? 'used'
        : { refused: `${algorithm} does not do ${task}. Leave task out, or choose another algorithm.` },
  },
  positive: forClasses('positive'),
  balance: forClasses('balance'),
  threshold: forClasses('threshold'),
  'threshold.recall': SUPERVISED,
  select: SUPERVISED,
  'select.top': SUPERVISED,
  buckets: forClasses('buckets'),
  'buckets.splits': SUPERVISED,
  'buckets.values': SUPERVISED,
  treatAs: EVERY_TASK,
  derive: EVERY_TASK,
  impute: EVERY_TASK,
  'impute.default': {
    ...EVERY_TASK,
    recommendation: ignored(
      'impute.default',
      'a recommender drops rows that lack a user, an item or a rating',
    ),
  },
  'impute.values': EVERY_TASK,
  search: {
    ...EVERY_TASK,
    clustering: ({ algorithm }) =>
      algorithm === AUTO
        ? {
            refused:
              'auto searches for k by itself. Leave search out, fix k with params.k, or name an algorithm.',
          }
        : 'used',
  },
  'search.grid': EVERY_TASK,
  'search.folds': {
    ...EVERY_TASK,
    clustering: ignored('search.folds', 'clustering scores each trial on all rows'),
  },
  'search.metric': EVERY_TASK,
  profile: CLUSTERING,
  split: { ...EVERY_TASK, clustering: splitOfClustering },
  'split.test': EVERY_TASK,
  'split.by': {
    classification: orderingOfTest,
    regression: orderingOfTest,
    clustering: orderingOfTest,
    recommendation: orderingOfTest,
  },
  'split.dataset': {
    ...EVERY_TASK,
    clustering: ({ split }) =>
      split?.test === 0 ? ignored('split.dataset', 'clustering holds out no rows') : 'used',
  },
  'split.group': groupingOfRows('split.group'),
  'split.duplicates': groupingOfRows('split.duplicates'),
  refit: { ...EVERY_TASK, clustering: ignored('refit', 'clustering always fits on all rows') },
  user: RECOMMENDATION,
  item: RECOMMENDATION,
  rating: RECOMMENDATION,
  relevant: {
    ...RECOMMENDATION,
    recommendation: ({ rating }) =>
      rating === undefined ? ignored('relevant', 'without rating, every test row counts as a hit') : 'used',
  },
  time: RECOMMENDATION,
  repeat: RECOMMENDATION,
  items: RECOMMENDATION,
  'items.dataset': RECOMMENDATION,
  'items.key': RECOMMENDATION,
  seed: EVERY_TASK,
  workers: EVERY_TASK,
  engine: EVERY_TASK,
  spark: EVERY_TASK,
  'spark.executorInstances': EVERY_TASK,
  'spark.executorCores': EVERY_TASK,
  'spark.executorMemory': EVERY_TASK,
  'spark.driverMemory': EVERY_TASK,
  promote: EVERY_TASK,
};

/** `auto` has a use for every field, so a refusal names the task. */
const AUTO_SUBJECTS: Partial<Record<Task, string>> = {
  clustering: 'Clustering',
  recommendation: 'A recommender',
};

export function rulesOfTask(task: Task, { algorithm }: TrainSpec): FieldRules {
  const subject = (algorithm === AUTO && AUTO_SUBJECTS[task]) || algorithm;
  const entries = Object.entries(TASK_RULES).map(([field, { [task]: rule }]) => [
    field,
    rule === 'foreign'
      ? { refused: `${subject} has no use for the field ${quote(field)}. Leave it out.` }
      : rule,
  ]);
  return Object.fromEntries(entries) as FieldRules;
}
