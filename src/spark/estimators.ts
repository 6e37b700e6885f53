import type { Params } from '../algorithms/index.js';

/** How one of our algorithms stands to MLlib's estimator of the same kind. */
export interface Estimator {
  /** A category in Spark's vector: a 0/1 slot for each code, or one slot that holds the code. */
  categories: 'indicators' | 'codes';
  /**
   * Parameters that MLlib lacks, each with the reason, and the one value that says what MLlib does, if any. One that
   * `isOptional` means the same when left out, and is not recorded, since not every task takes it.
   */
  lacks: Record<string, { reason: string; only?: unknown; isOptional?: boolean }>;
  /** In place of declared defaults that suit only the local algorithm. */
  defaults?: Params;
  /** It tells only two classes apart. */
  isBinary?: boolean;
}

const MEAN_TREES: Estimator = {
  categories: 'codes',
  lacks: { minSplitRows: { reason: 'MLlib limits leaves instead, with minInstancesPerNode', only: 2 } },
};
const PLAIN: Estimator = { categories: 'indicators', lacks: {} };
const K_MEANS: Estimator = {
  ...PLAIN,
  lacks: { distance: { reason: 'MLlib has no geodesic distance', only: 'euclidean', isOptional: true } },
};

const ESTIMATORS = new Map<string, Estimator>([
  [
    'linear-svm',
    { ...PLAIN, isBinary: true, lacks: { smoothing: { reason: 'MLlib uses the plain hinge' } } },
  ],
  ['logistic-regression', PLAIN],
  ['linear-regression', PLAIN],
  ['decision-tree', MEAN_TREES],
  ['random-forest', MEAN_TREES],
  [
    'gradient-boosting',
    {
      categories: 'codes',
      isBinary: true,
      lacks: {
        numLeaves: { reason: 'MLlib grows trees a level at a time, to maxDepth' },
        regParam: { reason: "MLlib's leaves have no penalty", only: 0 },
        objective: {
          reason: 'it boosts a regression on the squared error only',
          only: 'squared',
          isOptional: true,
        },
        variancePower: { reason: "MLlib's boosting has no Tweedie objective" },
        extraTrees: { reason: 'MLlib tries every cut', only: false, isOptional: true },
      },
    },
  ],
  [
    'mlp',
    {
      ...PLAIN,
      defaults: { maxIter: 100 },
      lacks: {
        stepSize: { reason: 'MLlib fits by L-BFGS, which finds its own steps' },
        blockSize: { reason: 'MLlib takes every row in each step' },
        regParam: { reason: "MLlib's network has no weight decay", only: 0 },
      },
    },
  ],
  [
    'als',
    {
      ...PLAIN,
      lacks: {
        biases: { reason: "MLlib's ALS has no biases", only: false },
        flatRegParam: { reason: "MLlib's penalty always grows with the ratings", only: 0 },
        feedback: { reason: 'MLlib takes ratings as they are', only: 'raw' },
      },
    },
  ],
  ['kmeans', K_MEANS],
  // MLlib takes all maxIter steps at every level, and each is a pass over the rows.
  ['bisecting-kmeans', { ...K_MEANS, defaults: { maxIter: 20, restarts: 1 } }],
]);

export const findEstimator = (algorithm: string): Estimator | undefined => ESTIMATORS.get(algorithm);

export function estimatorOf(algorithm: string): Estimator {
  const estimator = findEstimator(algorithm);
  if (!estimator) throw new Error(`MLlib has no estimator for ${algorithm}.`);
  return estimator;
}

/** Planning fills in every declared default, even of a parameter that MLlib lacks. */
export function paramsForSpark(algorithm: string, params: Params): Params {
  const { lacks } = estimatorOf(algorithm);
  return Object.fromEntries(Object.entries(params).filter(([name]) => !Object.hasOwn(lacks, name)));
}

/** What Spark used, with the values that stand for what it lacks. */
export function paramsAsUsed(algorithm: string, used: Params): Params {
  const fixed = Object.entries(estimatorOf(algorithm).lacks).filter(
    ([, { only, isOptional }]) => only !== undefined && !isOptional,
  );
  return { ...used, ...Object.fromEntries(fixed.map(([name, { only }]) => [name, only])) };
}
