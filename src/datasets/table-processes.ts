import { runChildTask } from '../runtime/child-task.js';
import { ModelyardError } from '../base/errors.js';
import { plural } from '../base/text.js';
import { taskLine, WaitingLine } from '../runtime/waiting-line.js';
import { withinTime } from '../runtime/work-limits.js';
import type { DatasetLimits } from './limits.js';
import type { TaskInput, TaskKind, TaskResult } from './table-tasks.js';

/** Each process may use every core, so more at once would only add memory. */
const AT_ONCE = 2;

/** Runs table tasks in child processes. SQL has its own line, so that a slow query never holds up an upload. */
export class TableProcesses {
  private readonly files = new WaitingLine({ atOnce: AT_ONCE });
  private readonly fileTasks: WaitingLine;
  private readonly sql: WaitingLine;

  constructor(
    private readonly limits: DatasetLimits,
    what = 'uploads and exports',
  ) {
    this.fileTasks = taskLine(what, AT_ONCE + limits.maxWaitingTasks, 0);
    this.sql = taskLine('queries', AT_ONCE, limits.maxWaitingTasks);
  }

  /** Keeps a place for work that will call `run`, so that an upload is refused before it is sent, and never after. */
  admit<T>(work: () => Promise<T>): Promise<T> {
    return this.fileTasks.run(work);
  }

  run<Kind extends TaskKind>(
    kind: Kind,
    input: TaskInput<Kind>,
    signal: AbortSignal,
  ): Promise<TaskResult<Kind>> {
    const start = () => withinTime(this.limits.jobSeconds, signal, (stop) => this.start(kind, input, stop));
    return this.files.run(start, signal);
  }

  /** The time limit starts when the task does. */
  runSql<Kind extends 'query' | 'derive'>(
    kind: Kind,
    input: TaskInput<Kind>,
    seconds: number,
    signal: AbortSignal,
  ): Promise<TaskResult<Kind>> {
    const message = `The SQL ran for over ${plural(seconds, 'second')}, and was stopped. Check its joins, or raise --${kind}-seconds.`;
    const lateness = (): Error => new ModelyardError('SQL_LIMIT', message);
    const start = () => withinTime(seconds, signal, (stop) => this.start(kind, input, stop), lateness);
    return this.sql.run(start, signal);
  }

  private start<Kind extends TaskKind>(kind: Kind, input: TaskInput<Kind>, signal: AbortSignal) {
    const memoryBytes = this.limits.jobMemoryBytes;
    return runChildTask<TaskResult<Kind>>('dist/tables.js', { kind, ...input }, { signal, memoryBytes });
  }
}
