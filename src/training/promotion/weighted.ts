import { indices, mean } from '../../numeric/arrays.js';
import type { Target } from '../../contract/models.js';
import type { Prediction } from '../../contract/serving.js';
import { meanOf, type Measure } from '../../releases/evidence/measures.js';

function weightedR2(actual: number[], predicted: number[], weights: number[]): Measure {
  return (kept) => {
    const meanWeight = meanOf((row) => weights[row])(kept);
    const average = (valueOf: (row: number) => number): number =>
      meanOf((row) => weights[row] * valueOf(row))(kept) / meanWeight;
    const centre = average((row) => actual[row]);
    const variance = average((row) => (actual[row] - centre) ** 2);
    const squaredError = average((row) => (actual[row] - predicted[row]) ** 2);
    return variance > 1e-24 * centre ** 2 ? 1 - squaredError / variance : NaN;
  };
}

/** Each pair of a positive and a negative row counts as the product of their weights, and a tie as half of that. */
function weightedAuc(isPositive: boolean[], scores: number[], weights: number[]): Measure {
  const order = indices(scores.length).sort((a, b) => scores[a] - scores[b]);
  return (kept) => {
    let [positives, negatives, pairs, tiedPositives, tiedNegatives] = [0, 0, 0, 0, 0];
    order.forEach((row, place) => {
      if (isPositive[row]) tiedPositives += kept[row] * weights[row];
      else tiedNegatives += kept[row] * weights[row];
      if (scores[order[place + 1]] === scores[row]) return;
      pairs += tiedPositives * (negatives + tiedNegatives / 2);
      positives += tiedPositives;
      negatives += tiedNegatives;
      tiedPositives = tiedNegatives = 0;
    });
    return pairs / (positives * negatives);
  };
}

/** The primary metric with row weights: R², or the AUC of the positive class, or else its mean over the classes. */
export function weightedMeasure(
  { labels, positive }: Target,
  actual: number[],
  predictions: Prediction[],
  weights: number[],
): Measure {
  if (!labels)
    return weightedR2(
      actual,
      predictions.map(({ value }) => value ?? NaN),
      weights,
    );
  const areas = (positive === undefined ? labels : [positive]).map((label) =>
    weightedAuc(
      actual.map((index) => labels[index] === label),
      predictions.map(({ probabilities = {} }) =>
        Object.hasOwn(probabilities, label) ? probabilities[label] : 0,
      ),
      weights,
    ),
  );
  return (kept) => mean(areas.map((area) => area(kept)).filter(Number.isFinite));
}
