import type { Params } from '../../algorithms/index.js';
import { marginCount } from '../../algorithms/probability.js';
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
  /** The deviation of a regression's target, and 1 for classes. */
  spread: number;
  /** Only algorithms that can honour `monotone` may take part. */
  isMonotone: boolean;
  hasFewGroups?: boolean;
}

export interface Portfolio {
  recipes: Recipe[];
  /** The rows are cut into `folds` parts, and the first `tested` of them are each held out in turn. */
  folds: number;
  tested: number;
}

interface Work {
  /** How many held rows the recipes are judged on, if the table has them. */
  heldRows: number;
  /** Of boosting. Smaller steps are more accurate, and need more rounds. */
  stepSize: number;
  rounds: number;
  /** Of the forest and the network; 0 leaves it out. */
  trees: number;
  epochs: number;
  /** A table with more cells than the first gets fewer recipes, and with more than the second only one of boosting. */
  cells: [some: number, few: number];
}

const WORK: Record<Effort, Work> = {
  quick: { heldRows: 600, stepSize: 0.2, rounds: 300, trees: 0, epochs: 0, cells: [0, 1e6] },
  standard: { heldRows: 1200, stepSize: 0.11, rounds: 600, trees: 24, epochs: 25, cells: [2e6, 1.5e7] },
  best: { heldRows: 50_000, stepSize: 0.03, rounds: 3000, trees: 120, epochs: 150, cells: [2e7, 1e8] },
};

const FOLDS = 5;
/** What `linear-regression` accepts. */
const LARGEST_PENALTY = 1e18;
/** Finer bins cost a small table more time than they gain. */
const ROWS_PER_BIN = 30;
/** From here, a tenth of the rows or less is enough to hold out, and trees can afford more leaves. */
export const LARGE_ROWS = 100_000;
const LARGE_HOLDOUT_ROWS = 50_000;
/** A network needs about this many rows to match trees. */
const NETWORK_FROM_ROWS = 1500;

/** The work of one round of boosting. Very few features cost as much as ten, and each class has its own trees. */
const cellsOf = ({ rows, features, classes }: TableShape): number =>
  rows * Math.max(10, features) * marginCount(classes);

function boostingRecipes(shape: TableShape, work: Work, effort: Effort): Recipe[] {
  const { rows, features, isSkewed } = shape;
  const isLarge = rows >= LARGE_ROWS;
  const common = {
    stepSize: work.stepSize * (isLarge ? 1.5 : 1),
    maxIter: work.rounds / (isLarge ? 2 : 1),
    featureSubsetStrategy: isLarge || features < 6 ? 'all' : features > 40 ? 'sqrt' : 'onethird',
    subsamplingRate: isLarge ? 1 : 0.8,
    minInstancesPerNode: isLarge ? 50 : Math.min(10, Math.ceil(rows / 40)),
    maxBins: Math.max(32, Math.min(255, Math.floor(rows / ROWS_PER_BIN))),
  };
  const recipe = (params: Params, categories: CategoryView = 'means'): Recipe => ({
    algorithm: 'gradient-boosting',
    params: { ...common, ...params },
    categories,
  });
  const leaves = isLarge ? 63 : 31;
  const first = recipe({ numLeaves: leaves });
  if (cellsOf(shape) > work.cells[1]) return [first];
  const recipes = [first, recipe({ numLeaves: isLarge ? 24 : 8 }, 'levels')];
  if (isSkewed) recipes.push(recipe({ numLeaves: 16, objective: 'tweedie' }));
  if (effort === 'quick') return recipes;
  const extraTrees = { extraTrees: true, minInstancesPerNode: 3, stepSize: 1.5 * common.stepSize };
  recipes.push(recipe({ ...extraTrees, numLeaves: leaves }));
  if (effort === 'standard') return recipes;
  return [
    ...recipes,
    recipe({ numLeaves: 4 * leaves, minInstancesPerNode: 4 }, 'levels'),
    recipe({ numLeaves: 4, regParam: 10 }),
    recipe({ ...extraTrees, numLeaves: 12, featureSubsetStrategy: 'all' }, 'levels'),
  ];
}

/** The folds that every recipe shares choose among these penalties. */
function linearRecipes(shape: TableShape, work: Work): Recipe[] {
  const { rows, classes, isSkewed, spread } = shape;
  const algorithm = classes > 0 ? 'logistic-regression' : 'linear-regression';
  const penalties = cellsOf(shape) > work.cells[0] ? [1] : classes > 0 ? [1, 15] : [0.1, 30];
  // A regression divides its penalty by the target's deviation. That of a logarithm is near 1.
  const recipe = (penalty: number, isLog?: boolean): Recipe => ({
    algorithm,
    params: {
      regParam: Math.min(LARGEST_PENALTY, (penalty * (isLog ? 1 : spread)) / rows),
      maxIter: 100,
      tol: 1e-5,
    },
    categories: 'levels',
    isLog,
  });
  return [...penalties.map((penalty) => recipe(penalty)), ...(isSkewed ? [recipe(10, true)] : [])];
}

/** The forest and the networks, which cost too much on a large table. A network cannot be held monotone. */
function otherRecipes(shape: TableShape, { trees, epochs, cells }: Work, effort: Effort): Recipe[] {
  const { rows, features, isMonotone, isSkewed } = shape;
  const recipes: Recipe[] = [];
  if (trees > 0 && cellsOf(shape) <= cells[0]) {
    const params = {
      numTrees: trees,
      minSplitRows: Math.max(6, Math.ceil(rows / 1000)),
      featureSubsetStrategy: features > 20 ? 'sqrt' : 'onethird',
      maxBins: 64,
    };
    recipes.push({ algorithm: 'random-forest', params, categories: 'means' });
  }
  if (
    epochs === 0 ||
    isMonotone ||
    cellsOf(shape) > cells[1] ||
    (rows < NETWORK_FROM_ROWS && effort !== 'best')
  )
    return recipes;
  const network: Recipe = { algorithm: 'mlp', params: { maxIter: epochs }, categories: 'means' };
  if (effort !== 'best') return [...recipes, network];
  const wide = {
    ...network,
    params: { maxIter: epochs, hiddenLayers: [128, 128] },
    categories: 'levels',
  } as const;
  return [...recipes, network, wide, ...(isSkewed ? [{ ...network, isLog: true }] : [])];
}

export function planPortfolio(shape: TableShape, effort: Effort, givenFolds?: number): Portfolio {
  const { rows } = shape;
  const work = WORK[effort];
  // The quickest come last, so that the workers end together.
  const recipes = [
    ...boostingRecipes(shape, work, effort),
    ...otherRecipes(shape, work, effort),
    ...linearRecipes(shape, work),
  ];
  if (givenFolds) return { recipes, folds: givenFolds, tested: givenFolds };
  // It takes many groups to tell recipes apart, however many rows each has.
  if (shape.hasFewGroups) return { recipes, folds: FOLDS, tested: rows >= LARGE_ROWS ? 2 : FOLDS };
  if (rows >= LARGE_ROWS)
    return { recipes, folds: Math.max(10, Math.min(100, Math.floor(rows / LARGE_HOLDOUT_ROWS))), tested: 1 };
  const folds = Math.min(rows, FOLDS);
  return { recipes, folds, tested: Math.min(folds, Math.ceil((work.heldRows * folds) / rows)) };
}
