import type { DatasetRef } from '../contract/datasets.js';
import type { Job } from '../contract/jobs.js';
import type { TrainerResult, TrainerTask } from './trainer-tasks.js';
import type { Progress } from '../training/workshop.js';

/** A checked request, ready for the queue. Its datasets cannot be deleted until the job has ended. */
export interface Submission extends Pick<Job, 'kind' | 'model' | 'version' | 'spec'> {
  datasets: DatasetRef[];
}

/** What the queue lends to the job whose turn it is. */
export interface Turn {
  workers: number;
  /** Empty, and removed when the job ends. */
  folder: string;
  /** Aborts when the job is cancelled or the server stops. */
  signal: AbortSignal;
  /** For work that is done elsewhere than in a trainer process. */
  report: (progress: Progress, spark?: Job['spark']) => void;
  /** Runs a task in a trainer process, whose progress becomes the job's. */
  perform: <Task extends TrainerTask>(task: Task) => Promise<TrainerResult<Task['kind']>>;
  /** Call it inside the transaction that stores what the job made, so that a crash leaves both or neither. */
  succeed: (outcome: Partial<Job>, timings: Progress['timings']) => Job;
}

export interface JobKind {
  /** Answers with what `turn.succeed` gave, or throws. */
  run(job: Job, turn: Turn): Promise<Job>;
}
