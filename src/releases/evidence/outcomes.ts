import type { Target } from '../../contract/models.js';
import type { Prediction } from '../../contract/serving.js';
import { readValue } from '../../features/values.js';
import { readLabel, readQuantity } from '../../models/outcome.js';
import { classMeasures, valueMeasures, type Measures } from './measures.js';

/** An outcome as a version's class index or number. Undefined if it is neither. */
export function readOutcome({ labels, splits, notation }: Target, actual: unknown): number | undefined {
  if (labels && !splits) return readLabel(labels, actual, notation);
  const quantity = readQuantity(actual, notation);
  if (!labels || !splits || quantity === undefined) return quantity;
  return readLabel(labels, splits.filter((split) => split <= quantity).length);
}

/** Whether it is blank, or a marker of a missing value. Ask only of one that is not a class. */
export const isMissingOutcome = ({ notation }: Target, actual: unknown): boolean =>
  Number.isNaN(readValue({ name: '', type: 'number', notation }, actual));

/** For an outcome that `readOutcome` cannot read: the class that it names and the version lacks, if it names one. */
export function newLabelOf(target: Target, actual: unknown): string | undefined {
  const { labels, splits, notation } = target;
  if (!labels || typeof actual === 'object' || isMissingOutcome(target, actual)) return undefined;
  if (!splits) return (actual as string | number | boolean).toString().trim();
  // A bucket is no class if no training row fell in it.
  const quantity = readQuantity(actual, notation);
  return quantity === undefined ? undefined : String(splits.filter((split) => split <= quantity).length);
}

/**
 * `actual` holds what `readOutcome` gave. The predictions may be those of another version. Classes that the target
 * lacks follow its own: first `otherLabels`, and then one for all that no version can predict.
 */
export function measuresOf(
  { labels, positive }: Target,
  actual: number[],
  predictions: Prediction[],
  otherLabels: readonly string[] = [],
): Measures {
  if (!labels) {
    return valueMeasures(
      actual,
      predictions.map(({ value }) => value ?? NaN),
    );
  }
  const classes = labels.length + otherLabels.length + 1;
  const indexOf = new Map([...labels, ...otherLabels].map((label, index) => [label, index]));
  const probabilities = new Float64Array(actual.length * classes);
  predictions.forEach((prediction, row) => {
    for (const [label, probability] of Object.entries(prediction.probabilities ?? {})) {
      const index = indexOf.get(label);
      if (index !== undefined) probabilities[row * classes + index] = probability;
    }
  });
  return classMeasures({
    classes,
    ranked: labels.length,
    positive: positive === undefined ? undefined : indexOf.get(positive),
    actual,
    predicted: predictions.map(({ label = '' }) => indexOf.get(label) ?? -1),
    probabilities,
  });
}

/** Why one set of outcomes cannot judge both versions, if it cannot. */
export function incomparable(a: Target, b: Target): string | undefined {
  if (String(a.splits) !== String(b.splits)) return 'their buckets differ';
  const shared = a.labels?.filter((label) => b.labels?.includes(label));
  return shared && shared.length < 2 ? 'their classes differ' : undefined;
}
