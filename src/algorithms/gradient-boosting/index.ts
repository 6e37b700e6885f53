import { Type } from '@sinclair/typebox';
import { sum } from '../../numeric/arrays.js';
import { Choice, Strict } from '../../contract/common.js';
import { ModelyardError } from '../../base/errors.js';
import type { LabelledTable, TargetSummary, SupervisedAlgorithm } from '../contract.js';
import { canSpareFold, hasFewGroups, planHoldouts } from '../holdout.js';
import type { Holdout } from '../tied-folds.js';
import { directionsOf } from '../monotone.js';
import { binTable } from '../trees/binning.js';
import { join, type Ensemble } from '../trees/ensemble.js';
import {
  DEEPEST,
  featuresPerNode,
  featureSubsetStrategy,
  maxBins,
  maxDepth,
  minInstancesPerNode,
  subsamplingRate,
} from '../trees/params.js';
import { mostRowShare, withoutWeightlessRows } from '../weights.js';
import { Booster, BoostingGround } from './booster.js';
import { explainBoosting, loadBoosting, loadBoostingBlocks } from './model.js';
import { DEFAULT_POWER, objectionTo, OBJECTIVES, regressionLoss, rescaleTargets } from './objectives.js';

const params = Strict({
  objective: Type.Optional(
    Choice(OBJECTIVES, {
      description:
        'Regression only: the loss to minimise. `poisson` and `tweedie` have a log link. Default: `squared`.',
    }),
  ),
  variancePower: Type.Optional(
    Type.Number({
      minimum: 1,
      maximum: 1.99,
      description: `For \`tweedie\` only: the variance grows as the mean to this power. Default: ${DEFAULT_POWER}.`,
    }),
  ),
  maxIter: Type.Optional(
    Type.Integer({
      minimum: 1,
      maximum: 10_000,
      description:
        'The most rounds, each of one tree, or one for each of many classes. Default: 300 with early stopping, else 100.',
    }),
  ),
  stepSize: Type.Number({
    exclusiveMinimum: 0,
    maximum: 1,
    default: 0.1,
    description: "The share of each tree's Newton step that is taken.",
  }),
  numLeaves: Type.Integer({
    minimum: 2,
    maximum: 4096,
    default: 31,
    description: 'The most leaves of a tree.',
  }),
  maxDepth: maxDepth(String(DEEPEST)),
  minInstancesPerNode: minInstancesPerNode('20, or fewer in a small table'),
  regParam: Type.Number({
    minimum: 0,
    maximum: 1e9,
    default: 1,
    description: "The L2 penalty on a leaf's value, against the sum of its rows' curvature.",
  }),
  featureSubsetStrategy: featureSubsetStrategy(
    '`onethird` under 20,000 rows with 6 or more features, else `all`',
  ),
  subsamplingRate,
  maxBins,
  extraTrees: Type.Boolean({
    default: false,
    description: 'Try one random cut of each numeric feature in place of all, which gives a smoother model.',
  }),
  earlyStopping: Type.Boolean({
    default: true,
    description: 'Keep the number of rounds that does best on held-out training rows.',
  }),
});

const PATIENCE = 20;
/** For each held row, against a loss near 1 at the start. */
const NEGLIGIBLE_LOSS = 1e-5;
const CATEGORY_SMOOTHING = 10;
/** A smaller table can spare no rows, so it finds the number of rounds by cross-validation and then uses them all. */
const HOLDOUT_FROM_ROWS = 20_000;
const [FOLDS, HOLDOUT_ROWS] = [4, 50_000];
const LEAST_ROWS_TO_STOP = 40;

/** Runs the boosters side by side until their held rows stop improving, and gives the best number of rounds. */
async function bestRounds(
  boosters: Booster[],
  maxIter: number,
  stepSize: number,
  negligible: number,
  report: (share: number, loss: number) => void,
): Promise<number> {
  // Smaller steps take longer to show a gain.
  const patience = PATIENCE * Math.max(1, Math.min(3, 0.1 / stepSize));
  let best = { rounds: 1, loss: Infinity };
  for (let rounds = 0; rounds <= maxIter && rounds - best.rounds <= patience; rounds++) {
    const losses = [];
    for (const booster of boosters) losses.push(await booster.round());
    if (rounds > 0 && sum(losses) < best.loss * (1 - 1e-5) - negligible) best = { rounds, loss: sum(losses) };
    report(rounds / maxIter, sum(losses));
  }
  return best.rounds;
}

const weightHeld = ({ weights }: LabelledTable, { foldOf, fold }: Holdout): number =>
  weights.reduce((total, weight, row) => total + (foldOf[row] === fold ? weight : 0), 0);

