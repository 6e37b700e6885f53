import { deserialize, serialize } from 'node:v8';
import { sharedArray } from '../../numeric/arrays.js';

// A tree is hundreds of short jobs, each of which needs the last one's result, and a round of the pool for each would
// take longer than the work. So the workers stay in one round: one leads, and posts each job on a board in shared memory.

/** Does one of a job's tasks. It writes its result to shared memory. */
export type Perform<Job> = (job: Job, task: number) => void;

export interface Board {
  counters: Int32Array;
  /** The current job, serialised. */
  notice: Uint8Array;
}

const [UNCLAIMED, UNFINISHED, TASKS, JOB_NUMBER, NOTICE_BYTES, HAS_FAILED, COUNTERS] = [0, 1, 2, 3, 4, 5, 6];
/** In place of a count of unclaimed tasks. */
const DISMISSED = -1;
/**
 * Most waits are shorter than waking a thread takes, so a thread spins before it sleeps. It spins less while that fails,
 * as it does when the thread that it waits for has no core.
 */
const [LEAST_SPINS, MOST_SPINS] = [4000, 128_000];
let spins = MOST_SPINS;

export const newBoard = (mostJobBytes: number): Board => ({
  counters: sharedArray(Int32Array, COUNTERS),
  notice: sharedArray(Uint8Array, mostJobBytes),
});

function awaitChange(counters: Int32Array, counter: number, from: number): void {
  for (let spin = 0; spin < spins; spin++) {
    if (Atomics.load(counters, counter) === from) continue;
    if (spin > 0) spins = Math.min(MOST_SPINS, 2 * spins);
    return;
  }
  spins = Math.max(LEAST_SPINS, spins >> 1);
  Atomics.wait(counters, counter, from);
}

/** Claims tasks and does them, until none is unclaimed. A job stays on the board while any of its tasks is unfinished. */
function takeTasks({ counters }: Board, perform: (task: number) => void): void {
  for (let left; (left = Atomics.load(counters, UNCLAIMED)) > 0;) {
    if (Atomics.compareExchange(counters, UNCLAIMED, left, left - 1) !== left) continue;
    try {
      perform(counters[TASKS] - left);
    } catch (error) {
      Atomics.store(counters, HAS_FAILED, 1);
      throw error;
    } finally {
      if (Atomics.sub(counters, UNFINISHED, 1) === 1) Atomics.notify(counters, UNFINISHED);
    }
  }
}

/** Returns when all the tasks are done. The leader takes tasks too, and so never waits for a helper to arrive. */
export function shareJob<Job>(board: Board, job: Job, tasks: number, perform: Perform<Job>): void {
  const { counters, notice } = board;
  const bytes = serialize(job);
  notice.set(bytes);
  counters[NOTICE_BYTES] = bytes.length;
  counters[JOB_NUMBER]++;
  counters[TASKS] = tasks;
  Atomics.store(counters, UNFINISHED, tasks);
  Atomics.store(counters, UNCLAIMED, tasks);
  Atomics.notify(counters, UNCLAIMED);
  takeTasks(board, (task) => perform(job, task));
  for (let left; (left = Atomics.load(counters, UNFINISHED)) > 0;) awaitChange(counters, UNFINISHED, left);
  if (Atomics.load(counters, HAS_FAILED)) throw new Error('A worker failed in its part of a tree.');
}

/** Helps with the leader's jobs until it is dismissed. */
export function help<Job>(board: Board, perform: Perform<Job>): void {
  const { counters, notice } = board;
  let known: { number: number; job: Job } | undefined;
  const performPosted = (task: number): void => {
    const number = counters[JOB_NUMBER];
    if (known?.number !== number)
      known = { number, job: deserialize(notice.subarray(0, counters[NOTICE_BYTES])) as Job };
    perform(known.job, task);
  };
  while (Atomics.load(counters, UNCLAIMED) !== DISMISSED) {
    takeTasks(board, performPosted);
    awaitChange(counters, UNCLAIMED, 0);
  }
}

export function dismiss({ counters }: Board): void {
  Atomics.store(counters, UNCLAIMED, DISMISSED);
  Atomics.notify(counters, UNCLAIMED);
}
