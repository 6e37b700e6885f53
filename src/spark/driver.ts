import { spawn } from 'node:child_process';
import { readFile, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import type { DatasetVersion } from '../contract/datasets.js';
import type { Phase } from '../contract/jobs.js';
import { ERRORS, ModelyardError, type ErrorCode } from '../base/errors.js';
import { withoutPaths } from '../runtime/hidden-paths.js';
import { packageFile } from '../runtime/package-files.js';
import type { Installation } from './installation.js';

const POLL_MILLISECONDS = 100;
const GRACE_MILLISECONDS = 5000;
const LOG_LINES = 50;
const LONGEST_LINE = 500;
const STACK_LINE = /^\s+(at |\.\.\. \d+ more|File "|\^+$)|^ {4}\S|^Traceback/;

export type DriverEvent =
  | { kind: 'started'; applicationId: string }
  | { kind: 'profile'; profile: Pick<DatasetVersion, 'rows' | 'columns'> }
  | { kind: 'progress'; phase: Phase; progress: number }
  | { kind: 'tick' };

type Ending = { kind: 'failure'; code: string; message: string } | { kind: 'done' };

/** One run of spark-submit, in a process group of its own, which talks through files in `folder`. */
export class Driver {
  readonly log: string[] = [];
  private readonly pid?: number;
  /** How it ended, once it has. */
  private exit?: string;

  constructor(
    { submit, environment }: Installation,
    args: string[],
    private readonly folder: string,
  ) {
    const child = spawn(submit, args, {
      env: environment,
      cwd: folder,
      detached: true,
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    this.pid = child.pid;
    child.once('error', ({ code }: NodeJS.ErrnoException) => (this.exit = `it cannot be started: ${code}`));
    child.once('exit', (code, signal) => (this.exit = signal ?? `exit code ${code}`));
    for (const output of [child.stdout, child.stderr]) {
      createInterface(output).on('line', (line) => {
        if (line.trim() === '' || STACK_LINE.test(line)) return;
        if (this.log.push(this.forClients(line).slice(0, LONGEST_LINE)) > LOG_LINES) this.log.shift();
      });
    }
  }

  async send(name: string, message: object): Promise<void> {
    const path = join(this.folder, name);
    await writeFile(`${path}.part`, JSON.stringify(message));
    await rename(`${path}.part`, path);
  }

  /** Ends when the program is done, and throws if it fails, dies or `signal` aborts. */
  async *events(signal: AbortSignal): AsyncGenerator<DriverEvent> {
    for (let seen = 0; ; await sleep(POLL_MILLISECONDS)) {
      signal.throwIfAborted();
      const { exit } = this;
      const text = await readFile(join(this.folder, 'events.jsonl'), 'utf8').catch(() => '');
      for (const line of text.split('\n').slice(seen, -1)) {
        const event = JSON.parse(line) as DriverEvent | Ending;
        seen++;
        if (event.kind === 'done') return;
        if (event.kind !== 'failure') yield event;
        else if (this.exit?.startsWith('SIG')) throw this.lost();
        else
          throw new ModelyardError(
            Object.hasOwn(ERRORS, event.code) ? (event.code as ErrorCode) : 'SPARK_FAILED',
            this.forClients(event.message),
          );
      }
      if (exit) throw this.lost();
      yield { kind: 'tick' };
    }
  }

  /** Resolves when the JVM and Python have both gone. SIGTERM comes first, so that the application leaves its cluster. */
  async stop(): Promise<void> {
    const deadline = Date.now() + GRACE_MILLISECONDS;
    this.signal('SIGTERM');
    while (!this.exit && Date.now() < deadline) await sleep(POLL_MILLISECONDS);
    this.signal('SIGKILL');
    while (!this.exit) await sleep(POLL_MILLISECONDS);
  }

  private forClients(text: string): string {
    return withoutPaths(text, [this.folder, packageFile('')]);
  }

  private lost(): ModelyardError {
    const cause = this.exit?.startsWith('SIG')
      ? undefined
      : this.log.findLast((line) => /Error|Exception|not found/.test(line));
    return new ModelyardError(
      'SPARK_FAILED',
      `The Spark driver was lost (${this.exit}). ${cause ?? "The job's spark.log has its last lines."}`,
    );
  }

  private signal(name: NodeJS.Signals): void {
    try {
      if (this.pid) process.kill(-this.pid, name);
    } catch {
      // The whole group has gone.
    }
  }
}
