import { serveChildTask } from '../runtime/child-task.js';
import { performTrainerTask } from './trainer-tasks.js';

serveChildTask(performTrainerTask);
