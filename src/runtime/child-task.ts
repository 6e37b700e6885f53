import { fork, type ChildProcess } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { blameDisk } from './disk-full.js';
import { ModelyardError, type ErrorBody } from '../base/errors.js';
import { packageFile } from './package-files.js';
import { lowerPriority, runOnlyWhenIdle } from './priority.js';
import { namingLackOfMemory, overMemory, watchMemory } from './work-limits.js';

type Message<Event, Result> =
  | { kind: 'event'; event: Event }
  | { kind: 'result'; result: Result }
  | { kind: 'refusal'; error: ErrorBody }
  | { kind: 'fault'; stack: string };

export interface ChildTaskOptions<Event> {
  /** Aborting kills the process, and the task rejects with the signal's reason. */
  signal: AbortSignal;
  /** The process is killed once it holds more. */
  memoryBytes: number;
  onEvent?: (event: Event) => void;
}

/**
 * A low-priority process for one task, so that a crash fails only that task and its memory returns. It may be started
 * before its task is known.
 */
export class TaskProcess {
  /** Resolves with the cause once the process has gone, and rejects if it never started. */
  readonly ended: Promise<string>;
  private readonly child: ChildProcess;

  constructor(entry: string, args: string[] = []) {
    // Reading extra certificates is most of Node's own start-up time, and these processes make no connection.
    const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
    const child = fork(packageFile(entry), args, {
      env,
      execArgv: [],
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    if (child.pid !== undefined) lowerPriority(child.pid);
    this.child = child;
    this.ended = new Promise((resolve, reject) => {
      child.on('error', (error) => child.pid === undefined && reject(error));
      child.on('close', (code, killedBy) => resolve(killedBy ?? `exit code ${code}`));
    });
  }

  /**
   * A result comes at once, since the task has then finished with its files, and freeing a large process takes a while.
   * A failure comes after the process has gone, when its files are safe to delete.
   */
  async run<Result, Event = never>(
    task: object,
    { signal, memoryBytes, onEvent }: ChildTaskOptions<Event>,
  ): Promise<Result> {
    const { child, kill } = this;
    let outcome: Message<Event, Result> | undefined;
    const stopWatching = watchMemory(child.pid ?? NaN, memoryBytes, () => {
      outcome ??= { kind: 'refusal', error: overMemory(memoryBytes).toJSON() };
      kill();
    });
    signal.addEventListener('abort', kill);
    const succeeded = new Promise<undefined>((resolve) =>
      child.on('message', (message: Message<Event, Result>) => {
        if (message.kind === 'event') return onEvent?.(message.event);
        outcome = message;
        kill();
        if (message.kind === 'result') resolve(undefined);
      }),
    );
    if (signal.aborted) kill();
    // A failure to send means that the process has died, which `ended` reports.
    else if (child.connected) child.send(task, () => undefined);
    const cause = await Promise.race([this.ended, succeeded]).finally(() => {
      stopWatching();
      signal.removeEventListener('abort', kill);
    });

    signal.throwIfAborted();
    if (outcome?.kind === 'result') return outcome.result;
    if (outcome?.kind === 'fault') throw new Error(outcome.stack);
    if (outcome?.kind === 'refusal')
      throw new ModelyardError(outcome.error.code, outcome.error.message, outcome.error.details);
    const advice = 'If the machine ran out of memory, use fewer rows or columns.';
    throw new ModelyardError('WORKER_CRASHED', `The process doing the work died (${cause}). ${advice}`);
  }

  readonly kill = (): void => void this.child.kill('SIGKILL');
}

/** Runs one task in a new `TaskProcess`, and waits until that has gone. */
export async function runChildTask<Result, Event = never>(
  entry: string,
  task: object,
  options: ChildTaskOptions<Event>,
): Promise<Result> {
  options.signal.throwIfAborted();
  const child = new TaskProcess(entry);
  const result = await child.run<Result, Event>(task, options);
  await child.ended;
  return result;
}

/** The other end of a `TaskProcess`: call it from the entry file. */
export function serveChildTask<Task, Result, Event = never>(
  perform: (task: Task, emit: (event: Event) => void) => Promise<Result>,
): void {
  // `process.exit` would wait for busy threads, and an orphan must not keep the cores.
  const die = (): void => void process.kill(process.pid, 'SIGKILL');
  const send = (message: Message<Event, Result>): void =>
    void process.send?.(message, (error: Error | null) => error && die());
  runOnlyWhenIdle();
  // Should Linux run out of memory all the same, it then kills this process rather than the server.
  writeFile('/proc/self/oom_score_adj', '1000').catch(() => undefined);
  process.on('disconnect', die);
  // The server may have gone while this process was loading.
  if (!process.connected) die();
  // Ctrl-C reaches the whole process group; the server decides when this process ends.
  process.on('SIGINT', () => undefined);
  process.once('message', (task: Task) => {
    perform(task, (event) => send({ kind: 'event', event })).then(
      (result) => send({ kind: 'result', result }),
      (thrown: unknown) => {
        const error = namingLackOfMemory(blameDisk(thrown));
        if (error instanceof ModelyardError) send({ kind: 'refusal', error: error.toJSON() });
        else send({ kind: 'fault', stack: error instanceof Error ? String(error.stack) : String(error) });
      },
    );
  });
}
