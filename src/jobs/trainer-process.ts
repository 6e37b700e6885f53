import { prepareToDecode } from '../models/artifact.js';
import { serveChildTask } from '../runtime/child-task.js';
import { LaneThread } from '../training/lane-thread.js';
import { performTrainerTask } from './trainer-tasks.js';

serveChildTask(performTrainerTask);
// A spare trainer is told how many threads to load while it waits.
LaneThread.startAhead(Number(process.argv[2] ?? 0));
if (process.argv[2] !== undefined) prepareToDecode();
