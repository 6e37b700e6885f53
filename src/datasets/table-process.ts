import { serveChildTask } from '../child-task.js';
import { performTableTask } from './table-tasks.js';

serveChildTask(performTableTask);
