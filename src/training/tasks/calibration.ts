import { algorithmOfKind } from '../../algorithms/index.js';
import { normalise } from '../../algorithms/probability.js';
import type { ClassifierData } from '../../models/model-data.js';
import { correctProbabilities } from '../../models/scoring.js';
import { sum } from '../../numeric/arrays.js';
import { Random } from '../../numeric/random.js';
import { sortScores } from '../evaluation/curves.js';
import type { SupervisedPlan } from '../plan/plan.js';
import { AUTO } from '../plan/search.js';
import { countClasses, partsOfFolds } from '../split.js';
import { chooseThreshold } from '../threshold.js';
import type { Classes } from './classes.js';
import type { Learned, Learner, Settings } from './learner.js';
import { requireUsableRows } from './trained.js';

// What is settled on out-of-fold scores, since a model's scores on its own rows flatter it.

const FOLDS = 5;
/** With this many rows of the rarest class, one fold alone has enough of them, unless they come in groups. */
const ONE_FOLD_FROM = 2000;
const RANDOM_STREAM = 102;
/** Moves probabilities off 0 and 1, where no correction could reach them. */
const SMOOTHING = 0.002;

type Calibration = Pick<ClassifierData, 'corrections' | 'smoothing' | 'decision'>;

const hasGoal = ({ threshold }: SupervisedPlan['spec']): boolean =>
  threshold !== undefined && typeof threshold !== 'number';

/** A linear model's shift under `balance` is known. A flexible one learns the copies instead, so its shift is measured. */
function needsMeasuring({ balance = 'none' }: SupervisedPlan['spec'], algorithm: string): boolean {
  const isLinear = algorithm !== AUTO && algorithmOfKind(algorithm, 'supervised').isLinear;
  return balance === 'smote' || (balance !== 'none' && !isLinear);
}

/** How many more fits `calibrate` will make. */
export function calibrationFits(
  { plan: { spec }, classes, ties }: Learner,
  algorithm: string,
  rows: Int32Array,
): number {
  if (!classes || !(hasGoal(spec) || needsMeasuring(spec, algorithm))) return 0;
  const rarest = Math.min(...countClasses(classes, rows));
  return rarest >= ONE_FOLD_FROM && !ties?.groups ? 1 : Math.max(2, Math.min(FOLDS, rarest));
}

/** Scales each class until its mean probability equals its rate (iterative proportional fitting). */
function matchRates(raw: Float64Array[], rates: number[], weights?: Float64Array): number[] {
  const total = weights ? sum(weights) : raw.length;
  const corrections = Float64Array.from(rates);
  const row = new Float64Array(rates.length);
  for (let round = 0, gap = 1; round < 500 && gap > 1e-4; round++) {
    const means = new Float64Array(rates.length);
    for (const [position, probabilities] of raw.entries()) {
      const weight = weights?.[position] ?? 1;
      row.set(probabilities);
      correctProbabilities({ corrections, smoothing: SMOOTHING }, row);
      for (let label = 0; label < row.length; label++) means[label] += (weight * row[label]) / total;
    }
    rates.forEach((rate, label) => (corrections[label] *= rate / means[label]));
    normalise(corrections);
    gap = Math.max(...rates.map((rate, label) => Math.abs(means[label] / rate - 1)));
  }
  return Array.from(corrections, (correction) => Math.max(1e-100, correction));
}

/** The corrections and threshold for a model that was fitted on `rows`. */
export async function calibrate(
  learner: Learner,
  { model }: Learned,
  contender: Settings,
  rows: Int32Array,
): Promise<Calibration> {
  const fits = calibrationFits(learner, contender.algorithm, rows);
  if (fits === 0 || model.task !== 'classification') return {};
  const { spec } = learner.plan;
  const classes = learner.classes as Classes;
  if (hasGoal(spec))
    requireUsableRows(
      Math.min(...countClasses(classes, rows)),
      2,
      'To choose a threshold, the rarer class in training',
      [],
    );

  const random = new Random(spec.seed, RANDOM_STREAM);
  const folds = { folds: fits === 1 ? FOLDS : fits, tested: fits };
  const raw: Float64Array[] = [];
  const scored: number[] = [];
  for (const { train, test } of partsOfFolds(rows, folds, random, classes, learner.ties)) {
    const { model: inner, bound } = await learner.fit(train, contender);
    const { rows: sampled } = learner.outcomes(test, 100_000);
    const scores = await learner.score(
      { model: { ...inner, corrections: undefined } as ClassifierData, bound },
      sampled,
    );
    sampled.forEach((row, position) => {
      raw.push(scores.subarray(position * classes.count, (position + 1) * classes.count));
      scored.push(row);
    });
  }

  const weights = learner.rowWeights(Int32Array.from(scored));
  const measured = model.rates &&
    needsMeasuring(spec, contender.algorithm) && {
      corrections: matchRates(raw, model.rates, weights),
      smoothing: SMOOTHING,
    };
  const { threshold: goal } = spec;
  if (!model.decision || goal === undefined || typeof goal === 'number') return { ...measured };
  const { positive } = model.decision;
  const positives = scored.filter((row) => classes.codes[row] === positive).length;
  requireUsableRows(positives, 1, 'To choose a threshold, the positive class in the held-out folds', []);
  for (const probabilities of raw) correctProbabilities({ ...model, ...measured }, probabilities);
  const threshold = chooseThreshold(
    sortScores(
      raw.length,
      (row) => raw[row][positive],
      (row) => classes.codes[scored[row]] === positive,
      weights,
    ),
    goal,
  );
  return { ...measured, decision: { positive, threshold } };
}
