import { serveChildTask } from '../runtime/child-task.js';
import { appraise, type GivenDataset } from './appraisal/index.js';
import { inspectFile } from './inspect.js';
import type { ImportTask } from './contract.js';

serveChildTask(async (task: ImportTask & { given?: GivenDataset }) => {
  const inspected = await inspectFile(task);
  return task.given ? appraise(inspected, task.given, task.folder) : inspected;
});
