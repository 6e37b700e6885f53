import { Type } from '@sinclair/typebox';
import { Strict } from '../../contract/common.js';
import type { FitContext, SupervisedAlgorithm } from '../contract.js';
import { planHoldouts } from '../holdout.js';
import type { Sampling } from '../trees/sampling.js';
import { join, prune } from '../trees/ensemble.js';
import { explainMeanTrees } from '../trees/explain.js';
import { loadMeanTreeBlocks, loadMeanTrees } from '../trees/mean-model.js';
import {
  chooseSplitSize,
  growTrees,
  leastSplitSize,
  prepareNursery,
  type Nursery,
} from '../trees/mean-trees.js';
import {
  DEEPEST,
  featuresPerNode,
  featureSubsetStrategy,
  meanTreeParams,
  minInstancesPerNode,
  subsamplingRate,
} from '../trees/params.js';
import { withoutWeightlessRows } from '../weights.js';

const params = Strict({
  numTrees: Type.Integer({
    minimum: 1,
    maximum: 5000,
    default: 100,
    description: 'The trees whose predictions are averaged.',
  }),
  ...meanTreeParams('by the out-of-bag error'),
  minInstancesPerNode: minInstancesPerNode('1'),
  featureSubsetStrategy: featureSubsetStrategy('`sqrt` for classes, else `all`'),
  subsamplingRate,
  bootstrap: Type.Boolean({ default: true, description: 'Draw rows with replacement.' }),
});

const [FOLDS, MOST_TREES_PER_FOLD] = [4, 12];

/** A row that is out of the bag still has its group, or its future, in it. So small forests are grown on folds instead. */
async function chooseSplitSizeOnFolds(
  nursery: Nursery,
  sampling: Sampling,
  numTrees: number,
  context: FitContext,
): Promise<number> {
  const holdouts = planHoldouts(nursery.table, FOLDS, FOLDS, context.seed);
  const onFolds = { ...sampling, holdouts };
  const count = holdouts.length * Math.min(numTrees, MOST_TREES_PER_FOLD);
  const trees = await growTrees(nursery, onFolds, count, context, () => context.report(0.95));
  return chooseSplitSize(nursery, onFolds, trees, context);
}

export const randomForest: SupervisedAlgorithm<typeof params> = {
  kind: 'supervised',
  name: 'random-forest',
  description: 'The mean of many trees, each on its own draw of rows and features.',
  tasks: ['classification', 'regression'],
  learnsGaps: true,
  isSlowToExplain: true,
  honoursMonotone: true,
  params,

  async fit(all, given, context) {
    const table = withoutWeightlessRows(all);
    const {
      maxDepth = DEEPEST,
      minInstancesPerNode = 1,
      featureSubsetStrategy = table.classes > 0 ? 'sqrt' : 'all',
    } = given;
    const settled = { ...given, maxDepth, minInstancesPerNode, featureSubsetStrategy };
    const choosesSize = given.maxDepth === undefined && given.minSplitRows === undefined;
    let minSplitRows = given.minSplitRows ?? (choosesSize ? leastSplitSize(table.rows) : 2);
    const limits = {
      minSplitRows,
      featuresPerNode: featuresPerNode(featureSubsetStrategy, table.layout.length, table.classes),
    };
    const nursery = await prepareNursery(table, settled, limits, context);

    const sampling = {
      kind: given.bootstrap ? 'bootstrap' : 'share',
      rate: given.subsamplingRate,
      seed: context.seed,
    } as const;
    let trees = await growTrees(nursery, sampling, given.numTrees, context, (share) =>
      context.report(0.95 * share),
    );
    if (choosesSize) {
      minSplitRows = table.ties
        ? await chooseSplitSizeOnFolds(nursery, sampling, given.numTrees, context)
        : await chooseSplitSize(nursery, sampling, trees, context);
      trees = trees.map((tree) => prune(tree, table.layout, minSplitRows));
    }
    return { state: join(trees), params: { ...settled, minSplitRows }, converged: true };
  },

  load: loadMeanTrees,
  loadBlocks: loadMeanTreeBlocks,
  explain: explainMeanTrees,
};
