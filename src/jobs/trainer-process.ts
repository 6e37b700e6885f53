import { prepareToDecode } from '../models/artifact.js';
import { serveChildTask } from '../runtime/child-task.js';
import { LaneThread } from '../training/lane-thread.js';
import { performTrainerTask } from './trainer-tasks.js';

serveChildTask(performTrainerTask);
// A spare trainer is told how many threads to load while it waits.
LaneThread.startAhead(Number(process.argv[2] ?? 0));
// If its job does not follow at once, it also has time for what the job would end with.
let isIdle = true;
process.once('message', () => (isIdle = false));
void prepareToDecode(() => isIdle);
