import { indices, keepRows, mean } from '../../arrays.js';
import { HEADLINE_METRIC } from '../../contract/metrics.js';
import { summariseNumbers } from '../../features/fit.js';
import { Random } from '../../random.js';
import type { Warning } from '../../warnings.js';
import { countClasses } from '../balance.js';
import { evaluateClasses } from '../evaluation/classification.js';
import { sortScores } from '../evaluation/curves.js';
import { judge, type Evaluation } from '../evaluation/evaluation.js';
import { evaluateValues } from '../evaluation/regression.js';
import type { Frame } from '../load.js';
import { LEAST_ROWS } from '../plan/index.js';
import type { SupervisedPlan } from '../plan/plan.js';
import { tooFewClasses } from '../plan/target.js';
import { foldRows, splitRows, unionOf, type Parts } from '../split.js';
import { chooseThreshold } from '../threshold.js';
import type { Workshop } from '../workshop.js';
import { readStrata, settleClasses, type Classes } from './classes.js';
import { Learner, type Learned } from './learner.js';
import { describeInputs, gatherFeatures, sourcesOf } from './preparation.js';
import { convergenceWarnings, dropIncomplete, requireUsableRows, type Trained } from './trained.js';

const THRESHOLD_FOLDS = 5;
/** With this many rows of the rarer class, one fold alone has enough of them to place a threshold. */
const ONE_FOLD_FROM = 5000;
const THRESHOLD_STREAM = 102;

function setUp(
  plan: SupervisedPlan,
  frame: Frame,
  workshop: Workshop,
  warnings: Warning[],
): Parts & { learner: Learner } {
  const target = frame.column(plan.target);
  const { candidates, rows } = gatherFeatures(
    plan,
    frame,
    dropIncomplete(indices(frame.rows), [target], warnings),
    warnings,
  );
  const ownRows = frame.rows === frame.ownRows ? rows : keepRows(rows, (row) => row < frame.ownRows);
  requireUsableRows(ownRows.length, LEAST_ROWS, plan.spec.dataset, warnings);

  if (plan.kind === 'regression' && target.type !== 'string') {
    const { min, max } = summariseNumbers(target, rows);
    if (min === max) throw tooFewClasses(target.name, [min]);
    const parts = splitRows(plan.split, frame, rows, plan.spec.seed);
    return { ...parts, learner: new Learner(plan, workshop, candidates, target.values) };
  }
  const strata = readStrata(target, ownRows);
  const parts = splitRows(plan.split, frame, rows, plan.spec.seed, strata);
  const { classes, test } = settleClasses(plan, target, strata, parts, warnings);
  return {
    train: parts.train,
    test,
    learner: new Learner(plan, workshop, candidates, classes.codes, classes),
  };
}

/** A goal is met on out-of-fold scores, since a model's scores on its own rows flatter it. */
async function findThreshold(
  { spec }: SupervisedPlan,
  learner: Learner,
  rows: Int32Array,
  workshop: Workshop,
) {
  const goal = spec.threshold;
  if (goal === undefined || typeof goal === 'number') return goal;
  const classes = learner.classes as Required<Classes>;
  const rarest = Math.min(...countClasses(classes, rows));
  requireUsableRows(rarest, 2, 'To choose a threshold, the rarer class in training', []);
  const folds = Math.min(THRESHOLD_FOLDS, rarest);
  const used = rarest >= ONE_FOLD_FROM ? 1 : folds;
  workshop.plannedFits += used - 1;

  const partsOf = foldRows(rows, folds, new Random(spec.seed, THRESHOLD_STREAM), classes);
  const scores: number[] = [];
  const isPositive: boolean[] = [];
  for (let fold = 0; fold < used; fold++) {
    const { train, test } = partsOf(fold);
    const probabilities = await learner.score(await learner.fit(train, spec.params), test);
    test.forEach((row, position) => {
      scores.push(probabilities[2 * position + classes.positive]);
      isPositive.push(classes.codes[row] === classes.positive);
    });
  }
  return chooseThreshold(
    sortScores(
      scores.length,
      (row) => scores[row],
      (row) => isPositive[row],
    ),
    goal,
  );
}

async function evaluate(learner: Learner, learned: Learned, { train, test }: Parts): Promise<Evaluation> {
  const scores = await learner.score(learned, test);
  const actual = learner.targetsOf(test);
  return learned.model.task === 'classification'
    ? evaluateClasses(learned.model, actual, scores, countClasses(learner.classes as Classes, train))
    : evaluateValues(actual, scores, mean(learner.targetsOf(train)));
}

export async function trainSupervised(
  plan: SupervisedPlan,
  frame: Frame,
  workshop: Workshop,
): Promise<Trained> {
  const warnings = [...plan.warnings];
  const { learner, train, test } = setUp(plan, frame, workshop, warnings);
  requireUsableRows(train.length, 2, 'The training part', warnings);
  if (plan.split.kind !== 'none') requireUsableRows(test.length, 1, 'The test part', warnings);
  const refits = plan.spec.refit === true && test.length > 0;
  workshop.plannedFits +=
    Number(refits) + Number(!['undefined', 'number'].includes(typeof plan.spec.threshold));

  // The first fit settles the defaults that depend on the data, so the recorded spec repeats every later one too.
  let learned = await learner.fit(train, plan.spec.params);
  const { params } = learned;
  const threshold = await findThreshold(
    { ...plan, spec: { ...plan.spec, params } },
    learner,
    train,
    workshop,
  );
  const withThreshold = (fitted: Learned): Learned => {
    const { model } = fitted;
    if (model.task === 'classification' && model.decision && threshold !== undefined)
      model.decision.threshold = threshold;
    return fitted;
  };
  learned = withThreshold(learned);
  workshop.enter('evaluate');
  const evaluation = test.length > 0 ? await evaluate(learner, learned, { train, test }) : undefined;
  if (refits) learned = withThreshold(await learner.fit(unionOf(train, test), params));

  const { model, pipeline } = learned;
  const labels = learner.classes?.labels;
  const decision = model.task === 'classification' ? model.decision : undefined;
  const positive = decision && labels?.[decision.positive];
  return {
    model,
    report: {
      spec: { ...plan.spec, params, features: sourcesOf(pipeline), positive },
      inputs: describeInputs(pipeline, frame, train),
      labels,
      positive,
      threshold: decision?.threshold,
      rows: { train: train.length, test: test.length, dropped: frame.rows - train.length - test.length },
      metrics: evaluation?.metrics ?? null,
      baseline: evaluation?.baseline ?? null,
      warnings: [
        ...judge(HEADLINE_METRIC[plan.kind], evaluation),
        ...convergenceWarnings(learned.converged, params.maxIter),
        ...warnings,
        ...learned.warnings,
      ],
      importance: [],
      trials: [],
    },
  };
}
