import type { Threshold } from '../contract/spec.js';
import { Thresholds, totalOf, type SortedScores } from './evaluation/curves.js';

/** The threshold that meets the goal on scores of rows that the scoring model did not train on. */
export function chooseThreshold(scores: SortedScores, goal: Exclude<Threshold, number>): number {
  const positives = totalOf(scores.positives);
  let best = { merit: -Infinity, threshold: 0.5, nextBelow: 0 };
  let justChosen = false;
  for (const thresholds = new Thresholds(scores); thresholds.next();) {
    const { threshold, truePositives, falsePositives } = thresholds;
    if (justChosen) best.nextBelow = threshold;
    const merit =
      goal === 'best-f1'
        ? (2 * truePositives) / (positives + truePositives + falsePositives)
        : Number(truePositives >= goal.recall * positives - 1e-9);
    justChosen = merit > best.merit;
    if (justChosen) best = { merit, threshold, nextBelow: 0 };
  }
  // Any value in the gap does as well on these rows, and its middle is the safest for new ones.
  return (best.threshold + best.nextBelow) / 2;
}
