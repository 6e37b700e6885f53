import type { Shard, Step } from '../algorithms/shards.js';
import { scoringArena } from '../kernels/arena.js';

/** Waits for work that was begun aside, after doing any of it that no other worker has taken. Call it once. */
export type Finish<Result> = () => Promise<Result>;

/** Lets idle workers get on with a step while the calling thread does something else. The step must need no arena. */
export interface AsideRunner {
  begin<Input, Result>(step: Step<Input, Result>, input: Input, shards: Shard[]): Finish<Result[]>;
}

/** For a caller that has no workers. */
export const ALONE: AsideRunner = {
  begin: (step, input, shards) => () =>
    Promise.resolve(
      shards.map((shard) => step.run(input, shard, { index: 0, kernels: scoringArena().kernels })),
    ),
};
