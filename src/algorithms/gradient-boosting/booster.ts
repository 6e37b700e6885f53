import { indices, keepRows, roundUp, sum } from '../../numeric/arrays.js';
import type { Lease } from '../../kernels/arena.js';
import { mix32 } from '../../numeric/random.js';
import type { FitContext, LabelledTable } from '../contract.js';
import { classShares, priorMargins } from '../probability.js';
import { defineStep, onePerShard, type Shard } from '../shards.js';
import type { Binning } from '../trees/binning.js';
import { flatten, type Ensemble } from '../trees/ensemble.js';
import { Grower, type TreeNode } from '../trees/grower.js';
import { NodeWorker } from '../trees/node-work.js';
import { growTogether } from '../trees/shared-growth.js';
import { allocateWorkbench, type Workbench } from '../trees/workbench.js';
import { gradientStep, type GradientInput } from './gradients.js';
import { cutBoostingShards, dealRows } from './row-order.js';
import { stepsOf, type BoostingRules, type StepOf } from './steps.js';
import { isLearned, type Holdout } from '../tied-folds.js';

/** A round with fewer cells over all its trees is not worth starting threads for. */
const POOL_FROM_CELLS = 50_000;

interface Start {
  table: Pick<LabelledTable, 'targets' | 'weights'>;
  holdout?: Holdout;
  base: number[];
  run: Pick<GradientInput, 'targets' | 'weights' | 'margins'>;
  orders: Int32Array[];
  shards: number;
}

/** Fills the arrays of a run that has no trees yet. */
const startStep = defineStep(
  'boosting/start',
  ({ table, holdout, base, run, orders, shards }: Start, shard, { kernels }): void => {
    const { start, end } = shard;
    for (let row = start; row < end; row++) {
      run.targets[row] = table.targets[row];
      run.weights[row] = !holdout || isLearned(holdout, row) ? table.weights[row] : 0;
    }
    run.margins.forEach((own, output) => own.fill(base[output], start, end));
    for (const order of orders) dealRows(order, shards, shard, kernels);
  },
);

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
  readonly benches: Workbench[];
  /** With a tree for each of many classes, workers take so many whole, and then share the nodes of the rest. */
  private readonly wholeTrees: number;

  constructor(
    readonly table: LabelledTable,
    private readonly binning: Binning,
    readonly rules: BoostingRules,
    readonly context: FitContext,
  ) {
    const { memory, lanes } = context;
    this.shards = cutBoostingShards(table.rows);
    this.base = table.classes > 0 ? priorMargins(classShares(table)) : [0];
    this.targets = memory.allocate(Float32Array, roundUp(table.rows, 2));
    const [outputs, shards] = [this.base.length, this.shards.length];
    this.pairs = allocateEach(memory, Float32Array, outputs, 2 * this.targets.length);
    this.wholeTrees = outputs === 1 ? 0 : outputs - (shards > 1 ? outputs % lanes : 0);
    this.benches = Array.from({ length: this.wholeTrees > 0 ? lanes : 1 }, (_, lane) =>
      allocateWorkbench(binning, rules, { shards, workers: lane === 0 ? lanes : 1 }, memory, this.pairs[0]),
    );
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
    private readonly holdout?: Holdout,
  ) {
    const { base, table, targets, pairs, shards, rules, context } = ground;
    const weights = context.memory.allocate(Float32Array, targets.length);
    const margins = allocateEach(context.memory, Float64Array, base.length, targets.length);
    const { loss, subsamplingRate: rate } = rules;
    this.input = { classes: table.classes, loss, targets, weights, margins, pairs, rate };
    if (!holdout) return;
    const all = indices(table.rows);
    const rows = shards.map(({ start, end }) =>
      keepRows(all.subarray(start, end), (row) => holdout.foldOf[row] === holdout.fold),
    );
    this.input.held = { rows, weights: table.weights };
  }

  /** Adds a tree for each output, and gives the held rows' loss from before it. */
  async round(): Promise<number> {
    const { context, shards } = this.ground;
    if (this.rounds === 0) await this.start();
    const key = mix32(context.seed + mix32(++this.rounds));
    const losses = await context.map(gradientStep, { ...this.input, key }, shards);
    this.trees.push(...(await this.ground.plant(this.input.margins, key)));
    return sum(losses);
  }

  private async start(): Promise<void> {
    const {
      table: { targets, weights },
      base,
      benches,
      shards,
      context,
    } = this.ground;
    const { holdout, input: run } = this;
    const orders = benches.map(({ order }) => order);
    await context.map(
      startStep,
      { table: { targets, weights }, holdout, base, run, orders, shards: shards.length },
      shards,
    );
  }
}
