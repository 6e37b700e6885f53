import type { DatasetRef } from '../contract/datasets.js';
import type { BatchRequest, Job } from '../contract/jobs.js';
import type { TrainRequest } from '../contract/spec.js';
import type { Workplace } from '../training/engine.js';
import type { Progress } from '../training/workshop.js';
import type { TrainerTasks } from './trainer-tasks.js';

/** A checked request, ready for the queue. Its datasets cannot be deleted until the job has ended. */
export interface Submission extends Pick<Job, 'kind' | 'model' | 'version' | 'spec'> {
  datasets: DatasetRef[];
}

/** What the queue lends to the job whose turn it is. */
export interface Turn extends Workplace<TrainerTasks> {
  /** Call it inside the transaction that stores what the job made, so that a crash leaves both or neither. */
  succeed: (outcome: Partial<Job>, timings: Progress['timings']) => Job;
}

export interface JobKind<Request> {
  /** Throws if the request cannot run, so that it never takes a place in the queue. */
  check(request: Request): Submission;
  /** Resolves with what `turn.succeed` gave, or throws. */
  run(job: Job, turn: Turn): Promise<Job>;
}

/** What is submitted for each kind of job. */
export interface JobRequests {
  train: TrainRequest;
  /** `ref` names the model version that scores. */
  batch: { ref: string; request: BatchRequest };
}

export type JobKinds = { [Kind in Job['kind']]: JobKind<JobRequests[Kind]> };
