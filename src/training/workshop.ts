import type { FitContext } from '../algorithms/contract.js';
import { onePerShard, type Step } from '../algorithms/shards.js';
import type { Phase, Timings } from '../contract/jobs.js';
import { Arena, type Lease } from '../kernels/arena.js';
import type { Finish } from './aside.js';
import { ShardPool } from './pool.js';

export interface Progress {
  phase: Phase;
  progress: number;
  loss?: number;
  /** Which of the job's fits it is in, from 0. */
  fit?: number;
  /** What is being tried, in words. */
  activity?: string;
  timings: Omit<Timings, 'totalMs'>;
}

/** A step's result, with where it ran and how long it took. */
export interface Timed<Result> {
  result: Result;
  lane: number;
  milliseconds: number;
}

/** Where each phase's part of the progress bar starts. */
const STARTS = { load: 0, prepare: 0.1, fit: 0.15, evaluate: 0.15 };
const FIT_SPAN = 0.8;
const REPORT_INTERVAL_MS = 50;
/** So many are reported however fast they come, or a quick fit would have no loss curve. */
const EARLY_LOSSES = 20;

/** One job's memory, workers, clock and progress. */
export class Workshop {
  readonly pool: ShardPool;
  readonly timings: Progress['timings'] = { loadMs: 0, prepareMs: 0, fitMs: 0, evaluateMs: 0 };
  /** How many fits the job will make; they share the progress bar evenly. */
  plannedFits = 1;
  private readonly arena = new Arena();
  private finishedFits = 0;
  private phase: Phase = 'load';
  private phaseStart = performance.now();
  private progress = 0;
  private reportedAt = 0;
  private losses = 0;
  private activity?: string;

  constructor(
    workers: number,
    private readonly seed: number,
    private readonly emit: (progress: Progress) => void,
  ) {
    this.pool = new ShardPool(workers, this.arena);
  }

  /** Charges the time since the last call to the phase that it began. */
  enter(phase: Phase): void {
    const now = performance.now();
    this.timings[`${this.phase}Ms`] += now - this.phaseStart;
    this.phaseStart = now;
    this.phase = phase;
    this.report(STARTS[phase]);
  }

  /** Runs an algorithm, and takes its memory back afterwards. */
  async fit<T>(run: (context: FitContext) => Promise<T>): Promise<T> {
    const { pool, arena, seed } = this;
    const memory = arena.lease();
    const report = (fraction: number, loss?: number): void => {
      const isEarlyLoss = loss !== undefined && ++this.losses <= EARLY_LOSSES;
      if (fraction < 1 && !isEarlyLoss && performance.now() - this.reportedAt < REPORT_INTERVAL_MS) return;
      this.report(
        STARTS.fit + FIT_SPAN * Math.min(1, (this.finishedFits + fraction) / this.plannedFits),
        loss,
      );
    };
    this.enter('fit');
    const result = await run({
      lanes: pool.lanes,
      map: pool.map.bind(pool),
      seed,
      memory,
      kernels: arena.kernels,
      report,
    });
    report(1);
    this.activity = undefined;
    this.finishedFits++;
    memory.release();
    return result;
  }

  /** Runs the checks on a score, and times them. */
  async check<T>(run: () => T | Promise<T>): Promise<T> {
    const start = performance.now();
    const result = await run();
    this.chargeChecks(performance.now() - start);
    return result;
  }

  /** Begins a check on another worker. The time for which the job lacks that worker is charged to the checks. */
  checkAside<Input, Result>(step: Step<Input, Timed<Result>>, input: Input): Finish<Result> {
    const finish = this.pool.begin(step, input, onePerShard(1));
    const start = performance.now();
    return async () => {
      const meanwhile = performance.now() - start;
      const [{ result, lane, milliseconds }] = await finish();
      if (lane > 0) this.chargeChecks(Math.min(meanwhile, milliseconds) / this.pool.lanes);
      return result;
    };
  }

  /** Within a fit of several parts: says which is starting, and how much of the fit is done. */
  announce(activity: string, fraction: number): void {
    this.activity = activity;
    this.report(STARTS.fit + FIT_SPAN * Math.min(1, (this.finishedFits + fraction) / this.plannedFits));
  }

  /** Memory for one part of a fit, which the caller releases. */
  lease(): Lease {
    return this.arena.lease();
  }

  /** For a job that fits nothing: how much of its work is done, from 0 to 1. */
  readonly advance = (fraction: number): void => {
    if (performance.now() - this.reportedAt >= REPORT_INTERVAL_MS)
      this.report(STARTS.evaluate + FIT_SPAN * Math.min(1, fraction));
  };

  private chargeChecks(milliseconds: number): void {
    this.timings.checksMs = (this.timings.checksMs ?? 0) + milliseconds;
  }

  private report(progress: number, loss?: number): void {
    this.progress = Math.max(this.progress, progress);
    this.reportedAt = performance.now();
    this.emit({
      phase: this.phase,
      progress: this.progress,
      loss,
      fit: this.finishedFits,
      activity: this.activity,
      timings: this.timings,
    });
  }
}
