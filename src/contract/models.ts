import { Type, type Static } from '@sinclair/typebox';
import type { Notation } from '../base/notation.js';
import { Choice, Dictionary, Nullable, Scalar, Strict, Task, Warnings } from './common.js';
import { DatasetRef, DurationUnit } from './datasets.js';
import { Interval, Metrics } from './metrics.js';
import { Promotion } from './releases.js';
import { TrainSpec } from './spec.js';

export const ValueType = Choice(['number', 'boolean', 'string', 'timestamp']);
export type ValueType = Static<typeof ValueType>;

export const ModelInput = Strict({
  name: Type.String(),
  type: ValueType,
  example: Type.Optional(Scalar()),
  categories: Type.Optional(Type.Array(Type.String(), { description: 'The commonest, up to 50.' })),
  durationUnit: DurationUnit,
});
export type ModelInput = Static<typeof ModelInput>;

export const ColumnTreatment = Strict({
  column: Type.String(),
  treatedAs: Type.String({ description: 'A value of `treatAs`, a role such as `target`, or `unused`.' }),
  reason: Type.String(),
});
export type ColumnTreatment = Static<typeof ColumnTreatment>;

export const IntervalSupport = Strict(
  {
    rows: Type.Integer({ description: 'The held-out rows that its intervals were calibrated on.' }),
    maxLevel: Type.Number({ description: 'The highest `interval` that they support.' }),
  },
  { description: 'Present if the version gives prediction intervals.' },
);
export type IntervalSupport = Static<typeof IntervalSupport>;

export const Importance = Type.Array(Strict({ column: Type.String(), importance: Type.Number() }));
export type Importance = Static<typeof Importance>;

export const Trial = Strict({
  algorithm: Type.String(),
  params: Dictionary(Type.Unknown(), { description: "The grid's values in this trial." }),
  metric: Type.String(),
  mean: Type.Optional(Type.Number()),
  deviation: Type.Optional(Type.Number({ description: 'The standard deviation over the folds.' })),
  scores: Type.Array(Type.Number()),
  weight: Type.Optional(Type.Number({ description: 'Under `auto`: its share of the ensemble.' })),
  wssse: Type.Optional(Type.Number()),
  silhouette: Type.Optional(Type.Number()),
  best: Type.Boolean({ description: 'The one that was registered; for a grid over `k`, the elbow.' }),
});
export type Trial = Static<typeof Trial>;

export const Equation = Strict({
  label: Type.Optional(Type.String()),
  intercept: Type.Number(),
  terms: Type.Array(
    Strict({ column: Type.String(), level: Type.Optional(Type.String()), coefficient: Type.Number() }),
  ),
});
export type Equation = Static<typeof Equation>;

export const Holdout = Strict({
  kind: Choice(['new-groups', 'later-rows', 'deduplicated', 'without-column']),
  column: Type.Optional(Type.String({ description: 'The entity, the time or the column left out.' })),
  columns: Type.Optional(
    Type.Array(Type.String(), { description: 'All of them, if several identify the entity together.' }),
  ),
  metric: Type.String(),
  value: Type.Number(),
  interval: Interval,
});
export type Holdout = Static<typeof Holdout>;

export const ModelVersion = Strict({
  model: Type.String(),
  version: Type.Integer(),
  task: Task,
  algorithm: Type.String(),
  dataset: Nullable(DatasetRef),
  spec: TrainSpec,
  inputs: Type.Array(ModelInput),
  columns: Type.Optional(
    Type.Array(ColumnTreatment, { description: 'How each column of the dataset was treated, and why.' }),
  ),
  labels: Type.Optional(Type.Array(Type.String())),
  positive: Type.Optional(Type.String()),
  threshold: Type.Optional(Type.Number()),
  interval: Type.Optional(IntervalSupport),
  rows: Strict({ train: Type.Integer(), test: Type.Integer(), dropped: Type.Integer() }),
  testFingerprint: Type.Optional(
    Type.String({ description: 'Equal for versions that were judged on the same rows.' }),
  ),
  metrics: Nullable(Metrics),
  baseline: Nullable(Metrics),
  holdouts: Type.Optional(
    Type.Array(Holdout, { description: 'Estimates of the primary metric under stricter tests.' }),
  ),
  warnings: Warnings,
  importance: Importance,
  coefficients: Type.Optional(
    Type.Array(Equation, { description: "A linear model's, in the columns' own units." }),
  ),
  trials: Type.Array(Trial),
  sha256: Type.String({
    description: 'Of the fitted pipeline and model alone, so equal fits have equal hashes.',
  }),
  promotion: Type.Optional(Promotion),
  importedFrom: Type.Optional(
    Type.String({ description: 'For an import, which has no `job` here: where it came from.' }),
  ),
  job: Nullable(Type.String()),
  createdAt: Type.String(),
});
export type ModelVersion = Static<typeof ModelVersion>;

/** What a version predicts. `splits` are those of its `buckets`, and `notation` is how its dataset wrote the target. */
export type Target = Pick<ModelVersion, 'version' | 'task' | 'labels' | 'positive'> & {
  splits?: number[];
  notation?: Notation;
};

export function targetOf({ version, task, labels, positive, spec }: ModelVersion): Target {
  return { version, task, labels, positive, splits: spec.buckets?.splits };
}

export const VersionSummary = Strict({
  ...Type.Pick(ModelVersion, ['version', 'algorithm', 'dataset', 'warnings', 'sha256', 'createdAt'])
    .properties,
  headline: Nullable(
    Strict({
      metric: Type.String(),
      value: Type.Number(),
      baseline: Nullable(Type.Number()),
      interval: Type.Optional(Interval),
    }),
  ),
});
export type VersionSummary = Static<typeof VersionSummary>;

export const Model = Strict({
  name: Type.String(),
  task: Task,
  aliases: Dictionary(Type.Integer()),
  versions: Type.Array(VersionSummary),
});
export type Model = Static<typeof Model>;

export const ImportOptions = Strict({
  dataset: Type.Optional(
    Type.String({ description: 'A dataset to evaluate it on, and to measure drift against.' }),
  ),
  target: Type.Optional(
    Type.String({ description: "Its column of outcomes or ratings. Default: training's." }),
  ),
  promote: Type.Optional(
    Choice(['first', 'never', 'always'], {
      description: 'When the version takes `production`. Default `first`.',
    }),
  ),
  columns: Type.Optional(
    Type.String({ description: "For a Spark model that reads a vector: its entries' names, as `a,b,c`." }),
  ),
  types: Type.Optional(
    Type.String({ description: 'For a Spark model: the types that its inputs had, as `a:integer,b:float`.' }),
  ),
});
export type ImportOptions = Static<typeof ImportOptions>;

const PerVersion = Type.Array(Nullable(Type.Number()));

export const Comparison = Strict(
  {
    model: Type.String(),
    versions: Type.Array(Type.Integer()),
    sameTestRows: Type.Boolean({
      description: 'When false, a difference in the metrics may come from the rows.',
    }),
    metrics: Type.Array(Strict({ metric: Type.String(), values: PerVersion, baselines: PerVersion })),
    specDifferences: Type.Array(Strict({ field: Type.String(), values: Type.Array(Type.Unknown()) })),
    warnings: Type.Array(Warnings),
  },
  { description: 'Each inner list has an entry for each of `versions`.' },
);
export type Comparison = Static<typeof Comparison>;
