import { setImmediate as nextTurn } from 'node:timers/promises';
import { Piscina } from 'piscina';
import type { Shard, ShardRunner, Step } from '../algorithms/shards.js';
import { sharedArray } from '../numeric/arrays.js';
import type { Arena } from '../kernels/arena.js';
import { packageFile } from '../runtime/package-files.js';

/** One worker's part in a round: it claims shards until none is left. */
export interface Round {
  step: string;
  input: unknown;
  shards: Shard[];
  lane: number;
  /** Shared: the index of the next unclaimed shard. */
  cursor: Int32Array;
  memoryBytes: number;
  /** The step is asynchronous. */
  isSlow?: boolean;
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

/** As `claimShards`, for a step that is asynchronous. */
export async function claimSlowShards(
  step: Step<unknown, unknown>,
  { input, shards, lane, cursor }: Round,
  kernels: Arena['kernels'],
  onClaim?: (index: number) => void,
): Promise<ShardResults> {
  const results: ShardResults = [];
  for (let index; (index = Atomics.add(cursor, 0, 1)) < shards.length;) {
    onClaim?.(index);
    // Progress must be sent and a lost parent noticed.
    await nextTurn();
    results.push([index, await step.run(input, shards[index], { index: lane, kernels })]);
  }
  return results;
}

/**
 * Runs steps on one arena. The calling thread is lane 0 and Piscina's threads are the rest, so one worker or one
 * shard costs no message at all.
 */
export class ShardPool implements ShardRunner {
  private threads?: Piscina<Round | undefined, ShardResults>;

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
      // A thread that is late for some rounds finds them all waiting, and skips to the open one.
      concurrentTasksPerWorker: Number.MAX_SAFE_INTEGER,
      recordTiming: false,
    });
  }

  /** Resolves once the threads have loaded. Rounds do not wait for that. */
  async ready(): Promise<void> {
    this.start();
    await Promise.all(Array.from({ length: this.lanes - 1 }, async () => this.threads?.run(undefined)));
  }

  map<Input, Result>(
    step: Step<Input, Result>,
    input: Input,
    shards: Shard[],
    isSmall = false,
  ): Promise<Result[]> {
    return this.run({ step: step.name, input, shards }, isSmall, (round, collect) => {
      // Yield even without helpers: progress must be sent and a lost parent noticed.
      setImmediate(collect, claimShards(step, round, this.arena.kernels));
    });
  }

  /** For long pieces of work, such as whole fits. `onClaim` hears of each that the calling thread starts. */
  mapSlowly<Input, Result>(
    step: Step<Input, Promise<Result>>,
    input: Input,
    shards: Shard[],
    onClaim: (index: number) => void,
  ): Promise<Result[]> {
    return this.run({ step: step.name, input, shards, isSlow: true }, false, (round, collect, fail) => {
      claimSlowShards(step, round, this.arena.kernels, onClaim).then(collect, fail);
    });
  }

  private async run<Result>(
    work: Pick<Round, 'step' | 'input' | 'shards' | 'isSlow'>,
    isSmall: boolean,
    takePart: (
      round: Round,
      collect: (claimed: ShardResults) => void,
      fail: (error: unknown) => void,
    ) => void,
  ): Promise<Result[]> {
    const { shards } = work;
    const round = {
      ...work,
      cursor: sharedArray(Int32Array, 1),
      memoryBytes: this.arena.memory.buffer.byteLength,
    };
    const lanes = isSmall ? 1 : Math.min(this.lanes, shards.length);
    if (lanes > 1) this.start();
    const results = new Array<Result>(shards.length);
    let missing = shards.length;
    // The round ends with its last shard, so a thread that is still loading holds nobody up.
    await new Promise<void>((resolve, reject) => {
      const collect = (claimed: ShardResults): void => {
        for (const [index, result] of claimed) results[index] = result as Result;
        missing -= claimed.length;
        if (missing === 0) resolve();
      };
      for (let lane = 1; lane < lanes; lane++) this.threads?.run({ ...round, lane }).then(collect, reject);
      takePart({ ...round, lane: 0 }, collect, reject);
    });
    return results;
  }

  async close(): Promise<void> {
    await this.threads?.destroy();
  }
}
