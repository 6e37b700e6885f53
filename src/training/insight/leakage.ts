import type { Candidate } from '../../features/candidates.js';
import { valueAt } from '../../features/table.js';
import { isMissing } from '../../features/values.js';
import { quote } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import { association, explainedByGroups, type Outcomes } from '../association.js';
import type { Frame } from '../load.js';

/** The share of the target that one column must explain alone. Honest columns come nearer to it for classes. */
const SUSPECT = { classes: 0.92, numbers: 0.8 };
const BINS = 256;
const LEAST_ROWS = 30;

export interface Leak {
  column: string;
  byGaps: boolean;
  share: number;
}

export function leakWarning({ column, byGaps, share }: Leak, target: string): Warning {
  const subject = byGaps ? `Whether ${quote(column)} is missing` : `The column ${quote(column)} alone`;
  const message = `${subject} explains ${Math.floor(100 * share)}% of the variation in ${quote(target)}. If it is a copy of the target, or is known only afterwards, the metrics will not hold in use: put it in exclude.`;
  return { code: 'POSSIBLE_LEAKAGE', column, message };
}

/** How a column gives the target away, by its value or by its gaps, if it does. */
function evidenceOfLeak({ source, column }: Candidate, frame: Frame, outcomes: Outcomes): Leak | undefined {
  if (outcomes.rows.length < LEAST_ROWS) return undefined;
  const suspect = outcomes.classes > 0 ? SUSPECT.classes : SUSPECT.numbers;
  // Filling the gaps with a constant hides them from the feature, but not from the model.
  const unfilled = frame.unfilled(source);
  const byGaps = explainedByGroups(outcomes, (position) =>
    Number(isMissing(valueAt(unfilled, outcomes.rows[position]))),
  );
  if (byGaps >= suspect) return { column: source, byGaps: true, share: byGaps };
  const share = association(column, outcomes, BINS);
  return share < suspect ? undefined : { column: source, byGaps: false, share };
}

/** Warns of each column that nearly gives away any form of the target on the training rows. */
export function findLeaks(
  features: readonly Candidate[],
  frame: Frame,
  forms: readonly Outcomes[],
  target: string,
): Warning[] {
  const warnings = new Map<string, Warning>();
  for (const feature of features) {
    const evidence = forms.map((outcomes) => evidenceOfLeak(feature, frame, outcomes)).find(Boolean);
    if (evidence) warnings.set(feature.source, leakWarning(evidence, target));
  }
  return [...warnings.values()];
}
