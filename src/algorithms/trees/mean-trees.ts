import { indices } from '../../numeric/arrays.js';
import { forEachEncodedRow } from '../../numeric/encoding.js';
import { mix32, Random } from '../../numeric/random.js';
import type { FitContext, LabelledTable } from '../contract.js';
import { withUnitTargets } from '../holdout.js';
import { directionsOf } from '../monotone.js';
import { marginCount } from '../probability.js';
import { cutShards, defineStep, type Shard } from '../shards.js';
import { mostRowShare } from '../weights.js';
import { binTable, type Binning } from './binning.js';
import { boundedMean } from './bounds.js';
import { childFor, flatten, join, LEAF, type Ensemble } from './ensemble.js';
import { Grower, type TreeNode } from './grower.js';
import { weightOf, type GrowthRules } from './split-rules.js';
import { NodeWorker } from './node-work.js';
import { Draw, type Sampling } from './sampling.js';
import { growTogether } from './shared-growth.js';
import { allocateWorkbench, type Workbench } from './workbench.js';

// Trees whose leaves hold the mean target, or the class shares: what decision trees and forests have in common.

const CATEGORY_SMOOTHING = 5;
const MOST_JUDGED_ROWS = 20_000;

export interface Nursery {
  /** With a regression's targets standardised. */
  table: LabelledTable;
  centre: number;
  spread: number;
  binning: Binning;
  rules: GrowthRules;
  seed: number;
}

interface MeanTreeParams {
  maxDepth: number;
  minInstancesPerNode: number;
  minInfoGain: number;
  impurity?: string;
  maxBins: number;
}

export async function prepareNursery(
  given: LabelledTable,
  params: MeanTreeParams,
  limits: Pick<GrowthRules, 'minSplitRows' | 'featuresPerNode'>,
  context: FitContext,
): Promise<Nursery> {
  const { table, centre, spread } = withUnitTargets(given);
  const entropy = table.classes > 0 && params.impurity === 'entropy';
  // The grower measures two classes by one indicator, whose variance is half their Gini impurity.
  const gainUnit = table.classes === 2 && !entropy ? 2 : spread ** 2;
  const rules = {
    ...limits,
    channels: Math.max(2, table.classes),
    entropy,
    ofClasses: table.classes > 0,
    ridge: 0,
    monotone: directionsOf(table),
    mostRowShare: mostRowShare(table),
    minRows: params.minInstancesPerNode,
    minGain: params.minInfoGain / gainUnit,
    maxDepth: params.maxDepth,
    categorySmoothing: table.rows < 500 ? 0 : CATEGORY_SMOOTHING,
  };
  return {
    table,
    centre,
    spread,
    rules,
    seed: context.seed,
    binning: await binTable(table, params.maxBins, context),
  };
}

/** Puts a tree's rows of one stretch on the bench, and gives where they end. */
function layOut(
  { table: { targets, weights, classes } }: Nursery,
  bench: Workbench,
  sampling: Sampling,
  tree: number,
  { start, end }: Omit<Shard, 'index'>,
): number {
  const { order, pairs } = bench;
  const draw = new Draw(sampling, tree);
  let next = start;
  for (let row = start; row < end; row++) {
    // Every row is written and only the drawn are kept, since a branch here would be a coin toss.
    const weight = weights[row] * draw.copiesOf(row);
    order[next] = row;
    next += Number(weight > 0);
    pairs[2 * row] = classes > 2 ? targets[row] : weight * targets[row];
    pairs[2 * row + 1] = weight;
  }
  return next;
}

function leafValues({ table: { classes }, centre, spread }: Nursery): (node: TreeNode) => ArrayLike<number> {
  const share = (part: number, whole: number): number => Math.max(0, Math.min(1, part / whole));
  return ({ sums, bounds }) => {
    if (bounds) {
      const mean = boundedMean(sums, 0, bounds);
      return [classes === 2 ? share(mean, 1) : centre + spread * mean];
    }
    const weight = weightOf(sums, 0, sums.length);
    if (classes > 2) return sums.map((part) => share(part, weight));
    return [classes === 2 ? share(sums[0], weight) : centre + (spread * sums[0]) / weight];
  };
}

const treeStep = defineStep(
  'trees/tree',
  (input: { nursery: Nursery; sampling: Sampling; benches: Workbench[] }, { start: tree }, lane) => {
    const { nursery } = input;
    const bench = input.benches[lane.index];
    const all = { start: 0, end: nursery.table.rows };
    // A tiny table's draw can be empty.
    const end =
      layOut(nursery, bench, input.sampling, tree, all) || layOut(nursery, bench, { kind: 'all' }, tree, all);
    const worker = new NodeWorker(nursery.binning, bench, nursery.rules, lane.kernels);
    const root = new Grower(worker).grow([0, end], mix32(nursery.seed + tree));
    return flatten(root, nursery.binning, leafValues(nursery));
  },
);

