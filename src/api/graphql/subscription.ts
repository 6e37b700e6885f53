import { GraphQLError } from 'graphql';
import type { Job } from '../../contract/jobs.js';
import { ModelyardError } from '../../errors.js';
import type { JobQueue } from '../../training/queue.js';

/** Mercurius sends an error that starts a subscription without formatting it, so it needs its code here. */
function follow(jobs: JobQueue, id: string, signal: AbortSignal): AsyncGenerator<Job, void> {
  try {
    return jobs.follow(id, signal);
  } catch (error) {
    throw error instanceof ModelyardError
      ? new GraphQLError(error.message, { extensions: { code: error.code } })
      : error;
  }
}

/** A generator's own `return` waits for its next value, so leaving must also wake it through the signal. */
export function followJob(jobs: JobQueue, id: string): AsyncIterableIterator<{ job: Job }> {
  const subscribed = new AbortController();
  const changes = follow(jobs, id, subscribed.signal);
  return {
    async next() {
      const change = await changes.next();
      return change.done ? { done: true, value: undefined } : { value: { job: change.value } };
    },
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
