import { serveTasks } from '../runtime/threads.js';
import { useModel } from '../serving/thread-models.js';
import { measureDrift, type DriftTask } from './drift.js';
import { lookAtOutcomes, type LookTask } from './guard-look.js';
import { writeLabelled } from './labelled.js';
import { summarise } from './summary.js';

// Reports and guards read long stretches of the log, which would hold up the serving thread.

const tasks = {
  look: (task: LookTask) => lookAtOutcomes(task, useModel),
  drift: (task: DriftTask) => measureDrift(task, useModel),
  summarise,
  writeLabelled,
};

export type MonitoringTasks = typeof tasks;
export default serveTasks(tasks);
