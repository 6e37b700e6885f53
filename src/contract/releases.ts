import { Type, type Static } from '@sinclair/typebox';
import { Choice, Nullable, Strict, VersionNumber, Warnings } from './common.js';

export const Canary = Strict({
  version: VersionNumber(),
  percent: Type.Number({ minimum: 0, maximum: 100, description: 'The share of requests that it answers.' }),
});
export type Canary = Static<typeof Canary>;

export const Shadow = Strict({ version: VersionNumber() });
export type Shadow = Static<typeof Shadow>;

export const GuardRequest = Strict({
  metric: Type.String({ description: 'Such as `auc`, `accuracy`, `rmse` or `ndcg`.' }),
  maxDrop: Type.Number({ minimum: 0, description: "The most that may be lost, in the metric's own units." }),
  minOutcomes: Type.Integer({ minimum: 1, maximum: 1e9, description: 'The outcomes at the first look.' }),
});
export type GuardRequest = Static<typeof GuardRequest>;

/** Two versions measured on the same rows, or on the two arms of a canary. */
export const Contrast = Strict({
  metric: Type.String(),
  outcomes: Type.Integer(),
  candidate: Type.Number(),
  reference: Type.Number(),
  drop: Type.Number({ description: 'How much worse the candidate is; negative if it is better.' }),
  low: Type.Number({ description: 'With `high`, the interval of `drop`.' }),
  high: Type.Number(),
  confidence: Type.Number(),
});
export type Contrast = Static<typeof Contrast>;

export const Guard = Strict({
  ...GuardRequest.properties,
  candidate: Type.Integer({ description: 'The version that is watched.' }),
  reference: Type.Integer({ description: 'The version that it is compared with, and gives way to.' }),
  since: Type.String(),
  looks: Type.Integer(),
  nextLookAt: Type.Integer({ description: 'A number of outcomes.' }),
  lastLook: Type.Optional(Contrast),
});
export type Guard = Static<typeof Guard>;

const rollout = { canary: Type.Optional(Canary), shadow: Type.Optional(Shadow), guard: Type.Optional(Guard) };

/** What an alias does besides pointing at its version. */
export interface Rollout {
  canary?: Canary;
  shadow?: Shadow;
  guard?: Guard;
}

export const RollbackRequest = Strict({
  expect: Type.Optional(
    VersionNumber({ description: 'The version believed to be live; a mismatch is 409.' }),
  ),
  reason: Type.Optional(Type.String({ maxLength: 2000 })),
});
export type RollbackRequest = Static<typeof RollbackRequest>;

export const AliasRequest = Strict(
  {
    version: VersionNumber(),
    ...RollbackRequest.properties,
    ...rollout,
    guard: Type.Optional(GuardRequest),
  },
  { description: "The alias's whole state: a canary, shadow or guard that is left out is cleared." },
);
export type AliasRequest = Static<typeof AliasRequest>;

const aliasFields = { model: Type.String(), alias: Type.String(), version: Type.Integer(), ...rollout };

export const AliasAnswer = Strict({ ...aliasFields, warnings: Type.Optional(Warnings) });
export type AliasAnswer = Static<typeof AliasAnswer>;

export const Release = Strict({
  ...aliasFields,
  rollbackTo: Nullable(Type.Integer({ description: 'The version that would answer all after a rollback.' })),
});
export type Release = Static<typeof Release>;

export const AliasMove = Strict({
  action: Choice(['set', 'rollback', 'delete']),
  from: Nullable(Type.Integer()),
  to: Nullable(Type.Integer()),
  reason: Nullable(Type.String()),
  actor: Type.String(),
  at: Type.String(),
  ...rollout,
  evidence: Type.Optional(Contrast),
  warnings: Type.Optional(Warnings),
});
export type AliasMove = Static<typeof AliasMove>;

export const Promotion = Strict(
  {
    verdict: Choice(['better', 'not-better', 'inconclusive']),
    promoted: Type.Boolean(),
    against: Nullable(Type.Integer({ description: 'The version that was live.' })),
    reason: Type.String(),
    evidence: Type.Optional(Contrast),
  },
  { description: 'What `promote: if-better` found.' },
);
export type Promotion = Static<typeof Promotion>;

export const PruneRequest = Strict({
  keep: Type.Optional(
    Type.Integer({ minimum: 0, description: 'How many of the newest versions stay. Default 5.' }),
  ),
  dryRun: Type.Optional(Type.Boolean({ description: 'Only say what would be deleted.' })),
});
export type PruneRequest = Static<typeof PruneRequest>;

export const PruneAnswer = Strict({
  model: Type.String(),
  deleted: Type.Array(Type.Integer()),
  kept: Type.Array(Type.Integer()),
});
export type PruneAnswer = Static<typeof PruneAnswer>;
