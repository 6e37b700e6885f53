import { roundUp } from '../numeric/arrays.js';
import type { Kernels } from '../kernels/index.js';
import { TILE } from '../kernels/raw.js';

export interface Shard {
  index: number;
  start: number;
  end: number;
}

/** The worker that runs a step. A lane runs one shard at a time, so scratch space can be kept per lane. */
export interface Lane {
  index: number;
  kernels: Kernels;
}

/** Work on one shard. Input and result are cloned between threads; shared typed arrays in them are not copied. */
export interface Step<Input, Result> {
  name: string;
  run(input: Input, shard: Shard, lane: Lane): Result;
}

export interface ShardRunner {
  lanes: number;
  /**
   * Results come in shard order, whichever worker ran them. Merging in that order keeps a fit bit-identical.
   * Work that `isSmall` stays on the calling thread.
   */
  map<Input, Result>(
    step: Step<Input, Result>,
    input: Input,
    shards: Shard[],
    isSmall?: boolean,
  ): Promise<Result[]>;
}

const steps = new Map<string, Step<unknown, unknown>>();

/** Call at the top level of a module, so that every worker that imports it can find the step by name. */
export function defineStep<Input, Result>(
  name: string,
  run: Step<Input, Result>['run'],
): Step<Input, Result> {
  if (steps.has(name)) throw new Error(`Two steps are named ${name}.`);
  const step = { name, run };
  steps.set(name, step);
  return step;
}

export function findStep(name: string): Step<unknown, unknown> {
  const step = steps.get(name);
  if (!step) throw new Error(`No step is named ${name}.`);
  return step;
}

/** Cuts rows into even shards of whole tiles. The cuts depend on the data alone, never on the worker count. */
export function cutShards(rows: number, leastRows: number, mostShards = 64): Shard[] {
  const count = Math.max(1, Math.min(mostShards, Math.floor(rows / leastRows)));
  const size = roundUp(Math.max(1, rows / count), TILE);
  return Array.from({ length: Math.ceil(rows / size) }, (_, index) => ({
    index,
    start: index * size,
    end: Math.min(rows, (index + 1) * size),
  }));
}

/** One shard for each of `count` independent pieces of work. */
export function onePerShard(count: number): Shard[] {
  return Array.from({ length: count }, (_, index) => ({ index, start: index, end: index + 1 }));
}
