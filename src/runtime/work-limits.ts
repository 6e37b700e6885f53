import { execFile } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { ModelyardError } from '../base/errors.js';
import { plural } from '../base/text.js';

/** They bound a job, an import, and any other work in a process of its own. */
export interface WorkLimits {
  jobMemoryBytes: number;
  jobSeconds: number;
}

const IS_LINUX = process.platform === 'linux';
/** Elsewhere each look starts a process. */
const LOOK_MILLISECONDS = IS_LINUX ? 50 : 500;
/** How V8, WebAssembly, a thread and DuckDB each say it. */
const NO_MEMORY = /allocation failed|could not allocate memory|Unable to grow instance memory|out of memory/i;

export function timedOut(seconds: number): ModelyardError {
  const message = `The work ran for over ${plural(seconds, 'second')}, and was stopped. Make it smaller, or raise --job-seconds.`;
  return new ModelyardError('TIMED_OUT', message, { limit: seconds });
}

export function overMemory(bytes: number): ModelyardError {
  const message = `The work needed over ${plural(bytes, 'byte')} of memory, and was stopped. Use fewer rows or columns, or raise --job-memory-bytes.`;
  return new ModelyardError('OUT_OF_MEMORY', message, { limit: bytes });
}

/** A failure to allocate as the catalogue's error, and any other error as it is. */
export function namingLackOfMemory(error: unknown): unknown {
  if (error instanceof ModelyardError || !(error instanceof Error) || !NO_MEMORY.test(error.message))
    return error;
  const message = 'The work could not get the memory that it needs. Use fewer rows or columns.';
  return new ModelyardError('OUT_OF_MEMORY', message);
}

/** Gives the work a signal that aborts with `signal`, or with `lateness` once the time is up. */
export async function withinTime<T>(
  seconds: number,
  signal: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
  lateness: (seconds: number) => Error = timedOut,
): Promise<T> {
  signal.throwIfAborted();
  const stop = new AbortController();
  const passOn = (): void => stop.abort(signal.reason);
  const timer = setTimeout(() => stop.abort(lateness(seconds)), seconds * 1000);
  signal.addEventListener('abort', passOn);
  try {
    return await work(stop.signal);
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', passOn);
  }
}

async function residentBytes(pid: number): Promise<number> {
  const kibibytes = IS_LINUX
    ? /VmRSS:\s*(\d+)/.exec(await readFile(`/proc/${pid}/status`, 'latin1'))?.[1]
    : (await promisify(execFile)('ps', ['-o', 'rss=', '-p', String(pid)])).stdout;
  return 1024 * Number(kibibytes);
}

/**
 * Calls `onExcess` if a process comes to hold over `mostBytes`, until the returned function is called. It is watched
 * from outside, since a busy process runs no timer, and no setting of Node's caps WebAssembly's memory or DuckDB's.
 */
export function watchMemory(pid: number, mostBytes: number, onExcess: () => void): () => void {
  const timer = setInterval(() => {
    residentBytes(pid).then(
      (bytes) => bytes > mostBytes && onExcess(),
      // It has just ended, or the system has no way to tell.
      () => undefined,
    );
  }, LOOK_MILLISECONDS);
  return () => clearInterval(timer);
}
