import type { Params } from '../../algorithms/index.js';
import type { TrainSpec } from '../../contract/spec.js';
import type { CategoryView } from '../../features/candidates.js';

// What `auto` tries. It depends on the table's shape and the effort alone, never on the clock, so results repeat.

export type Effort = NonNullable<TrainSpec['effort']>;

export interface Recipe {
  algorithm: string;
  params: Params;
  /** How it sees a category that has many levels. */
  categories: CategoryView;
  /** It learns the logarithm of the target. */
  isLog?: boolean;
}

export interface TableShape {
  rows: number;
  features: number;
  classes: number;
  /** Of a regression's target: never negative, and with a long right tail. */
  isSkewed: boolean;
  /** Only algorithms that can honour `monotone` may take part. */
  isMonotone: boolean;
}

export interface Portfolio {
  recipes: Recipe[];
  /** The rows are cut into `folds` parts, and the first `tested` of them are each held out in turn. */
  folds: number;
  tested: number;
}

const WORK: Record<
  Effort,
  { heldRows: number; stepSize: number; rounds: number; trees: number; epochs: number }
> = {
  quick: { heldRows: 1000, stepSize: 0.15, rounds: 300, trees: 0, epochs: 0 },
  standard: { heldRows: 2000, stepSize: 0.08, rounds: 800, trees: 40, epochs: 30 },
  best: { heldRows: 50_000, stepSize: 0.03, rounds: 3000, trees: 150, epochs: 150 },
};

export function planPortfolio(shape: TableShape, effort: Effort, givenFolds?: number): Portfolio {
  const { rows, classes, isSkewed, isMonotone } = shape;
  const { heldRows, stepSize, rounds, trees, epochs } = WORK[effort];
  const linear = classes > 0 ? 'logistic-regression' : 'linear-regression';
  const boosting = (params: Params, rest: Partial<Recipe> = {}): Recipe => ({
    algorithm: 'gradient-boosting',
    params: {
      stepSize,
      maxIter: rounds,
      featureSubsetStrategy: 'onethird',
      subsamplingRate: 0.8,
      minInstancesPerNode: Math.min(10, Math.ceil(rows / 40)),
      ...params,
    },
    categories: 'means',
    ...rest,
  });
  let recipes: Recipe[] = [
    boosting({ numLeaves: 31 }),
    boosting({ numLeaves: 8 }, { categories: 'levels' }),
    boosting({ numLeaves: 24, extraTrees: true, minInstancesPerNode: 3 }),
  ];
  if (trees > 0 && !isMonotone)
    recipes.push({
      algorithm: 'random-forest',
      categories: 'means',
      params: { numTrees: trees, minSplitRows: 8, featureSubsetStrategy: 'onethird' },
    });
  if (epochs > 0 && !isMonotone && rows > 2000)
    recipes.push({ algorithm: 'mlp', categories: 'means', params: { maxIter: epochs } });
  for (const penalty of [1, 20])
    recipes.push({
      algorithm: linear,
      categories: 'levels',
      params: { regParam: penalty / rows, maxIter: 100, tol: 1e-5 },
    });
  if (process.env.LAB && process.env.LAB !== '1')
    recipes = (JSON.parse(process.env.LAB) as Recipe[])
      .filter((r) => !r.isLog || isSkewed)
      .map((r) =>
        r.algorithm === 'linear'
          ? { ...r, algorithm: linear, params: { ...r.params, regParam: Number(r.params.regParam) / rows } }
          : r,
      );
  const folds = givenFolds ?? Math.min(rows, 5);
  return { recipes, folds, tested: givenFolds ?? Math.min(folds, Math.ceil((heldRows * folds) / rows)) };
}
