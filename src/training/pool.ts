import { Piscina } from 'piscina';
import type { Shard, ShardRunner, Step } from '../algorithms/shards.js';
import { sharedArray } from '../arrays.js';
import type { Arena } from '../kernels/arena.js';
import { packageFile } from '../package-files.js';

/** One worker's part in a round: it claims shards until none is left. */
export interface Round {
  step: string;
  input: unknown;
  shards: Shard[];
  lane: number;
  /** Shared: the index of the next unclaimed shard. */
  cursor: Int32Array;
  memoryBytes: number;
}

export type ShardResults = [index: number, result: unknown][];

export function claimShards(
  step: Step<unknown, unknown>,
  round: Round,
  kernels: Arena['kernels'],
): ShardResults {
  const { input, shards, lane, cursor } = round;
  const results: ShardResults = [];
  for (let index; (index = Atomics.add(cursor, 0, 1)) < shards.length;) {
    results.push([index, step.run(input, shards[index], { index: lane, kernels })]);
  }
  return results;
}

/**
 * Runs steps on one arena. The calling thread is lane 0 and Piscina's threads are the rest, so one worker or one
 * shard costs no message at all.
 */
export class ShardPool implements ShardRunner {
  private threads?: Piscina<Round, ShardResults>;
  private readonly cursor = sharedArray(Int32Array, 1);

  constructor(
    readonly lanes: number,
    private readonly arena: Arena,
  ) {}

  /** Starts the threads ahead of the first round, so that they load while the data does. */
  start(): void {
    if (this.lanes === 1) return;
    this.threads ??= new Piscina({
      filename: packageFile('dist/worker.js'),
      minThreads: this.lanes - 1,
      maxThreads: this.lanes - 1,
      workerData: { memory: this.arena.memory },
      recordTiming: false,
    });
  }

  async map<Input, Result>(
    step: Step<Input, Result>,
    input: Input,
    shards: Shard[],
    isSmall = false,
  ): Promise<Result[]> {
    const { cursor, arena } = this;
    const round = { step: step.name, input, shards, cursor, memoryBytes: arena.memory.buffer.byteLength };
    const lanes = isSmall ? 1 : Math.min(this.lanes, shards.length);
    if (lanes > 1) this.start();
    Atomics.store(cursor, 0, 0);
    const threads = this.threads as Piscina<Round, ShardResults>;
    const helpers = Promise.all(
      Array.from({ length: lanes - 1 }, (_, index) => threads.run({ ...round, lane: index + 1 })),
    );
    // If this lane throws, a helper's later failure must not go unhandled.
    helpers.catch(() => undefined);
    const own = claimShards(step, { ...round, lane: 0 }, arena.kernels);
    const results = new Array<Result>(shards.length);
    for (const [index, result] of [own, ...(await helpers)].flat()) results[index] = result as Result;
    // Without helpers nothing above yields, and progress must be sent and a lost parent noticed.
    if (lanes <= 1) await new Promise(setImmediate);
    return results;
  }

  async close(): Promise<void> {
    await this.threads?.destroy();
  }
}
