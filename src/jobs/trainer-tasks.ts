import { scoreBatch } from '../batch/index.js';
import { readSparkResult } from '../spark/result.js';
import { writeSparkTask } from '../spark/task.js';
import { train } from '../training/train.js';
import type { Progress } from '../training/workshop.js';

/** What a trainer process can be asked to do. Each takes its task and a function to report progress with. */
const TASKS = {
  train,
  batch: scoreBatch,
  sparkTask: writeSparkTask,
  sparkResult: readSparkResult,
};

type Kind = keyof typeof TASKS;
export type TrainerTask = { [K in Kind]: Parameters<(typeof TASKS)[K]>[0] & { kind: K } }[Kind];
export type TrainerResult<K extends Kind> = Awaited<ReturnType<(typeof TASKS)[K]>>;

export function performTrainerTask(task: TrainerTask, emit: (progress: Progress) => void): Promise<unknown> {
  const perform = TASKS[task.kind] as typeof performTrainerTask;
  return perform(task, emit);
}
