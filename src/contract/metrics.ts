import { Type, type Static } from '@sinclair/typebox';
import { Strict, type Task } from './common.js';

const Figure = (description: string) => Type.Optional(Type.Number({ description }));
const Count = (description: string) => Type.Optional(Type.Integer({ description }));

export const Interval = Strict({ metric: Type.String(), low: Type.Number(), high: Type.Number() });
export type Interval = Static<typeof Interval>;

export const Curves = Strict({
  roc: Type.Array(
    Strict({ threshold: Type.Number(), falsePositiveRate: Type.Number(), truePositiveRate: Type.Number() }),
  ),
  precisionRecall: Type.Array(
    Strict({ threshold: Type.Number(), precision: Type.Number(), recall: Type.Number() }),
  ),
  calibration: Type.Array(
    Strict({ predicted: Type.Number(), observed: Type.Number(), count: Type.Integer() }),
  ),
});
export type Curves = Static<typeof Curves>;

export const ClassMetrics = Strict({
  label: Type.String(),
  support: Type.Integer(),
  precision: Type.Optional(Type.Number()),
  recall: Type.Optional(Type.Number()),
  f1: Type.Optional(Type.Number()),
  auc: Type.Optional(Type.Number()),
  prAuc: Type.Optional(Type.Number()),
  curves: Type.Optional(Curves),
});
export type ClassMetrics = Static<typeof ClassMetrics>;

export const Residuals = Strict({
  mean: Type.Number({ description: 'Of actual less predicted.' }),
  quantiles: Type.Array(Strict({ share: Type.Number(), residual: Type.Number() })),
  points: Type.Array(Strict({ actual: Type.Number(), predicted: Type.Number() }), {
    description: 'Up to 300 test rows.',
  }),
});
export type Residuals = Static<typeof Residuals>;

export const Metrics = Strict(
  {
    rows: Type.Integer({ description: 'The rows that the figures are from.' }),
    interval: Type.Optional(Interval),
    accuracy: Figure('The share of right labels.'),
    balancedAccuracy: Figure('The mean recall of the classes.'),
    precision: Figure('Of the positive class; macro-averaged for many classes; at 10 for a recommender.'),
    recall: Figure('As `precision`.'),
    f1: Figure('As `precision`.'),
    auc: Figure('Area under the ROC curve; macro-averaged for many classes.'),
    prAuc: Figure('Average precision; macro-averaged for many classes.'),
    logLoss: Figure('Mean negative natural log of the probability given to the true class.'),
    confusion: Type.Optional(
      Strict({
        labels: Type.Array(Type.String()),
        matrix: Type.Array(Type.Array(Type.Integer()), { description: 'matrix[actual][predicted]' }),
      }),
    ),
    perClass: Type.Optional(Type.Array(ClassMetrics)),
    curves: Type.Optional(Curves),
    rmse: Figure('Root mean squared error.'),
    mae: Figure('Mean absolute error.'),
    r2: Figure("One less the squared error as a share of the test rows' variance."),
    residuals: Type.Optional(Residuals),
    ndcg: Figure('Normalised discounted cumulative gain at 10, averaged over users.'),
    coverage: Figure(
      "The share of items that are in some tested user's top 10; for hot spots, of held-out rows in a spot.",
    ),
    coldRows: Count('Test rows left out because training lacked their user or item.'),
    sparsity: Figure('The share of user and item pairs without a row.'),
    wssse: Figure("The sum of each row's squared distance to its centre."),
    silhouette: Figure('Mean Euclidean silhouette, on a sample of up to 4,000 rows.'),
  },
  { description: 'A metric that is undefined is left out.' },
);
export type Metrics = Static<typeof Metrics>;

/** The one figure by which a version is judged against its baseline. */
export const HEADLINE_METRIC = {
  classification: 'auc',
  regression: 'r2',
  recommendation: 'ndcg',
  clustering: 'wssse',
} as const satisfies Record<Task, keyof Metrics>;

/** Hot spots leave most rows out, so they have a coverage in place of a WSSSE. */
export function primaryMetricOf(task: Task, metrics: Metrics | null) {
  return task === 'clustering' && metrics?.coverage !== undefined ? 'coverage' : HEADLINE_METRIC[task];
}

export function headlineOf({
  task,
  metrics,
  baseline,
}: {
  task: Task;
  metrics: Metrics | null;
  baseline: Metrics | null;
}) {
  const metric = primaryMetricOf(task, metrics);
  const value = metrics?.[metric];
  if (value === undefined) return null;
  return { metric, value, baseline: baseline?.[metric] ?? null, interval: metrics?.interval };
}
