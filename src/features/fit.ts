import { quote } from '../base/text.js';
import type { Warning } from '../base/warnings.js';
import type { BoundFeature } from '../numeric/encoding.js';
import type { Candidate } from './candidates.js';
import type { FitOptions, FitTarget, LeftOutCode } from './encoders/contract.js';
import { encoderOf, type Feature } from './encoders/index.js';

export interface FittedFeatures {
  features: Feature[];
  /** The candidate behind each feature. */
  kept: Candidate[];
  /** For each feature that has them, the outputs that its training rows get instead of the served ones. */
  crossFitted: (BoundFeature[] | undefined)[];
  warnings: Warning[];
}

const REASONS: Record<LeftOutCode, string> = {
  EMPTY_COLUMN: 'has no values in the training rows',
  CONSTANT_COLUMN: 'has only one value in the training rows',
  UNINFORMATIVE_TEXT: 'is text whose words do not predict the target',
  MOSTLY_RARE_CATEGORIES: 'has mostly values that are too rare to learn from',
};

export function leftOutWarning(column: string, code: LeftOutCode): Warning {
  return { code, column, message: `The column ${quote(column)} ${REASONS[code]}, so it is left out.` };
}

/** Fits each candidate's encoder on `rows` alone, and leaves out what cannot be learnt from. */
export function fitFeatures(
  candidates: readonly Candidate[],
  rows: Int32Array,
  options: FitOptions,
  target?: FitTarget,
): FittedFeatures {
  const fitted: FittedFeatures = { features: [], kept: [], crossFitted: [], warnings: [] };
  const leftOut = new Map<string, LeftOutCode>();
  for (const candidate of candidates) {
    const outcome = encoderOf(candidate).fit(candidate, rows, options, target);
    if (typeof outcome === 'string') {
      if (!leftOut.has(candidate.source)) leftOut.set(candidate.source, outcome);
    } else {
      fitted.features.push(outcome.feature as Feature);
      fitted.crossFitted.push(outcome.crossFitted);
      fitted.kept.push(candidate);
    }
  }
  // A time of which only some parts are constant is still in use.
  for (const { source } of fitted.kept) leftOut.delete(source);
  for (const [column, code] of leftOut) fitted.warnings.push(leftOutWarning(column, code));
  return fitted;
}

/** Every output for any row of the candidates' columns: as it is `served`, and as the `training` rows get it. */
export function bindFeatures({ features, kept, crossFitted }: FittedFeatures): {
  served: BoundFeature[];
  training: BoundFeature[];
} {
  const served = features.map((feature, index) =>
    encoderOf(feature).encodeColumn(feature, kept[index].column),
  );
  return { served: served.flat(), training: served.flatMap((own, index) => crossFitted[index] ?? own) };
}
