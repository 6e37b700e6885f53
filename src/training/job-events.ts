import { EventEmitter } from 'node:events';
import { hasEnded, type Job } from '../contract/jobs.js';

/** Tells watchers of a job about each change to it. */
export class JobEvents {
  private readonly emitter = new EventEmitter<Record<string, [Job]>>().setMaxListeners(0);

  publish(job: Job): void {
    this.emitter.emit(job.id, job);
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
    signal.addEventListener('abort', onAbort);
    try {
      while (!signal.aborted || pending) {
        if (!pending) await new Promise<void>((resolve) => (wake = resolve));
        const job: Job | undefined = pending;
        pending = undefined;
        if (!job) continue;
        yield job;
        if (hasEnded(job)) return;
      }
    } finally {
      this.emitter.off(id, onChange);
      signal.removeEventListener('abort', onAbort);
    }
  }
}
