import { serveChildTask } from '../child-task.js';
import { performTrainerTask } from './trainer-tasks.js';

serveChildTask(performTrainerTask);
