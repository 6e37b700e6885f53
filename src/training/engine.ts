import type { Job } from '../contract/jobs.js';
import type { TrainSpec } from '../contract/spec.js';
import type { FindTable, Plan, PlannedTable } from './plan/plan.js';
import type { Incumbent } from './promotion/incumbent.js';
import type { TrainingResult } from './train.js';
import type { Progress } from './workshop.js';

/** Functions that a trainer process can run, by name. */
type TaskTable = Record<string, (task: never, emit: (progress: Progress) => void) => Promise<unknown>>;

/** What a running job has to work with. */
export interface Workplace<Tasks extends TaskTable> {
  workers: number;
  /** Empty, and removed when the job ends. */
  folder: string;
  /** Aborts when the job is cancelled or the server stops. */
  signal: AbortSignal;
  /** For work that is done elsewhere than in a trainer process. */
  report: (progress: Progress, spark?: Job['spark']) => void;
  /** Runs a task in a trainer process, whose progress becomes the job's. */
  perform: <Kind extends keyof Tasks>(
    task: { kind: Kind } & Parameters<Tasks[Kind]>[0],
  ) => Promise<Awaited<ReturnType<Tasks[Kind]>>>;
}

export interface TrainingOrder {
  job: Job;
  /** Gives the job's plan. An external table can be planned only once the engine has read and described it. */
  plan: (external?: PlannedTable) => Plan;
  /** For `promote: if-better`, the version to beat. */
  incumbent?: Incumbent;
}

export interface TrainingOutcome {
  plan: Plan;
  result: TrainingResult;
}

/** Where models are trained. `Tasks` are those that it needs a trainer process to run. */
export interface TrainingEngine<Tasks extends TaskTable> {
  /** Whether this names an external table: one that the engine reads where it is, and the registry does not hold. */
  hasExternalTable(name: string): boolean;
  /** Throws unless the engine can honour the spec as the user gave it. The error names the field at fault. */
  supports(spec: TrainSpec): void;
  /** `planJob`, with the engine's own defaults, limits and warnings. */
  plan(spec: TrainSpec, findTable: FindTable): Plan;
  /** The spec that the job keeps, and that is planned again when its turn comes. */
  specToQueue(given: TrainSpec, plan: Plan): TrainSpec;
  train(order: TrainingOrder, workplace: Workplace<Tasks>): Promise<TrainingOutcome>;
}
