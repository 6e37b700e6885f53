import type { Target } from '../../contract/models.js';
import type { Prediction } from '../../contract/serving.js';
import { readLabel, readQuantity } from '../../models/outcome.js';
import { classMeasures, valueMeasures, type Measures } from './measures.js';

/** An outcome as a version's class index or number. Undefined if it is neither. */
export function readOutcome({ labels, splits }: Target, actual: unknown): number | undefined {
  if (!labels) return readQuantity(actual);
  const quantity = splits && readQuantity(actual);
  if (!splits) return readLabel(labels, actual);
  return quantity === undefined
    ? undefined
    : readLabel(labels, splits.filter((split) => split <= quantity).length);
}

/** `actual` holds what `readOutcome` gave. The predictions may be those of another version. */
export function measuresOf(
  { labels, positive }: Target,
  actual: number[],
  predictions: Prediction[],
): Measures {
  if (!labels) {
    return valueMeasures(
      actual,
      predictions.map(({ value }) => value ?? NaN),
    );
  }
  const classes = labels.length;
  const indexOf = new Map(labels.map((label, index) => [label, index]));
  const probabilities = new Float64Array(actual.length * classes);
  predictions.forEach((prediction, row) => {
    for (const [label, probability] of Object.entries(prediction.probabilities ?? {})) {
      const index = indexOf.get(label);
      if (index !== undefined) probabilities[row * classes + index] = probability;
    }
  });
  return classMeasures({
    classes,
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
