import { Type, type Static } from '@sinclair/typebox';
import { Choice, Dictionary, Scalar, Strict } from './common.js';
import { SparkResources } from './spark.js';

const Column = (description: string) => Type.Optional(Type.String({ description }));
const Columns = (description: string) => Type.Optional(Type.Array(Type.String(), { description }));

export const Threshold = Type.Union(
  [
    Type.Number({ minimum: 0, maximum: 1 }),
    Choice(['best-f1']),
    Strict({ recall: Type.Number({ exclusiveMinimum: 0, maximum: 1 }) }),
  ],
  {
    description:
      'The probability from which the label is `positive`: a number from 0 to 1, "best-f1" or {"recall": 0.8}.',
  },
);
export type Threshold = Static<typeof Threshold>;

export const Split = Strict(
  {
    test: Type.Optional(
      Type.Number({ minimum: 0, exclusiveMaximum: 1, description: 'The share held out. Default 0.2.' }),
    ),
    by: Column('The rows latest in this column are the test.'),
    dataset: Type.Optional(Type.String({ description: 'Another dataset is the test.' })),
    group: Type.Optional(
      Type.Union([Type.String(), Type.Array(Type.String(), { minItems: 1 })], {
        description:
          'A column, or a list of them. Rows that agree in it stay on one side of the split and of every fold.',
      }),
    ),
    duplicates: Type.Optional(
      Choice(['together'], {
        description: 'Copies and near copies, by the features used, stay on one side too.',
      }),
    ),
  },
  { description: 'Which rows evaluate the model.' },
);
export type Split = Static<typeof Split>;

export const Treatment = Choice([
  'numeric',
  'categorical',
  'text',
  'dirty-category',
  'high-cardinality',
  'code',
  'time',
  'calendar',
  'quantity',
  'skewed',
]);
export type Treatment = Static<typeof Treatment>;

export const TrainSpec = Strict({
  model: Type.String({ description: 'The model that gets the new version.' }),
  dataset: Type.String({ description: 'A dataset ref.' }),
  algorithm: Type.String({
    description: 'One of `GET /v1/algorithms`, or `auto`, which is the default.',
  }),
  params: Type.Optional(Dictionary(Type.Unknown(), { description: "The algorithm's parameters." })),
  effort: Type.Optional(
    Choice(['quick', 'standard', 'best'], { description: 'How much `auto` tries. Default `standard`.' }),
  ),
  target: Column('The column to predict; it may be derived.'),
  task: Type.Optional(
    Choice(['classification', 'regression', 'clustering'], {
      description:
        'Default: that of the live version, or else inferred. `auto` clusters only if this says so.',
    }),
  ),
  positive: Type.Optional(
    Scalar({
      description: 'Of two classes, the one to find. Default: that of the live version, or else the rarer.',
    }),
  ),
  features: Columns('Default: every other column, less ids, constants and empty ones.'),
  exclude: Columns('Columns to leave out.'),
  treatAs: Type.Optional(
    Dictionary(Treatment, { description: 'Overrides the kind that is detected for a column.' }),
  ),
  weight: Column('A column of row weights, for fitting and for metrics.'),
  monotone: Type.Optional(
    Dictionary(Choice(['increasing', 'decreasing', 'none']), {
      description: 'Numeric columns that may move the prediction in only one direction. `none` lifts that.',
    }),
  ),
  derive: Type.Optional(Dictionary(Type.String(), { description: 'New columns, each from an expression.' })),
  impute: Type.Optional(
    Strict({
      default: Type.Optional(
        Choice(['mean', 'median', 'drop'], {
          description: 'Default `mean`; for clustering `drop`; trees keep missing values.',
        }),
      ),
      values: Type.Optional(
        Dictionary(Scalar(), { description: 'A constant for the missing values of each named column.' }),
      ),
    }),
  ),
  scale: Type.Optional(
    Choice(['standard', 'minmax', 'none'], { description: 'Default `standard`; for clustering `none`.' }),
  ),
  balance: Type.Optional(
    Choice(['none', 'oversample', 'undersample', 'smote', 'weights'], {
      description: 'Evens out the classes.',
    }),
  ),
  threshold: Type.Optional(Threshold),
  select: Type.Optional(
    Strict({
      top: Type.Integer({
        minimum: 1,
        description: 'Keeps this many columns: those most associated with the target.',
      }),
    }),
  ),
  buckets: Type.Optional(
    Strict({
      splits: Type.Array(Type.Number(), {
        minItems: 1,
        maxItems: 999,
        description:
          'Ascending cuts that make a numeric target the classes "0", "1", …. A cut belongs to the class above it.',
      }),
      values: Type.Optional(
        Type.Array(Type.Number(), {
          description: 'A number for each class, which predictions and metrics then give too.',
        }),
      ),
    }),
  ),
  search: Type.Optional(
    Strict({
      grid: Type.Optional(
        Dictionary(Type.Array(Type.Unknown(), { minItems: 1 }), {
          description: 'The values to try for each parameter. Every combination is a trial.',
        }),
      ),
      folds: Type.Optional(
        Type.Integer({ minimum: 2, maximum: 20, description: 'Default 5, or 3 from 50,000 rows.' }),
      ),
      metric: Type.Optional(
        Type.String({ description: 'Default: the primary metric; `rmse` for explicit ratings.' }),
      ),
    }),
  ),
  profile: Columns('For clustering: columns to tabulate for each cluster. They are no default features.'),
  split: Type.Optional(Split),
  refit: Type.Optional(
    Type.Boolean({
      description:
        'Fit again on all rows after evaluating. Default: for `auto` and recommenders, and with `split.by`.',
    }),
  ),
  user: Column('For a recommender: the column of user ids.'),
  item: Column('For a recommender: the column of item ids.'),
  rating: Column('For a recommender: the column of ratings or counts.'),
  relevant: Type.Optional(
    Type.Number({ description: 'For a recommender: the rating from which a test row counts as a hit.' }),
  ),
  time: Column('For a recommender: when each row happened. The test is then the latest rows.'),
  repeat: Type.Optional(
    Type.Boolean({
      description:
        "For a recommender: whether a user's own items may come back. Default: decided by validation under `auto`, else false.",
    }),
  ),
  items: Type.Optional(
    Strict(
      { dataset: Type.String(), key: Type.String() },
      { description: 'For a recommender: a table of item attributes.' },
    ),
  ),
  seed: Type.Optional(Type.Integer({ minimum: 0, maximum: 2 ** 31 - 1, description: 'Default 42.' })),
  workers: Type.Optional(
    Type.Integer({ minimum: 1, description: "Default and upper bound: the server's workers." }),
  ),
  engine: Type.Optional(
    Choice(['local', 'spark'], { description: 'Default `local`; `spark` for an external source.' }),
  ),
  spark: Type.Optional(SparkResources),
  promote: Type.Optional(
    Choice(['first', 'never', 'always', 'if-better'], {
      description: 'When the version takes `production`. Default `first`.',
    }),
  ),
});
export type TrainSpec = Static<typeof TrainSpec>;

/** A spec as it is submitted. Jobs and versions record it with its `algorithm` filled in. */
export const TrainRequest = Strict({
  ...TrainSpec.properties,
  algorithm: Type.Optional(TrainSpec.properties.algorithm),
});
export type TrainRequest = Static<typeof TrainRequest>;
