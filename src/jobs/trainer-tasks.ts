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

export type TrainerTasks = typeof TASKS;
type Kind = keyof TrainerTasks;
export type TrainerTask = { [K in Kind]: Parameters<TrainerTasks[K]>[0] & { kind: K } }[Kind];

export function performTrainerTask(task: TrainerTask, emit: (progress: Progress) => void): Promise<unknown> {
  const perform = TASKS[task.kind] as typeof performTrainerTask;
  return perform(task, emit);
}
