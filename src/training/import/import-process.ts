import { serveChildTask } from '../../child-task.js';
import { inspectFile } from './inspect.js';

serveChildTask(inspectFile);
