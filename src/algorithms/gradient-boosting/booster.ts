import { sharedArray, sum } from '../../arrays.js';
import { mix32 } from '../../random.js';
import type { FitContext, LabelledTable } from '../contract.js';
import { classShares, marginCount, priorMargins } from '../probability.js';
import { cutShards, defineStep, type Shard } from '../shards.js';
import type { Binning } from '../trees/binning.js';
import { flatten, type Ensemble } from '../trees/ensemble.js';
import { Grower, type GrowthRules, type TreeNode } from '../trees/grower.js';
import { allocateWorkbench, type Workbench } from '../trees/histogram.js';
import { gradientStep, type GradientInput } from './gradients.js';

/** No one tree may move a margin of classes by more than this times the step size. */
const LARGEST_NEWTON_STEP = 10;

interface Advance {
  order: Int32Array;
  margins: Float64Array;
  outputs: number;
  output: number;
  leaves: { ranges: number[]; value: number }[];
}

/** Adds each leaf's value to the margins of its rows, and puts the rows back in order for the next tree. */
const advanceStep = defineStep(
  'boosting/advance',
  ({ order, margins, outputs, output, leaves }: Advance, { index, start, end }): void => {
    for (const { ranges, value } of leaves) {
      for (let position = ranges[2 * index]; position < ranges[2 * index + 1]; position++)
        margins[order[position] * outputs + output] += value;
    }
    for (let row = start; row < end; row++) order[row] = row;
  },
);

const leavesOf = (node: TreeNode): TreeNode[] => node.children?.flatMap(leavesOf) ?? [node];

/** What all the runs of one fit share. */
export class BoostingGround {
  readonly shards: Shard[];
  readonly benches: Workbench[];
  readonly growers: Grower[];
  readonly base: number[];

  constructor(
    readonly table: LabelledTable,
    readonly binning: Binning,
    readonly rules: GrowthRules & { stepSize: number; subsamplingRate: number },
    readonly context: FitContext,
  ) {
    this.shards = cutShards(table.rows, 12_000, 8);
    const bench = allocateWorkbench(binning, 2, this.shards.length, context.memory);
    for (let row = 0; row < table.rows; row++) bench.order[row] = row;
    this.base = table.classes > 0 ? priorMargins(classShares(table)) : [0];
    this.benches = this.base.map((_, output) =>
      output === 0 ? bench : { ...bench, pairs: context.memory.allocate(Float32Array, 2 * table.rows) },
    );
    this.growers = this.benches.map((own) => new Grower(binning, own, rules));
  }
}

/** One run of boosting. Held rows pass through every tree with no weight, so their margins stay current. */
export class Booster {
  readonly trees: Ensemble[] = [];
  private readonly margins: Float64Array;
  private rounds = 0;

  constructor(
    private readonly ground: BoostingGround,
    private readonly held?: GradientInput['held'],
  ) {
    const { base, table } = ground;
    this.margins = sharedArray(Float64Array, table.rows * base.length);
    for (let cell = 0; cell < this.margins.length; cell++) this.margins[cell] = base[cell % base.length];
  }

  /** Adds a tree for each output, and gives the held rows' loss from before it. */
  async round(): Promise<number> {
    const { table, binning, rules, context, shards, benches, growers } = this.ground;
    const { margins, held } = this;
    const { classes, targets, weights } = table;
    const key = mix32(context.seed + mix32(++this.rounds));
    const pairs = benches.map((bench) => bench.pairs);
    const losses = await context.map(
      gradientStep,
      { classes, targets, weights, margins, pairs, held, rate: rules.subsamplingRate, key },
      shards,
    );

    // The Newton step −G / (H + λ), shrunk.
    const limit = classes > 0 ? LARGEST_NEWTON_STEP : Infinity;
    const valueOf = ([gradient, curvature]: Float64Array): number =>
      rules.stepSize * Math.max(-limit, Math.min(limit, -gradient / (curvature + rules.ridge) || 0));
    const all = shards.flatMap(({ start, end }) => [start, end]);
    for (const [output, grower] of growers.entries()) {
      const root = await grower.growOnPool(all, key + output, context, {
        index: 0,
        kernels: context.kernels,
      });
      const leaves = leavesOf(root).map(({ ranges, sums }) => ({ ranges, value: valueOf(sums) }));
      await context.map(
        advanceStep,
        { order: benches[0].order, margins, outputs: marginCount(classes), output, leaves },
        shards,
      );
      this.trees.push(flatten(root, binning, (sums) => [valueOf(sums)]));
    }
    return sum(losses);
  }
}
