import { indices, keepRows, roundUp, sum } from '../../numeric/arrays.js';
import type { Lease } from '../../kernels/arena.js';
import type { Kernels } from '../../kernels/index.js';
import { mix32 } from '../../numeric/random.js';
import type { FitContext, LabelledTable } from '../contract.js';
import { classShares, priorMargins } from '../probability.js';
import { cutShards, defineStep, onePerShard, type Shard } from '../shards.js';
import type { Binning } from '../trees/binning.js';
import { flatten, type Ensemble } from '../trees/ensemble.js';
import { Grower, type TreeNode } from '../trees/grower.js';
import { NodeWorker } from '../trees/node-work.js';
import { growTogether } from '../trees/shared-growth.js';
import { allocateWorkbench, type Workbench } from '../trees/workbench.js';
import { gradientStep, type GradientInput } from './gradients.js';
import { stepsOf, type BoostingRules, type StepOf } from './steps.js';
import { isLearned, type Holdout } from '../tied-folds.js';

/** A round with fewer cells over all its trees is not worth starting threads for. */
const POOL_FROM_CELLS = 50_000;
const BLOCK_ROWS = 4096;

/**
 * Writes one shard's stretch of the starting order, which deals blocks of rows round the shards. In a table sorted by
 * time, say, a node's rows would otherwise lie in one shard, and one worker would do all of it.
 */
function dealRows(order: Int32Array, shards: number, { start, end }: Shard, kernels: Kernels): void {
  const blocks = Math.floor(order.length / BLOCK_ROWS);
  let place = 0;
  const append = (block: number): void => {
    const [from, to] = [Math.max(place, start), Math.min(place + BLOCK_ROWS, end)];
    if (from < to) kernels.countFrom(order.subarray(from, to), block * BLOCK_ROWS + from - place);
    place += BLOCK_ROWS;
  };
  for (let first = 0; first < shards; first++)
    for (let block = first; block < blocks; block += shards) append(block);
  append(blocks);
}

interface Advance {
  order: Int32Array;
  margins: Float64Array;
  leaves: { ranges: number[]; value: number }[];
}

/** Adds each leaf's value to the margins of its rows, and puts the rows back in order for the next tree. */
const advanceStep = defineStep(
  'boosting/advance',
  ({ order, margins, leaves }: Advance, shard, { kernels }): void => {
    const { index } = shard;
    for (const { ranges, value } of leaves)
      kernels.addToRows(margins, order.subarray(ranges[2 * index], ranges[2 * index + 1]), value);
    dealRows(order, leaves[0].ranges.length / 2, shard, kernels);
  },
);

function leavesOf(node: TreeNode, valueOf: StepOf): Advance['leaves'] {
  return (
    node.children?.flatMap((child) => leavesOf(child, valueOf)) ?? [
      { ranges: node.ranges, value: valueOf(node) },
    ]
  );
}

const rangesOf = (shards: Shard[]): number[] => shards.flatMap(({ start, end }) => [start, end]);

interface Planting extends Pick<GradientInput, 'classes' | 'targets' | 'margins' | 'pairs' | 'key'> {
  binning: Binning;
  rules: BoostingRules;
  shards: Shard[];
  benches: Workbench[];
}

/** One output's whole tree on one worker. It keeps the rows' shards, so it equals the tree that the pool would grow. */
const treeStep = defineStep('boosting/tree', (input: Planting, { index: output }, lane) => {
  const { binning, rules, shards, classes, targets } = input;
  const bench = { ...input.benches[lane.index], pairs: input.pairs[output] };
  const worker = new NodeWorker(binning, bench, rules, lane.kernels);
  const root = new Grower(worker).grow(rangesOf(shards), input.key + output);
  const valueOf = stepsOf(root, rules, { ...bench, classes, targets, margins: input.margins[output] });
  const advance = { order: bench.order, margins: input.margins[output], leaves: leavesOf(root, valueOf) };
  for (const shard of shards) advanceStep.run(advance, shard, lane);
  return flatten(root, binning, (node) => [valueOf(node)]);
});

/** An array for each output. They follow one another in memory, as the kernel for many classes needs. */
function allocateEach<T extends Float32Array | Float64Array>(
  memory: Lease,
  Type: Parameters<typeof memory.allocate<T>>[0],
  outputs: number,
  length: number,
): T[] {
  const all = memory.allocate(Type, outputs * length);
  return Array.from(
    { length: outputs },
    (_, output) => all.subarray(output * length, (output + 1) * length) as T,
  );
}