/** Many trees, each grown by one worker. */
export async function growTrees(
  nursery: Nursery,
  sampling: Sampling,
  count: number,
  context: FitContext,
  onProgress: (share: number) => void,
): Promise<Ensemble[]> {
  const benches = Array.from({ length: context.lanes }, () =>
    allocateWorkbench(nursery.binning, nursery.rules, { shards: 1, workers: 1 }, context.memory),
  );
  const perRound = 5 * context.lanes;
  const trees: Ensemble[] = [];
  while (trees.length < count) {
    const shards = Array.from({ length: Math.min(perRound, count - trees.length) }, (_, index) => ({
      index,
      start: trees.length + index,
      end: 0,
    }));
    trees.push(
      ...(await context.map(
        treeStep,
        { nursery, sampling, benches },
        shards,
        nursery.table.rows * count < 50_000,
      )),
    );
    onProgress(trees.length / count);
  }
  return trees;
}

/** One tree on all the rows, with each large node shared among the workers. */
export async function growOneTree(nursery: Nursery, context: FitContext): Promise<Ensemble> {
  const shards = cutShards(nursery.table.rows, 12_000, 8);
  const { binning, rules, seed } = nursery;
  const bench = allocateWorkbench(
    binning,
    rules,
    { shards: shards.length, workers: context.lanes },
    context.memory,
  );
  const ranges = shards.flatMap((shard) => [shard.start, layOut(nursery, bench, { kind: 'all' }, 0, shard)]);
  const root = await growTogether({ binning, bench, rules, ranges, key: seed }, context);
  return flatten(root, binning, leafValues(nursery));
}

interface Judging {
  nursery: Nursery;
  sampling: Sampling;
  ensemble: Ensemble;
  rows: Int32Array;
  /** Descending. */
  sizes: number[];
}

/** For each candidate size, the squared error on rows from the trees that left them out, when no smaller node is split. */
const judgeStep = defineStep(
  'trees/judge',
  ({ nursery, sampling, ensemble, rows, sizes }: Judging, shard) => {
    const { targets, weights, classes, features, sourceRows } = nursery.table;
    const width = marginCount(classes);
    const errors = new Float64Array(sizes.length);
    const totals = new Float64Array(sizes.length * width);
    const draws = Array.from(ensemble.roots, (_, tree) => new Draw(sampling, tree));
    const own = rows.subarray(shard.start, shard.end);
    forEachEncodedRow(
      features,
      own.map((row) => sourceRows[row]),
      (encoded, position) => {
        const row = own[position];
        let voters = 0;
        totals.fill(0);
        ensemble.roots.forEach((root, tree) => {
          if (!draws[tree].holdsOut(row)) return;
          voters++;
          for (let candidate = 0, node = root; candidate < sizes.length; candidate++) {
            while (ensemble.features[node] !== LEAF && ensemble.sizes[node] >= sizes[candidate])
              node = childFor(ensemble, node, encoded);
            for (let output = 0; output < width; output++)
              totals[candidate * width + output] += ensemble.values[node * width + output];
          }
        });
        for (let cell = 0; voters > 0 && cell < totals.length; cell++) {
          const actual =
            classes > 2
              ? Number(cell % width === targets[row])
              : nursery.centre + nursery.spread * targets[row];
          errors[Math.floor(cell / width)] += weights[row] * (totals[cell] / voters - actual) ** 2;
        }
      },
    );
    return errors;
  },
);

/** The `minSplitRows` that does best on rows which the trees did not see. It needs no tree grown again. */
export async function chooseSplitSize(
  nursery: Nursery,
  sampling: Sampling,
  trees: Ensemble[],
  context: FitContext,
): Promise<number> {
  const { table, rules } = nursery;
  const sizes = [rules.minSplitRows];
  while (sizes[0] < table.rows / 8) sizes.unshift(Math.ceil(sizes[0] * 1.5));
  const rows = new Random(nursery.seed).sample(indices(table.rows), MOST_JUDGED_ROWS);
  const parts = await context.map(
    judgeStep,
    { nursery, sampling, ensemble: join(trees), rows, sizes },
    cutShards(rows.length, 2500, 8),
  );
  const errors = sizes.map((_, candidate) => parts.reduce((total, part) => total + part[candidate], 0));
  return sizes[errors.lastIndexOf(Math.min(...errors))];
}

/** Keeps a tree to some thousands of leaves, however large the table. */
export const leastSplitSize = (rows: number): number => Math.max(2, Math.floor(rows / 10_000));
