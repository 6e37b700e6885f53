import { fork } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { constants, setPriority } from 'node:os';
import { blameDisk } from './disk-full.js';
import { ModelyardError, type ErrorBody } from '../base/errors.js';
import { packageFile } from './package-files.js';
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
 * Runs one task in a low-priority process of its own, so that a crash fails only that task and its memory
 * returns. Settles after the process has gone, when its files are safe to move or delete.
 */
export function runChildTask<Result, Event = never>(
  entry: string,
  task: object,
  { signal, memoryBytes, onEvent }: ChildTaskOptions<Event>,
): Promise<Result> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const child = fork(packageFile(entry), { execArgv: [], stdio: ['ignore', 'ignore', 'inherit', 'ipc'] });
    const kill = (): void => void child.kill('SIGKILL');
    let outcome: Message<Event, Result> | undefined;
    const stopWatching = watchMemory(child.pid ?? NaN, memoryBytes, () => {
      outcome ??= { kind: 'refusal', error: overMemory(memoryBytes).toJSON() };
      kill();
    });
    signal.addEventListener('abort', kill);
    child.on('message', (message: Message<Event, Result>) => {
      if (message.kind === 'event') return onEvent?.(message.event);
      outcome = message;
      kill();
    });
    child.on('error', (error) => {
      if (child.pid !== undefined) return;
      stopWatching();
      reject(error);
    });
    child.on('close', (code, killedBy) => {
      stopWatching();
      signal.removeEventListener('abort', kill);
      if (signal.aborted) reject(signal.reason as Error);
      else if (outcome?.kind === 'result') resolve(outcome.result);
      else if (outcome?.kind === 'fault') reject(new Error(outcome.stack));
      else if (outcome?.kind === 'refusal') {
        reject(new ModelyardError(outcome.error.code, outcome.error.message, outcome.error.details));
      } else {
        const cause = killedBy ?? `exit code ${code}`;
        const advice = 'If the machine ran out of memory, use fewer rows or columns.';
        reject(new ModelyardError('WORKER_CRASHED', `The process doing the work died (${cause}). ${advice}`));
      }
    });
    // A failure to send means that the process has died, which `close` reports.
    child.send(task, () => undefined);
  });
}

/** The other end of `runChildTask`: call it from the entry file. */
export function serveChildTask<Task, Result, Event = never>(
  perform: (task: Task, emit: (event: Event) => void) => Promise<Result>,
): void {
  // `process.exit` would wait for busy threads, and an orphan must not keep the cores.
  const die = (): void => void process.kill(process.pid, 'SIGKILL');
  const send = (message: Message<Event, Result>): void =>
    void process.send?.(message, (error: Error | null) => error && die());
  try {
    // Threads started from here on inherit the priority.
    setPriority(constants.priority.PRIORITY_LOW);
  } catch {
    // Already lower than that, and only a privileged process may raise it.
  }
  // Should Linux run out of memory all the same, it then kills this process rather than the server.
  writeFile('/proc/self/oom_score_adj', '1000').catch(() => undefined);
  process.on('disconnect', die);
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
