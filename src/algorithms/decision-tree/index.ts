import { Strict } from '../../contract/common.js';
import type { SupervisedAlgorithm } from '../contract.js';
import { planHoldouts } from '../holdout.js';
import { join } from '../trees/ensemble.js';
import { explainMeanTrees } from '../trees/explain.js';
import { loadMeanTreeBlocks, loadMeanTrees } from '../trees/mean-model.js';
import {
  chooseSplitSize,
  growOneTree,
  growTrees,
  leastSplitSize,
  prepareNursery,
} from '../trees/mean-trees.js';
import { DEEPEST, meanTreeParams, minInstancesPerNode } from '../trees/params.js';
import { withoutWeightlessRows } from '../weights.js';

const FOLDS = 5;
/** From here on, two of the folds judge a tree's size well enough. */
const LARGE_ROWS = 100_000;

const params = Strict({
  ...meanTreeParams('by cross-validation'),
  minInstancesPerNode: minInstancesPerNode('1 if `maxDepth` is given, else 1 to 10, growing with the table'),
});

export const decisionTree: SupervisedAlgorithm<typeof params> = {
  kind: 'supervised',
  name: 'decision-tree',
  description: 'One tree on binned features, with native categorical splits.',
  tasks: ['classification', 'regression'],
  learnsGaps: true,
  isSlowToExplain: true,
  honoursMonotone: true,
  params,

  async fit(all, given, context) {
    const table = withoutWeightlessRows(all);
    const isFree = given.maxDepth === undefined;
    const {
      maxDepth = DEEPEST,
      minInstancesPerNode = isFree ? Math.min(10, Math.ceil(table.rows / 200)) : 1,
    } = given;
    const settled = { ...given, maxDepth, minInstancesPerNode };
    const limits = {
      minSplitRows: given.minSplitRows ?? (isFree ? leastSplitSize(table.rows) : 2),
      featuresPerNode: Infinity,
    };
    const nursery = await prepareNursery(table, settled, limits, context);
    if (isFree && given.minSplitRows === undefined) {
      const holdouts = planHoldouts(table, FOLDS, table.rows < LARGE_ROWS ? FOLDS : 2, context.seed);
      const sampling = { kind: 'all', holdouts } as const;
      const trees = await growTrees(nursery, sampling, holdouts.length, context, (share) =>
        context.report(0.7 * share),
      );
      nursery.rules.minSplitRows = await chooseSplitSize(nursery, sampling, trees, context);
    }
    const state = join([await growOneTree(nursery, context)]);
    return { state, params: { ...settled, minSplitRows: nursery.rules.minSplitRows }, converged: true };
  },

  load: loadMeanTrees,
  loadBlocks: loadMeanTreeBlocks,
  explain: explainMeanTrees,
};
