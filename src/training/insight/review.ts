import type { Warning } from '../../base/warnings.js';
import { HEADLINE_METRIC } from '../../contract/metrics.js';
import type { Holdout, Importance } from '../../contract/models.js';
import { gatherNumbers } from '../../numeric/cells.js';
import type { Finish } from '../aside.js';
import type { Evaluation } from '../evaluation/evaluation.js';
import type { Frame } from '../load.js';
import { allRowsOf, countClasses, type Parts } from '../split.js';
import type { Learned, Learner } from '../tasks/learner.js';
import type { Workshop } from '../workshop.js';
import { checkScore } from './holdouts/index.js';
import { findImbalance } from './imbalance.js';
import { beginLeaks } from './leakage.js';
import { formulasStep } from './leakage/step.js';

/** A supervised version as it was tested, before any refit. */
export interface Tested {
  learner: Learner;
  learned: Learned;
  frame: Frame;
  parts: Parts;
  evaluation?: Evaluation;
  importance: Importance;
}

/** The search for target leakage needs no score, so it can run while the version is scored. */
export function beginLeakSearch(
  { learner, learned: { kept }, frame, parts }: Omit<Tested, 'evaluation' | 'importance'>,
  workshop: Workshop,
): Finish<Warning[]> {
  const { plan } = learner;
  const outcomes = learner.outcomes(parts.train);
  const target = frame.column(plan.target);
  // Narrow buckets can hide a column that gives away the number behind them.
  const forms =
    plan.spec.buckets && target.type !== 'string'
      ? [outcomes, { rows: outcomes.rows, targets: gatherNumbers(target.values, outcomes.rows), classes: 0 }]
      : [outcomes];
  return beginLeaks(kept, frame, forms, plan, learner.classes?.labels, (query) =>
    workshop.checkAside(formulasStep, query),
  );
}

/** Looks for the ways in which the version's score may mislead. */
export async function reviewVersion(
  tested: Tested,
  leaks: Warning[],
): Promise<{ holdouts: Holdout[]; warnings: Warning[] }> {
  const { learner, parts, evaluation } = tested;
  const { plan, classes } = learner;
  const metric = HEADLINE_METRIC[plan.kind];
  const reported = evaluation?.metrics[metric];
  const { holdouts, warnings } =
    reported === undefined
      ? { holdouts: [], warnings: leaks }
      : await checkScore({ ...tested, rows: allRowsOf(parts), metric, reported }, parts, leaks);
  const imbalance = classes
    ? findImbalance(plan.spec, classes.labels, countClasses(classes, parts.train))
    : [];
  return { holdouts, warnings: [...warnings, ...imbalance] };
}
