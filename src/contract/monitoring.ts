import { Type, type Static } from '@sinclair/typebox';
import { Choice, Id, Nullable, Scalar, Strict, VersionNumber, Warnings } from './common.js';
import { UploadOptions } from './datasets.js';

export const Outcome = Strict({
  id: Type.Optional(Type.String({ description: 'The `id` of the answer.' })),
  index: Type.Optional(Type.Integer({ minimum: 0, description: 'Which of its predictions. Default 0.' })),
  entityId: Type.Optional(Id({ description: 'In place of `id`: one of the `ids` that the caller sent.' })),
  actual: Type.Unsafe<string | number | boolean | null>({
    type: ['string', 'number', 'boolean', 'null'],
    description: 'The true label or number; for a recommender the item chosen, or null for none.',
  }),
});
export type Outcome = Static<typeof Outcome>;

export const FeedbackRequest = Strict({
  outcomes: Type.Optional(Type.Array(Outcome, { minItems: 1 })),
  dataset: Type.Optional(Type.String({ description: 'In place of `outcomes`: a table of them.' })),
  idColumn: Type.Optional(Type.String({ description: "The table's column of the caller's own ids." })),
  actualColumn: Type.Optional(Type.String()),
});
export type FeedbackRequest = Static<typeof FeedbackRequest>;

/** For a body that is a file of outcomes. */
export const FeedbackFileQuery = Strict({
  idColumn: Type.Optional(
    Type.String({ description: "The file's column of the caller's own ids. Default `entityId`." }),
  ),
  actualColumn: Type.Optional(Type.String({ description: 'Default `actual`.' })),
  ...UploadOptions.properties,
});
export type FeedbackFileQuery = Static<typeof FeedbackFileQuery>;

export const FeedbackAnswer = Strict({
  matched: Type.Integer(),
  unmatched: Type.Integer(),
  warnings: Type.Optional(Warnings),
});
export type FeedbackAnswer = Static<typeof FeedbackAnswer>;

export const TimeWindow = Strict({
  window: Type.Optional(
    Type.String({
      pattern: '^[1-9]\\d{0,4}[mhd]$',
      description: 'Its length, such as `15m`, `24h` or `7d`.',
    }),
  ),
  since: Type.Optional(Type.String({ description: 'In place of `window`: its start, in ISO 8601.' })),
  until: Type.Optional(Type.String({ description: 'Its end, in ISO 8601. Default: now.' })),
});
export type TimeWindow = Static<typeof TimeWindow>;

export const LabelledRequest = Strict({
  output: Type.String({ description: 'The dataset that gets the new version.' }),
  version: Type.Optional(VersionNumber({ description: 'Only what this version answered.' })),
  ...TimeWindow.properties,
});
export type LabelledRequest = Static<typeof LabelledRequest>;

export const Latency = Strict(
  { p50: Type.Number(), p90: Type.Number(), p95: Type.Number(), p99: Type.Number() },
  { description: "Milliseconds from a body's arrival until its answer is ready, to within 5%." },
);
export type Latency = Static<typeof Latency>;

const Figure = Type.Optional(Type.Number());

export const LiveMetrics = Strict({
  outcomes: Type.Integer(),
  accuracy: Figure,
  balancedAccuracy: Figure,
  precision: Figure,
  recall: Figure,
  f1: Figure,
  auc: Figure,
  prAuc: Figure,
  logLoss: Figure,
  rmse: Figure,
  mae: Figure,
  r2: Figure,
  ndcg: Figure,
  hitRate: Figure,
});
export type LiveMetrics = Static<typeof LiveMetrics>;

const traffic = {
  requests: Type.Integer({ description: 'Those that were answered.' }),
  errors: Type.Integer(),
  rows: Type.Integer(),
  latency: Nullable(Latency),
};

export const VersionTraffic = Strict({ version: Type.Integer(), ...traffic, metrics: Nullable(LiveMetrics) });
export type VersionTraffic = Static<typeof VersionTraffic>;

export const TrafficPoint = Strict({ at: Type.String(), ...traffic });
export type TrafficPoint = Static<typeof TrafficPoint>;

export const ColumnDrift = Strict({
  column: Type.String(),
  psi: Type.Number({ description: 'The population stability index over the bins.' }),
  tailPsi: Nullable(
    Type.Number({
      description: 'The same among the rows of the small bins alone, where those are the lesser part.',
    }),
  ),
  drifted: Type.Boolean({
    description:
      'Either PSI is at least 0.2, and more than so few rows could give by chance. Never when muted.',
  }),
  calendar: Type.Boolean({ description: 'It is a part of a date, so only its missing values can drift.' }),
  muted: Type.Boolean(),
  rows: Type.Integer(),
  missingRate: Type.Number(),
  trainingMissingRate: Type.Number(),
  unseenRate: Type.Number({ description: 'The share of rows with a category that training never saw.' }),
  bins: Type.Array(Strict({ label: Type.String(), training: Type.Number(), live: Type.Number() })),
});
export type ColumnDrift = Static<typeof ColumnDrift>;

export const MuteRequest = Strict({
  column: Type.String({ description: "An input of one of the model's versions." }),
  muted: Type.Optional(Type.Boolean({ description: 'False reports its drift again. Default true.' })),
});
export type MuteRequest = Static<typeof MuteRequest>;

const Muted = Type.Array(Type.String(), { description: "The model's columns whose drift is not reported." });

export const MuteAnswer = Strict({ model: Type.String(), muted: Muted });
export type MuteAnswer = Static<typeof MuteAnswer>;

export const ShadowReport = Strict({
  version: Type.Integer(),
  rows: Type.Integer({ description: 'Predictions, or lists, that both versions gave.' }),
  failed: Type.Integer({ description: 'Those that the shadow could not give.' }),
  skipped: Type.Integer({ description: 'Those that it had no time for.' }),
  agreement: Nullable(
    Type.Number({ description: 'The share of equal labels or clusters, or of items in both lists.' }),
  ),
  meanDifference: Nullable(
    Type.Number({ description: 'The mean absolute gap between the values, or the probabilities.' }),
  ),
  maxDifference: Nullable(Type.Number()),
});
export type ShadowReport = Static<typeof ShadowReport>;

export const Monitor = Strict({
  model: Type.String(),
  version: Type.Integer({ description: 'The version that `metrics` and `drift` are of.' }),
  since: Type.String(),
  until: Type.String(),
  ...traffic,
  dropped: Type.Integer({ description: 'Requests that the log had no room for.' }),
  metrics: Nullable(LiveMetrics),
  versions: Type.Array(VersionTraffic),
  series: Type.Array(TrafficPoint),
  drift: Type.Array(ColumnDrift),
  muted: Muted,
  shadow: Nullable(ShadowReport),
  warnings: Warnings,
});
export type Monitor = Static<typeof Monitor>;

/** How one input was spread in training. The last of `counts` is the missing, and the one before it all the rest. */
export const ColumnReference = Strict({
  column: Type.String(),
  kind: Choice(['numbers', 'categories', 'presence']),
  /** Each bin's upper edge, or its category. */
  bins: Type.Array(Scalar(), { maxItems: 1000 }),
  /** Bins of several rare categories each. Their counts follow those of `bins`. */
  groups: Type.Optional(Type.Array(Type.Array(Type.String(), { minItems: 1 }), { maxItems: 1000 })),
  counts: Type.Array(Type.Integer({ minimum: 0 }), { maxItems: 1002 }),
});
export type ColumnReference = Static<typeof ColumnReference>;
