import { serveChildTask } from '../child-task.js';
import { train } from './train.js';

serveChildTask(train);
