import { evaluateClasses } from './classification.js';
import type { Range } from './evaluation.js';
import { evaluateValues } from './regression.js';

export interface ScoredRows {
  /** Class indices, or the true numbers. */
  actual: Float64Array;
  /** For each row, the probability of every class, or the predicted number. */
  scores: Float64Array;
  /** 0 for regression. */
  classes: number;
  weights?: Float64Array;
  /** Any id for each row. Rows that share one are not taken to be independent. */
  groups?: Int32Array;
}

/** The AUC or R², with its 95% interval. Either is undefined where the rows or groups are too few or too alike. */
export function primaryScore({ actual, scores, classes, weights, groups }: ScoredRows): {
  value?: number;
  interval?: Range;
} {
  const labels = Array.from({ length: classes }, (_, label) => String(label));
  const decision = classes === 2 ? { positive: 1, threshold: 0.5 } : undefined;
  const evenCounts = labels.map(() => 1);
  const { metrics } =
    classes === 0
      ? evaluateValues(actual, scores, 0, weights, groups)
      : evaluateClasses({ labels, decision }, actual, scores, evenCounts, weights, groups);
  const { auc, r2, interval } = metrics;
  return { value: auc ?? r2, interval: interval && { low: interval.low, high: interval.high } };
}
