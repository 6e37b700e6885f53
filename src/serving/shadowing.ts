import { setTimeout as sleep } from 'node:timers/promises';
import { sizeOf, type Call, type Part } from '../prediction-log/entries.js';
import type { PredictionLog } from '../prediction-log/log.js';
import { addShadow } from '../prediction-log/tally.js';
import type { Arm } from './routing.js';
import type { ScoringTasks } from './scoring-thread.js';
import type { ShadowOptions, ShadowWork } from './shadow-scoring.js';
import type { Threads } from '../runtime/threads.js';

const MOST_WAITING_BYTES = 64 * 2 ** 20;
const GATHER_MILLISECONDS = 50;
const MOST_BATCH_BYTES = 512 * 1024;

interface Waiting extends ShadowWork {
  arm: Arm;
  rows: number;
}

/** Has shadows score answered requests, on a thread of their own. What they have no time for is counted. */
export class Shadowing {
  private readonly waiting: Waiting[] = [];
  private waitingBytes = 0;
  private working?: Promise<void>;

  constructor(
    private readonly thread: Threads<ScoringTasks>,
    private readonly log: PredictionLog,
  ) {}

  offer(
    arm: Arm,
    call: Call,
    parts: Part[],
    rows: number,
    { threshold, interval }: ShadowOptions = {},
  ): void {
    for (const [index, part] of parts.entries()) {
      const own = (parts.at(index + 1)?.first ?? rows) - part.first;
      if (this.waitingBytes + sizeOf(part) > MOST_WAITING_BYTES) {
        this.log.tally(arm).shadow.skipped += own;
        continue;
      }
      this.waitingBytes += sizeOf(part);
      this.waiting.push({ arm, rows: own, call, part, threshold, interval });
    }
    this.working ??= this.work();
  }

  /** Gives waiting requests a moment to be scored. */
  async settle(milliseconds: number): Promise<void> {
    if (this.working) await Promise.race([this.working, sleep(milliseconds, undefined, { ref: false })]);
  }

  private async work(): Promise<void> {
    await sleep(GATHER_MILLISECONDS);
    while (this.waiting.length > 0) {
      let [count, bytes] = [0, 0];
      while (count < this.waiting.length && bytes < MOST_BATCH_BYTES)
        bytes += sizeOf(this.waiting[count++].part);
      const batch = this.waiting.splice(0, count);
      for (const arm of new Set(batch.map(({ arm }) => arm)))
        await this.score(
          arm,
          batch.filter((own) => own.arm === arm),
        );
      this.waitingBytes -= bytes;
    }
    this.working = undefined;
  }

  private async score(arm: Arm, batch: Waiting[]): Promise<void> {
    try {
      const work = batch.map(({ call, part, threshold, interval }) => ({ call, part, threshold, interval }));
      const found = await this.thread.run('shadow', { file: arm, work });
      addShadow(this.log.tally(arm).shadow, found);
    } catch {
      this.log.tally(arm).shadow.failed += batch.reduce((total, { rows }) => total + rows, 0);
    }
  }
}
