import { constants, setPriority } from 'node:os';
import { setTimeout } from 'node:timers/promises';
import { Piscina } from 'piscina';
import { blameDisk } from './disk-full.js';
import { ModelyardError, type ErrorBody } from '../base/errors.js';
import { packageFile } from './package-files.js';
import { WaitingLine, type LineOptions } from './waiting-line.js';

const PATIENCE_MS = 10_000;

type Tasks = Record<string, (input: never) => unknown>;
/** How work ended, in a form that can be sent to another thread. */
type Reply<Result = unknown> = { result: Result } | { refusal: ErrorBody } | { fault: Error };

interface Order {
  name: string;
  input: unknown;
  isBackground?: boolean;
}

export interface ThreadOptions {
  threads: number;
  workerData: object;
  /** When tasks are refused rather than kept waiting. */
  line?: Omit<LineOptions, 'atOnce'>;
  /** Lower priority than serving. */
  isBackground?: boolean;
  /** An idle thread ends after a minute, and its memory returns, unless this is set. */
  stays?: boolean;
}

/** Threads that start when they are first needed, and run the named tasks of an entry file. */
export class Threads<T extends Tasks> {
  private pool?: Piscina<Order, Reply>;
  private isClosed = false;
  private readonly underWay = new Set<Promise<Reply>>();

  /** Piscina sends a task that finds every thread busy to the back of its queue, and the log needs them in order. */
  private readonly waiting: WaitingLine;

  constructor(
    private readonly entry: string,
    private readonly options: ThreadOptions,
  ) {
    this.waiting = new WaitingLine({ atOnce: options.threads, ...options.line });
  }

  get hasStarted(): boolean {
    return this.pool !== undefined;
  }

  run<Name extends keyof T & string>(name: Name, ...input: Parameters<T[Name]>) {
    return this.runWhile(undefined, name, ...input);
  }

  /** A task that is still waiting when `wanted` aborts is never run. */
  async runWhile<Name extends keyof T & string>(
    wanted: AbortSignal | undefined,
    name: Name,
    ...[input]: Parameters<T[Name]>
  ): Promise<Awaited<ReturnType<T[Name]>>> {
    const { isBackground } = this.options;
    const reply = await this.waiting.run(() => this.send({ name, input, isBackground }), wanted);
    return resultOf(reply) as Awaited<ReturnType<T[Name]>>;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    // Ending a thread while it is inside SQLite can abort the whole process, so a task under way may finish first.
    await Promise.race([
      Promise.allSettled(this.underWay),
      setTimeout(PATIENCE_MS, undefined, { ref: false }),
    ]);
    await this.pool?.destroy();
  }

  private async send(order: Order): Promise<Reply> {
    const stopping = (): Error => new ModelyardError('INTERRUPTED', 'The server is stopping.');
    if (this.isClosed) throw stopping();
    const reply = (this.pool ??= this.start()).run(order).finally(() => this.underWay.delete(reply));
    this.underWay.add(reply);
    return reply.catch((error: NodeJS.ErrnoException) => {
      if (this.isClosed) throw stopping();
      if (error.code !== 'ERR_WORKER_OUT_OF_MEMORY') throw error;
      throw new ModelyardError('TOO_LARGE', 'The request needs too much memory. Send fewer rows at a time.');
    });
  }

  private start(): Piscina<Order, Reply> {
    const { threads, workerData, stays } = this.options;
    const pool = new Piscina<Order, Reply>({
      filename: packageFile(this.entry),
      execArgv: [],
      minThreads: stays ? threads : 0,
      maxThreads: threads,
      idleTimeout: 60_000,
      recordTiming: false,
      workerData,
    });
    // A thread that dies fails its own task, and the pool replaces it.
    return pool.on('error', () => undefined);
  }
}

function lowerPriority(): void {
  try {
    // Elsewhere a priority belongs to the whole process.
    if (process.platform === 'linux') setPriority(constants.priority.PRIORITY_BELOW_NORMAL);
  } catch {
    // Already lower than that.
  }
}

/** For a task that has something to say even when its work fails. `resultOf` opens the reply. */
export async function attempt<Result>(work: () => Result): Promise<Reply<Awaited<Result>>> {
  try {
    return { result: await work() };
  } catch (thrown) {
    const error = blameDisk(thrown);
    if (error instanceof ModelyardError) return { refusal: error.toJSON() };
    // SQLite's errors lose their message when they are cloned.
    return { fault: Object.assign(new Error(String(error)), { stack: (error as Error).stack }) };
  }
}

export function resultOf<Result>(reply: Reply<Result>): Result {
  if ('result' in reply) return reply.result;
  if ('fault' in reply) throw reply.fault;
  throw new ModelyardError(reply.refusal.code, reply.refusal.message, reply.refusal.details);
}

/** The other end of `Threads`: export the result from the entry file. */
export function serveTasks(tasks: Tasks): (order: Order) => Promise<Reply> {
  return ({ name, input, isBackground }) => {
    if (isBackground) lowerPriority();
    return attempt(() => tasks[name](input as never));
  };
}