async function boost(
  ground: BoostingGround,
  maxIter: number,
  stopsEarly: boolean,
  lossUnit: number,
): Promise<Ensemble[]> {
  const { table, context } = ground;
  let [rounds, shareDone] = [maxIter, 0];
  if (table.validation) {
    const booster = new Booster(ground, table.validation);
    const heldWeight = weightHeld(table, table.validation);
    rounds = await bestRounds(
      [booster],
      maxIter,
      ground.rules.stepSize,
      NEGLIGIBLE_LOSS * heldWeight,
      (share) => context.report(share),
    );
    return booster.trees.slice(0, rounds * ground.base.length);
  }
  if (stopsEarly && table.rows >= LEAST_ROWS_TO_STOP) {
    const isLarge = table.rows >= HOLDOUT_FROM_ROWS && !hasFewGroups(table);
    const keepsTrees = isLarge && canSpareFold(table);
    const folds = isLarge ? Math.min(100, Math.max(10, Math.floor(table.rows / HOLDOUT_ROWS))) : FOLDS;
    const holdouts = planHoldouts(table, folds, isLarge ? 1 : folds, context.seed);
    const boosters = holdouts.map((holdout) => new Booster(ground, holdout));
    const heldWeight = table.ties
      ? sum(holdouts.map((holdout) => weightHeld(table, holdout)))
      : (sum(table.weights) * boosters.length) / folds;
    shareDone = keepsTrees ? 1 : boosters.length / (boosters.length + 1);
    rounds = await bestRounds(
      boosters,
      maxIter,
      ground.rules.stepSize,
      NEGLIGIBLE_LOSS * heldWeight,
      (share, loss) => context.report(shareDone * share, (lossUnit * loss) / heldWeight),
    );
    if (keepsTrees) return boosters[0].trees.slice(0, rounds * ground.base.length);
  }
  const booster = new Booster(ground);
  for (let round = 1; round <= rounds; round++) {
    await booster.round();
    context.report(shareDone + ((1 - shareDone) * round) / rounds);
  }
  return booster.trees;
}

function summariseTarget({ classes, targets }: LabelledTable): TargetSummary {
  if (classes > 0) return { task: 'classification' };
  let [least, most] = [Infinity, -Infinity];
  for (let row = 0; row < targets.length; row++) {
    least = Math.min(least, targets[row]);
    most = Math.max(most, targets[row]);
  }
  return { task: 'regression', least, most };
}

export const gradientBoosting: SupervisedAlgorithm<typeof params> = {
  kind: 'supervised',
  name: 'gradient-boosting',
  description:
    'Second-order boosting of leaf-wise trees on binned features, with learned directions for missing values.',
  tasks: ['classification', 'regression'],
  learnsGaps: true,
  stopsOnValidation: true,
  isSlowToExplain: true,
  honoursMonotone: true,
  params,

  objection: ({ objective }, target) => objectionTo(objective, target),

  async fit(all, given, context) {
    const labelled = withoutWeightlessRows(all);
    // Planning cannot see the values of a derived target.
    const objection = given.objective && objectionTo(given.objective, summariseTarget(labelled));
    if (objection) throw new ModelyardError('INVALID_SPEC', objection, { field: 'params' });
    const loss = regressionLoss(given.objective, given.variancePower);
    const { table, centre, spread, lossUnit } = rescaleTargets(labelled, loss);
    // Drawing features steadies a small table's trees. A large one needs no steadying, and gains from subtraction.
    const usualSubset = table.rows < HOLDOUT_FROM_ROWS && table.layout.length >= 6 ? 'onethird' : 'all';
    const {
      maxIter = given.earlyStopping ? 300 : 100,
      maxDepth = DEEPEST,
      featureSubsetStrategy = usualSubset,
    } = given;
    const { minInstancesPerNode = Math.max(1, Math.min(20, Math.floor(table.rows / 20))) } = given;
    const rules = {
      ...given,
      loss,
      channels: 2,
      randomCuts: given.extraTrees,
      // A leaf moves against its mean gradient.
      monotone: directionsOf(table)?.map((direction) => -direction),
      mostRowShare: mostRowShare(table),
      entropy: false,
      ridge: given.regParam,
      minRows: minInstancesPerNode,
      minSplitRows: 2,
      minGain: 0,
      maxDepth,
      maxLeaves: given.numLeaves,
      categorySmoothing: Math.min(CATEGORY_SMOOTHING, minInstancesPerNode),
      featuresPerNode: featuresPerNode(featureSubsetStrategy, table.layout.length, table.classes),
    };
    const ground = new BoostingGround(table, await binTable(table, given.maxBins, context), rules, context);
    const ensemble = join(await boost(ground, maxIter, given.earlyStopping, lossUnit));
    ensemble.values.forEach((value, node) => (ensemble.values[node] = value * spread));
    const base = Float64Array.from(ground.base, (margin) => centre + margin);
    const power = given.objective === 'tweedie' && { variancePower: given.variancePower ?? DEFAULT_POWER };
    return {
      state: { ...ensemble, [loss.kind === 'deviance' ? 'logBase' : 'base']: base },
      params: { ...given, ...power, maxIter, maxDepth, minInstancesPerNode, featureSubsetStrategy },
      converged: true,
      rounds: table.validation && ensemble.roots.length / ground.base.length,
    };
  },

  load: loadBoosting,
  loadBlocks: loadBoostingBlocks,
  explain: explainBoosting,
};
