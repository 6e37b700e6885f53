import { defineStep, onePerShard, type ShardRunner } from '../shards.js';
import type { Binning } from './binning.js';
import { dismiss, help, newBoard, type Board } from './crew.js';
import { Grower, type TreeNode } from './grower.js';
import type { GrowthRules } from './split-rules.js';
import { NodeWorker } from './node-work.js';
import type { Workbench } from './workbench.js';

/** A tree on fewer cells is grown before helpers could do much of it. */
const SHARED_FROM_CELLS = 100_000;
/** A posted job holds little but its two nodes' sums. */
const [JOB_BYTES, JOB_BYTES_PER_CHANNEL] = [2048, 16];

interface Growth {
  binning: Binning;
  bench: Workbench;
  rules: GrowthRules;
  /** The start and end of the root's rows in the bench's `order`, for each shard. */
  ranges: number[];
  key: number;
}

/** Shards are claimed in order, so a helper starts only once the leader has. */
const growthStep = defineStep(
  'trees/growth',
  ({ binning, bench, rules, ranges, key, board }: Growth & { board?: Board }, { index }, { kernels }) => {
    const worker = new NodeWorker(binning, bench, rules, kernels, index);
    if (board && index > 0) return void help(board, worker.perform);
    try {
      return new Grower(worker, board).grow(ranges, key);
    } finally {
      if (board) dismiss(board);
    }
  },
);

/** Grows one tree on as many workers as the bench has room for. */
export async function growTogether(growth: Growth, runner: ShardRunner): Promise<TreeNode> {
  const { binning, bench, rules } = growth;
  const workers = binning.columns.bins.length < SHARED_FROM_CELLS ? 1 : bench.scratch.length;
  const board = workers > 1 ? newBoard(JOB_BYTES + JOB_BYTES_PER_CHANNEL * rules.channels) : undefined;
  const [root] = await runner.map(growthStep, { ...growth, board }, onePerShard(workers));
  return root as TreeNode;
}
