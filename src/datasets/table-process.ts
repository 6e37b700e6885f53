import { serveChildTask } from '../runtime/child-task.js';
import { performTableTask } from './table-tasks.js';

serveChildTask(performTableTask);
