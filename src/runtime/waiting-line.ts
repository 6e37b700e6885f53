import { ModelyardError } from '../base/errors.js';

export interface LineOptions {
  atOnce: number;
  /** Past this many, more are refused. */
  mostWaiting?: number;
  /** Work that is expected to wait longer is refused. */
  longestWaitMs?: number;
  /** What waits, as in "Too many uploads", and the flag that allows more. */
  refusal?: [what: string, flag: string];
}

interface Waiter {
  enter: () => void;
  refuse: (error: Error) => void;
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
  private readonly waiting = new Set<Waiter>();
  private running = 0;
  /** Forgotten whenever the line is idle, so that a burst is taken in, and only a standing queue is cut short. */
  private meanMs?: number;
  /** Whether any task was refused since then. */
  private isPastCapacity = false;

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

  /** How many may wait if none is to wait too long. */
  private get timelyLength(): number {
    const { atOnce, longestWaitMs = Infinity } = this.options;
    return atOnce * Math.max(ALWAYS_WAITING, longestWaitMs / (this.meanMs ?? 0));
  }

  private refusal(isForTime: boolean): ModelyardError {
    const [what, flag] = this.options.refusal ?? ['tasks', 'the limit'];
    this.isPastCapacity = true;
    return overloaded(what, isForTime ? '--max-wait-ms' : flag);
  }

  private waitForPlace(signal?: AbortSignal): Promise<void> {
    if (this.waiting.size >= this.timelyLength) throw this.refusal(true);
    if (this.waiting.size >= (this.options.mostWaiting ?? Infinity)) throw this.refusal(false);
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        this.waiting.delete(waiter);
        signal?.removeEventListener('abort', onAbort);
      };
      const waiter: Waiter = { enter: () => resolve(leave()), refuse: (error) => (leave(), reject(error)) };
      const onAbort = (): void => waiter.refuse(signal?.reason as Error);
      this.waiting.add(waiter);
      signal?.addEventListener('abort', onAbort);
    });
  }

  private passPlaceOn(): void {
    const [next] = this.waiting;
    if (next) next.enter();
    else if (--this.running === 0) [this.meanMs, this.isPastCapacity] = [undefined, false];
    // What was taken in as a burst has turned out to be the start of a flood.
    if (this.isPastCapacity && this.waiting.size > this.timelyLength)
      for (const late of [...this.waiting].slice(Math.ceil(this.timelyLength)))
        late.refuse(this.refusal(true));
  }
}

/** A line for slow tasks of one kind, under the operator's limit on those. */
export const taskLine = (what: string, atOnce: number, mostWaiting: number): WaitingLine =>
  new WaitingLine({ atOnce, mostWaiting, refusal: [what, '--max-waiting-tasks'] });
