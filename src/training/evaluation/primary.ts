import { aucInterval, meanArea, rankClasses, type Probabilities } from './auc.js';
import type { Range } from './evaluation.js';
import { evaluateValues, rSquared } from './regression.js';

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

function rank({ actual, scores, classes, weights }: ScoredRows) {
  const probability: Probabilities = (row, label) => scores[row * classes + label];
  const labels = classes === 2 ? [1] : Array.from({ length: classes }, (_, label) => label);
  return { probability, ranked: rankClasses(labels, actual, probability, weights) };
}

/** The AUC or R². It is undefined where the rows are too few or too alike. */
export function primaryValue(rows: ScoredRows): number | undefined {
  return rows.classes === 0
    ? rSquared(rows.actual, rows.scores, rows.weights)
    : meanArea(rank(rows).ranked, 'auc');
}

/** The same with its 95% interval, which needs enough groups too. */
export function primaryScore(rows: ScoredRows): { value?: number; interval?: Range } {
  const { actual, scores, classes, weights, groups } = rows;
  if (classes === 0) {
    const { r2, interval } = evaluateValues(actual, scores, 0, weights, groups).metrics;
    return { value: r2, interval: interval && { low: interval.low, high: interval.high } };
  }
  const { probability, ranked } = rank(rows);
  return {
    value: meanArea(ranked, 'auc'),
    interval: aucInterval(actual, probability, ranked, weights, groups),
  };
}
