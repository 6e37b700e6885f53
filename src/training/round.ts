import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Shard, Step } from '../algorithms/shards.js';
import type { Arena } from '../kernels/arena.js';

/** One worker's part in a round: it claims shards until none is left. */
export interface Round {
  id: number;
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
