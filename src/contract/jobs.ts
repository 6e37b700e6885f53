import { Type, type Static } from '@sinclair/typebox';
import { Choice, Failure, Nullable, Scalar, Strict, Task } from './common.js';
import { DatasetRef } from './datasets.js';
import { Promotion } from './releases.js';
import { SparkRun } from './spark.js';
import { IntervalLevel } from './serving.js';
import { TrainSpec } from './spec.js';

export const JobStatus = Choice(['queued', 'running', 'succeeded', 'failed', 'cancelled']);
export type JobStatus = Static<typeof JobStatus>;

export const Timings = Strict({
  loadMs: Type.Number(),
  prepareMs: Type.Number(),
  fitMs: Type.Number(),
  evaluateMs: Type.Number(),
  checksMs: Type.Optional(
    Type.Number({ description: 'The part of `evaluateMs` spent on checking the score.' }),
  ),
  totalMs: Type.Number({ description: 'From leaving the queue to the end.' }),
});
export type Timings = Static<typeof Timings>;

export const Phase = Choice(['load', 'prepare', 'fit', 'evaluate']);
export type Phase = Static<typeof Phase>;

export const BatchRequest = Strict({
  dataset: Type.Optional(
    Type.String({ description: 'The rows to score. For a recommender, the users; by default all of them.' }),
  ),
  output: Type.String({ description: 'The dataset that gets the scores, as its next version.' }),
  idColumn: Type.Optional(
    Type.String({ description: 'The column of your own ids, by which feedback finds these scores.' }),
  ),
  interval: Type.Optional(IntervalLevel),
  n: Type.Optional(
    Type.Integer({
      minimum: 1,
      maximum: 1000,
      description: 'For a recommender: items for each user. Default 10.',
    }),
  ),
  explain: Type.Optional(
    Type.Boolean({
      description:
        "For a recommender: adds `because_1` to `because_3`, the user's items that led to each entry.",
    }),
  ),
});
export type BatchRequest = Static<typeof BatchRequest>;

export const Job = Strict({
  id: Type.String(),
  kind: Choice(['train', 'batch']),
  status: JobStatus,
  model: Type.String(),
  version: Nullable(Type.Integer()),
  progress: Type.Number({ description: 'From 0 to 1; it never falls.' }),
  phase: Nullable(Phase),
  activity: Type.Optional(Type.String({ description: 'While `auto` runs: what it is trying.' })),
  loss: Nullable(Type.Number({ description: 'The latest value of the objective, while fitting.' })),
  lossCurve: Type.Optional(
    Type.Array(Strict({ fit: Type.Integer(), seconds: Type.Number(), loss: Type.Number() }), {
      description: 'Up to 100 of those values, by time spent. A search or a threshold takes several fits.',
    }),
  ),
  timings: Timings,
  error: Nullable(Failure),
  spec: Type.Union([TrainSpec, BatchRequest]),
  output: Type.Optional(DatasetRef),
  promotion: Type.Optional(Promotion),
  spark: Type.Optional(SparkRun),
  submittedBy: Type.Optional(Type.String({ description: 'The name of the key that submitted it.' })),
  createdAt: Type.String(),
  startedAt: Nullable(Type.String()),
  endedAt: Nullable(Type.String()),
});
export type Job = Static<typeof Job>;

export function hasEnded({ status }: Job): boolean {
  return status !== 'queued' && status !== 'running';
}

export const WaitQuery = Strict({
  wait: Type.Optional(Type.Boolean({ description: 'Answer 200 when the job has ended, however it ended.' })),
});

export const AlgorithmInfo = Strict({
  name: Type.String(),
  description: Type.String(),
  tasks: Type.Array(Task),
  params: Type.Array(
    Strict({
      name: Type.String(),
      type: Type.String(),
      description: Type.String(),
      default: Nullable(Type.Union([Scalar(), Type.Array(Type.Number())])),
      minimum: Type.Optional(Type.Number()),
      maximum: Type.Optional(Type.Number()),
      choices: Type.Optional(Type.Array(Type.String())),
    }),
  ),
});
export type AlgorithmInfo = Static<typeof AlgorithmInfo>;
