import { sharedArray, sum } from '../../numeric/arrays.js';
import type { LabelledTable, TargetSummary } from '../contract.js';
import { withUnitTargets } from '../holdout.js';
import { weightedMedian } from './medians.js';

export const OBJECTIVES = ['squared', 'absolute', 'poisson', 'tweedie'] as const;
type Objective = (typeof OBJECTIVES)[number];

/** What a regression minimises. Poisson's deviance is Tweedie's at a power of 1, and both take the margin for a logarithm. */
export type RegressionLoss = { kind: 'squared' | 'absolute' } | { kind: 'deviance'; power: number };

export const DEFAULT_POWER = 1.5;

export function regressionLoss(objective: Objective = 'squared', power = DEFAULT_POWER): RegressionLoss {
  if (objective === 'poisson') return { kind: 'deviance', power: 1 };
  return objective === 'tweedie' ? { kind: 'deviance', power } : { kind: objective };
}

export function objectionTo(objective: Objective | undefined, { task, least, most }: TargetSummary) {
  if (objective === undefined) return undefined;
  if (task === 'classification')
    return 'params.objective is for regression, and this is classification. Leave it out, or set task to regression.';
  if (regressionLoss(objective).kind !== 'deviance') return undefined;
  const fault = least !== undefined && least < 0 ? `goes down to ${least}` : most === 0 && 'is always 0';
  if (!fault) return undefined;
  return `params.objective ${objective} needs a target that is never negative and sometimes positive, and this one ${fault}. Choose squared or absolute.`;
}

/** The model's margin is `centre` + `spread` · the margin of a fit to `table`, and its loss is `lossUnit` times that fit's. */
interface Rescaled {
  table: LabelledTable;
  centre: number;
  spread: number;
  lossUnit: number;
}

/** Moves the targets so that the best constant margin is 0, and the penalty and float32 suit a target of any scale. */
export function rescaleTargets(table: LabelledTable, loss: RegressionLoss): Rescaled {
  const { targets, weights } = table;
  const meanOf = (term: (target: number) => number): number =>
    targets.reduce((total, target, row) => total + weights[row] * term(target), 0) / sum(weights);
  const mapped = (move: (target: number) => number): LabelledTable => {
    const moved = sharedArray(Float64Array, table.rows);
    for (let row = 0; row < moved.length; row++) moved[row] = move(targets[row]);
    return { ...table, targets: moved };
  };
  if (loss.kind === 'deviance') {
    const mean = meanOf((target) => target);
    const lossUnit = mean ** (2 - loss.power);
    return { table: mapped((target) => target / mean), centre: Math.log(mean), spread: 1, lossUnit };
  }
  if (loss.kind === 'absolute') {
    const centre = weightedMedian(targets.slice(), weights.slice());
    const spread = meanOf((target) => Math.abs(target - centre)) || 1;
    return { table: mapped((target) => (target - centre) / spread), centre, spread, lossUnit: spread };
  }
  const standardised = withUnitTargets(table);
  return { ...standardised, lossUnit: standardised.spread ** 2 };
}

/** One row's loss, which is 0 for a perfect prediction: half the squared error, the absolute error, or half the deviance. */
export function rowLoss(loss: RegressionLoss, target: number, margin: number): number {
  if (loss.kind !== 'deviance')
    return loss.kind === 'squared' ? (margin - target) ** 2 / 2 : Math.abs(margin - target);
  if (loss.power === 1)
    return Math.exp(margin) - target + (target > 0 ? target * (Math.log(target) - margin) : 0);
  // y^(2−p) / ((1−p)(2−p)) − y · μ^(1−p) / (1−p) + μ^(2−p) / (2−p), with μ = exp(margin)
  const [lower, upper] = [1 - loss.power, 2 - loss.power];
  return (
    target ** upper / (lower * upper) -
    (target * Math.exp(lower * margin)) / lower +
    Math.exp(upper * margin) / upper
  );
}
