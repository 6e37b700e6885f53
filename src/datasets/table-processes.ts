import PQueue from 'p-queue';
import { runChildTask } from '../child-task.js';
import { ModelyardError } from '../errors.js';
import { plural } from '../text.js';
import type { TaskInput, TaskKind, TaskResult } from './table-tasks.js';

/** Each process may use every core, so more at once would only add memory. */
const AT_ONCE = 2;

/** Runs table tasks in child processes. SQL has its own queue, so that a slow query never holds up an upload. */
export class TableProcesses {
  private readonly fileQueue = new PQueue({ concurrency: AT_ONCE });
  private readonly sqlQueue = new PQueue({ concurrency: AT_ONCE });

  run<Kind extends TaskKind>(
    kind: Kind,
    input: TaskInput<Kind>,
    signal: AbortSignal,
  ): Promise<TaskResult<Kind>> {
    return this.fileQueue.add(() =>
      runChildTask<TaskResult<Kind>>('dist/tables.js', { kind, ...input }, { signal }),
    );
  }

  /** The time limit starts when the task does. */
  runSql<Kind extends 'query' | 'derive'>(
    kind: Kind,
    input: TaskInput<Kind>,
    seconds: number,
    signal: AbortSignal,
  ): Promise<TaskResult<Kind>> {
    return this.sqlQueue.add(async () => {
      signal.throwIfAborted();
      const stop = new AbortController();
      const message = `The SQL ran for over ${plural(seconds, 'second')}, and was stopped. Check its joins, or raise --${kind}-seconds.`;
      const timer = setTimeout(() => stop.abort(new ModelyardError('SQL_LIMIT', message)), seconds * 1000);
      signal.addEventListener('abort', () => stop.abort(signal.reason));
      return runChildTask<TaskResult<Kind>>(
        'dist/tables.js',
        { kind, ...input },
        { signal: stop.signal },
      ).finally(() => clearTimeout(timer));
    });
  }
}
