import { ModelyardError } from './errors.js';

export interface LineOptions {
  atOnce: number;
  /** Past this many, more are refused. */
  mostWaiting?: number;
  /** Work that is expected to wait longer is refused. */
  longestWaitMs?: number;
  /** What waits, as in "Too many uploads", and the flag that allows more. */
  refusal?: [what: string, flag: string];
}

/** However slow the work is, this many may wait for each place. */
const ALWAYS_WAITING = 4;
/** The weight of the latest task in the running mean of their times. */
const SMOOTHING = 0.25;

export function overloaded(what: string, flag: string): ModelyardError {
  const message = `Too many ${what} are waiting. Try again shortly, or raise ${flag}.`;
  return new ModelyardError('OVERLOADED', message);
}

/** Runs a few tasks at once, first in, first out, and refuses at once what it has no room for. */
export class WaitingLine {
  private readonly waiting = new Set<() => void>();
  private running = 0;
  /** Forgotten whenever the line is idle, so that a burst is taken in, and only a standing queue is cut short. */
  private meanMs?: number;

  constructor(private readonly options: LineOptions) {}

  /** Aborting `signal` leaves the line. Work that has started must heed it itself. */
  async run<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    signal?.throwIfAborted();
    if (this.running < this.options.atOnce) this.running++;
    else await this.waitForPlace(signal);
    const started = performance.now();
    try {
      return await work();
    } finally {
      const ms = performance.now() - started;
      this.meanMs = SMOOTHING * ms + (1 - SMOOTHING) * (this.meanMs ?? ms);
      this.passPlaceOn();
    }
  }

  private waitForPlace(signal?: AbortSignal): Promise<void> {
    const { atOnce, mostWaiting = Infinity, longestWaitMs = Infinity, refusal } = this.options;
    const rounds = this.waiting.size / atOnce;
    const isSlow = rounds >= ALWAYS_WAITING && rounds * (this.meanMs ?? 0) > longestWaitMs;
    if (isSlow) throw overloaded(refusal?.[0] ?? 'tasks', '--max-wait-ms');
    if (this.waiting.size >= mostWaiting) throw overloaded(...(refusal ?? ['tasks', 'the limit']));
    return new Promise((resolve, reject) => {
      const enter = (): void => {
        signal?.removeEventListener('abort', leave);
        resolve();
      };
      const leave = (): void => {
        this.waiting.delete(enter);
        reject(signal?.reason as Error);
      };
      this.waiting.add(enter);
      signal?.addEventListener('abort', leave, { once: true });
    });
  }

  private passPlaceOn(): void {
    const [next] = this.waiting;
    if (next) {
      this.waiting.delete(next);
      next();
    } else if (--this.running === 0) this.meanMs = undefined;
  }
}

/** A line for slow tasks of one kind, under the operator's limit on those. */
export const taskLine = (what: string, atOnce: number, mostWaiting: number): WaitingLine =>
  new WaitingLine({ atOnce, mostWaiting, refusal: [what, '--max-waiting-tasks'] });