/** What all the runs of one fit share. */
export class BoostingGround {
  readonly shards: Shard[];
  readonly base: number[];
  readonly targets: Float32Array;
  readonly pairs: Float32Array[];
  private readonly benches: Workbench[];
  /** With a tree for each of many classes, workers take so many whole, and then share the nodes of the rest. */
  private readonly wholeTrees: number;

  constructor(
    readonly table: LabelledTable,
    private readonly binning: Binning,
    readonly rules: BoostingRules,
    readonly context: FitContext,
  ) {
    const { memory, lanes, kernels } = context;
    this.shards = cutShards(table.rows, 12_000, 8);
    this.base = table.classes > 0 ? priorMargins(classShares(table)) : [0];
    this.targets = memory.allocate(Float32Array, roundUp(table.rows, 2));
    this.targets.set(table.targets);
    const [outputs, shards] = [this.base.length, this.shards.length];
    this.pairs = allocateEach(memory, Float32Array, outputs, 2 * this.targets.length);
    this.wholeTrees = outputs === 1 ? 0 : outputs - (shards > 1 ? outputs % lanes : 0);
    this.benches = Array.from({ length: this.wholeTrees > 0 ? lanes : 1 }, (_, lane) =>
      allocateWorkbench(binning, rules, { shards, workers: lane === 0 ? lanes : 1 }, memory, this.pairs[0]),
    );
    for (const { order } of this.benches)
      for (const shard of this.shards) dealRows(order, this.shards.length, shard, kernels);
  }

  /** Grows a tree on each output's pairs, and adds it to that output's margins. */
  async plant(margins: Float64Array[], key: number): Promise<Ensemble[]> {
    const { table, binning, rules, shards, benches, targets, pairs, context } = this;
    const { classes } = table;
    const planting = { classes, targets, binning, rules, shards, benches, margins, pairs, key };
    const isSmall = binning.columns.bins.length * pairs.length < POOL_FROM_CELLS;
    const trees =
      this.wholeTrees > 0 ? await context.map(treeStep, planting, onePerShard(this.wholeTrees), isSmall) : [];
    for (let output = this.wholeTrees; output < pairs.length; output++) {
      const bench = { ...benches[0], pairs: pairs[output] };
      const growth = { binning, bench, rules, ranges: rangesOf(shards), key: key + output };
      const root = await growTogether(growth, context);
      const valueOf = stepsOf(root, rules, { ...bench, classes, targets, margins: margins[output] });
      const advance = { order: bench.order, margins: margins[output], leaves: leavesOf(root, valueOf) };
      await context.map(advanceStep, advance, shards);
      trees.push(flatten(root, binning, (node) => [valueOf(node)]));
    }
    return trees;
  }
}

/** One run of boosting. Held rows pass through every tree with no weight, so their margins stay current. */
export class Booster {
  readonly trees: Ensemble[] = [];
  private readonly input: Omit<GradientInput, 'key'>;
  private rounds = 0;

  constructor(
    private readonly ground: BoostingGround,
    holdout?: Holdout,
  ) {
    const { base, table, targets, pairs, shards, rules, context } = ground;
    const weights = context.memory.allocate(Float32Array, targets.length);
    weights.set(table.weights);
    const margins = allocateEach(context.memory, Float64Array, base.length, targets.length);
    margins.forEach((own, output) => own.fill(base[output]));
    const { loss, subsamplingRate: rate } = rules;
    this.input = { classes: table.classes, loss, targets, weights, margins, pairs, rate };
    if (!holdout) return;
    const all = indices(table.rows);
    const rows = shards.map(({ start, end }) =>
      keepRows(all.subarray(start, end), (row) => holdout.foldOf[row] === holdout.fold),
    );
    for (let row = 0; row < table.rows; row++) if (!isLearned(holdout, row)) weights[row] = 0;
    this.input.held = { rows, weights: table.weights };
  }

  /** Adds a tree for each output, and gives the held rows' loss from before it. */
  async round(): Promise<number> {
    const { context, shards } = this.ground;
    const key = mix32(context.seed + mix32(++this.rounds));
    const losses = await context.map(gradientStep, { ...this.input, key }, shards);
    this.trees.push(...(await this.ground.plant(this.input.margins, key)));
    return sum(losses);
  }
}
