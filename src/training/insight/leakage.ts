import type { Candidate } from '../../features/candidates.js';
import { valueAt } from '../../features/table.js';
import { isMissing } from '../../features/values.js';
import { quote } from '../../text.js';
import type { Warning } from '../../warnings.js';
import { association, explainedByGroups, type Outcomes } from '../association.js';
import type { Frame } from '../load.js';

/** The share of the target that one column must explain alone. Honest columns come nearer to it for classes. */
const SUSPECT = { classes: 0.92, numbers: 0.8 };
const BINS = 256;
const LEAST_ROWS = 30;

/** Warns of each column that nearly gives the target away on the training rows, by its value or by its gaps. */
export function findLeaks(
  features: readonly Candidate[],
  frame: Frame,
  outcomes: Outcomes,
  target: string,
): Warning[] {
  if (outcomes.rows.length < LEAST_ROWS) return [];
  const suspect = outcomes.classes > 0 ? SUSPECT.classes : SUSPECT.numbers;
  const warnings = new Map<string, Warning>();
  for (const { source, column } of features) {
    // Filling the gaps with a constant hides them from the feature, but not from the model.
    const unfilled = frame.unfilled(source);
    const byGaps = explainedByGroups(outcomes, (position) =>
      Number(isMissing(valueAt(unfilled, outcomes.rows[position]))),
    );
    const share = byGaps >= suspect ? byGaps : association(column, outcomes, BINS);
    if (share < suspect) continue;
    const evidence = `${byGaps >= suspect ? `Whether ${quote(source)} is missing` : `The column ${quote(source)} alone`} explains ${Math.floor(100 * share)}% of the variation in ${quote(target)}`;
    const message = `${evidence}. If it is a copy of the target, or is known only afterwards, the metrics will not hold in use: put it in exclude.`;
    warnings.set(source, { code: 'POSSIBLE_LEAKAGE', column: source, message });
  }
  return [...warnings.values()];
}
