import { EventEmitter } from 'node:events';
import { hasEnded, type Job } from '../contract/jobs.js';

/** Tells watchers of a job about each change to it. */
export class JobEvents {
  private readonly emitter = new EventEmitter<Record<string, [Job]>>().setMaxListeners(0);
  /** Each wakes a listener. */
  private readonly listeners = new Set<() => void>();
  private isClosed = false;

  get listenerCount(): number {
    return this.listeners.size;
  }

  publish(job: Job): void {
    this.emitter.emit(job.id, job);
  }

  /** Ends every listener, once it has had the latest state. */
  close(): void {
    this.isClosed = true;
    for (const wake of this.listeners) wake();
  }

  /** The job as it is, then as it changes, until it has ended. A slow reader skips to the latest state. */
  async *follow(read: () => Job, signal: AbortSignal): AsyncGenerator<Job, void> {
    let pending: Job | undefined = read();
    let wake = (): void => undefined;
    const { id } = pending;
    const onChange = (job: Job): void => {
      pending = job;
      wake();
    };
    const onAbort = (): void => wake();
    this.emitter.on(id, onChange);
    this.listeners.add(onAbort);
    signal.addEventListener('abort', onAbort);
    try {
      while (!(signal.aborted || this.isClosed) || pending) {
        if (!pending) await new Promise<void>((resolve) => (wake = resolve));
        const job: Job | undefined = pending;
        pending = undefined;
        if (!job) continue;
        yield job;
        if (hasEnded(job)) return;
      }
    } finally {
      this.emitter.off(id, onChange);
      this.listeners.delete(onAbort);
      signal.removeEventListener('abort', onAbort);
    }
  }
}
