import type { Job } from '../../contract/jobs.js';
import type { JobQueue } from '../../jobs/queue.js';

/** A generator's own `return` waits for its next value, so leaving must also wake it through the signal. */
export function followJob(jobs: JobQueue, id: string): AsyncIterableIterator<Job> {
  const subscribed = new AbortController();
  const changes = jobs.follow(id, subscribed.signal);
  return {
    next: () => changes.next(),
    async return() {
      subscribed.abort();
      await changes.return();
      return { done: true, value: undefined };
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
