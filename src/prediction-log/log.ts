import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isDiskFull } from '../runtime/disk-full.js';
import { messageOf } from '../base/errors.js';
import type { ArtifactFile } from '../registry/artifact-file.js';
import { LOG_FILE } from '../registry/layout.js';
import { Threads } from '../runtime/threads.js';
import { sizeOf, type Call, type Entry, type Part } from './entries.js';
import type { Ticket } from './ids.js';
import type { LogTasks } from './log-thread.js';
import type { Retention } from './retention.js';
import type { Claim, Labelled } from './store.js';
import { addTally, emptyTally, MINUTE, type MinuteTally, type Tally } from './tally.js';

const FLUSH_MILLISECONDS = 100;
/** Handing over more at once would hold the serving thread for over a millisecond. */
const MOST_BATCH_BYTES = 512 * 1024;
const TRIM_MILLISECONDS = 10 * MINUTE;

export interface LogSettings extends Retention {
  data: string;
  predictionLog: boolean;
  logSampleRate: number;
  logQueueBytes: number;
}

type Version = Pick<ArtifactFile, 'model' | 'version'>;

/** Gathers entries and counts in memory, and hands them to a thread that writes them. Recording never waits. */
export class PredictionLog {
  readonly path: string;
  /** What has been recorded and not yet written. */
  queuedBytes = 0;
  private readonly writer: Threads<LogTasks>;
  private readonly totals = new Map<string, Tally>();
  /** Deleted models whose entries may still be in the log. */
  private readonly unforgotten = new Set<string>();
  private entries: Entry[] = [];
  private batchBytes = 0;
  private tallies = new Map<string, Map<number, Tally>>();
  private bytesSinceTrim = 0;
  private flushTimer?: NodeJS.Timeout;
  private trimTimer?: NodeJS.Timeout;
  private isFailing = false;
  private isClosed = false;

  constructor(
    readonly settings: LogSettings,
    private readonly onTrouble: (message: string) => void,
  ) {
    const { logRetentionDays, logMaxBytes } = settings;
    this.path = join(settings.data, LOG_FILE);
    const workerData = { path: this.path, logRetentionDays, logMaxBytes };
    this.writer = new Threads('dist/log-thread.js', { threads: 1, stays: true, workerData });
  }

  /** A kill may have come between deleting a model and deleting its entries. */
  start(deletedModels: string[]): void {
    if (existsSync(this.path)) for (const model of deletedModels) this.unforgotten.add(model);
    void this.trim();
    this.trimTimer = setInterval(() => void this.trim(), TRIM_MILLISECONDS).unref();
  }

  /** Whether the next request is one to keep. */
  samples(): boolean {
    return this.settings.predictionLog && Math.random() < this.settings.logSampleRate;
  }

  /** The counts to add to, for now. */
  tally({ model, version }: Version): Tally {
    this.flushTimer ??= setTimeout(() => void this.flush(), FLUSH_MILLISECONDS).unref();
    let versions = this.tallies.get(model);
    if (!versions) this.tallies.set(model, (versions = new Map<number, Tally>()));
    let tally = versions.get(version);
    if (!tally) versions.set(version, (tally = emptyTally()));
    return tally;
  }

  record({ id, place }: Ticket, served: Version, alias: string | null, call: Call, parts: Part[]): void {
    const bytes = parts.reduce((total, part) => total + sizeOf(part), 0);
    const tally = this.tally(served);
    if (parts.length === 0 || this.queuedBytes + bytes > this.settings.logQueueBytes)
      return void tally.dropped++;
    this.queuedBytes += bytes;
    const { model, version } = served;
    for (const [index, part] of parts.entries()) {
      const { first, instances, answers, entities } = part;
      this.entries.push([
        place + index,
        id,
        model,
        version,
        alias,
        call,
        first,
        instances,
        answers,
        entities,
      ]);
      if ((this.batchBytes += sizeOf(part)) > MOST_BATCH_BYTES) void this.flush();
    }
  }

  /** Each model's counts since the server started. */
  counts(): ReadonlyMap<string, Tally> {
    if (this.tallies.size > 0) void this.flush();
    return this.totals;
  }

  /** Resolves when all that has been recorded is written, or has been counted as dropped. */
  async flush(): Promise<void> {
    const { entries, batchBytes } = this;
    const tallies = this.takeTallies();
    [this.entries, this.batchBytes] = [[], 0];
    try {
      await this.writer.run('append', { entries, tallies });
      this.isFailing = false;
    } catch (error) {
      if (!this.isFailing)
        this.onTrouble(`The prediction log cannot be written, and drops entries: ${messageOf(error)}`);
      this.isFailing = true;
      for (const [, , model, version, , , first] of entries)
        if (first === 0) this.tally({ model, version }).dropped++;
    }
    this.queuedBytes -= batchBytes;
    const canForget = this.unforgotten.size > 0 && !this.isFailing;
    if ((this.bytesSinceTrim += batchBytes) > this.settings.logMaxBytes / 50 || canForget) await this.trim();
  }

  async attach(model: string, claims: Claim[]): Promise<boolean[]> {
    void this.flush();
    return this.writer.run('attach', { model, claims });
  }

  addOutcomes(model: string, outcomes: Labelled[]): Promise<void> {
    return this.writer.run('addOutcomes', { model, outcomes });
  }

  /** On a full disk the entries go later, once the log can be written again. */
  async forget(model: string): Promise<void> {
    await this.flush();
    this.totals.delete(model);
    try {
      while (!(await this.writer.run('forget', model)));
    } catch (error) {
      if (!isDiskFull(error)) throw error;
      this.unforgotten.add(model);
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearInterval(this.trimTimer);
    if (this.writer.hasStarted || this.tallies.size > 0) {
      await this.flush();
      await this.writer.run('close').catch(() => undefined);
    }
    clearTimeout(this.flushTimer);
    await this.writer.close();
  }

  private takeTallies(): MinuteTally[] {
    const minute = Math.floor(Date.now() / MINUTE) * MINUTE;
    const taken = [...this.tallies].flatMap(([model, versions]) =>
      Array.from(versions, ([version, tally]) => ({ model, version, minute, tally })),
    );
    for (const { model, tally } of taken)
      this.totals.set(model, addTally(this.totals.get(model) ?? emptyTally(), tally));
    clearTimeout(this.flushTimer);
    this.flushTimer = undefined;
    this.tallies = new Map();
    return taken;
  }

  private async trim(): Promise<void> {
    this.bytesSinceTrim = 0;
    try {
      for (const model of this.unforgotten) {
        while (!this.isClosed && !(await this.writer.run('forget', model)));
        this.unforgotten.delete(model);
      }
      while (!this.isClosed && existsSync(this.path) && !(await this.writer.run('trim')));
    } catch (error) {
      if (!this.isClosed)
        this.onTrouble(`Old entries of the prediction log cannot be deleted: ${messageOf(error)}`);
    }
  }
}
