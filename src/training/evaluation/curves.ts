import { countBelow, mean } from '../../numeric/arrays.js';
import type { Curves } from '../../contract/metrics.js';

const CURVE_POINTS = 100;
const CALIBRATION_BINS = 10;

/** One class's scores on its own rows and on all the others, each ascending. */
export interface SortedScores {
  positives: Float64Array;
  negatives: Float64Array;
}

export function sortScores(
  rows: number,
  scoreOf: (row: number) => number,
  isPositive: (row: number) => boolean,
): SortedScores {
  const scores = new Float64Array(rows);
  let positives = 0;
  let negatives = rows;
  for (let row = 0; row < rows; row++) scores[isPositive(row) ? positives++ : --negatives] = scoreOf(row);
  return { positives: scores.subarray(0, positives).sort(), negatives: scores.subarray(positives).sort() };
}

/** Visits each distinct score from the highest down, with how many rows of each kind reach it. */
export function forEachThreshold(
  { positives, negatives }: SortedScores,
  visit: (threshold: number, truePositives: number, falsePositives: number) => void,
): void {
  let positive = positives.length;
  let negative = negatives.length;
  while (positive > 0 || negative > 0) {
    const threshold = Math.max(
      positive > 0 ? positives[positive - 1] : -Infinity,
      negative > 0 ? negatives[negative - 1] : -Infinity,
    );
    while (positive > 0 && !(positives[positive - 1] < threshold)) positive--;
    while (negative > 0 && !(negatives[negative - 1] < threshold)) negative--;
    visit(threshold, positives.length - positive, negatives.length - negative);
  }
}

/** The share of the ascending values that are below `score`, with ties counting half. */
export function placement(ascending: Float64Array, score: number): number {
  const below = countBelow(ascending, score);
  if (ascending[below] !== score) return below / ascending.length;
  let [low, high] = [below, ascending.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (ascending[middle] <= score) low = middle + 1;
    else high = middle;
  }
  return (below + low) / 2 / ascending.length;
}

function calibration({ positives, negatives }: SortedScores): Curves['calibration'] {
  const inBin = (scores: Float64Array, bin: number): Float64Array =>
    scores.subarray(
      countBelow(scores, bin / CALIBRATION_BINS),
      bin === CALIBRATION_BINS - 1 ? scores.length : countBelow(scores, (bin + 1) / CALIBRATION_BINS),
    );
  return Array.from({ length: CALIBRATION_BINS }, (_, bin) => {
    const parts = [inBin(positives, bin), inBin(negatives, bin)];
    const count = parts[0].length + parts[1].length;
    const predicted = parts.reduce(
      (total, part) => total + (part.length > 0 ? (mean(part) * part.length) / count : 0),
      0,
    );
    return { predicted, observed: parts[0].length / count, count };
  }).filter(({ count }) => count > 0);
}

/** The areas use every threshold; the curves keep about `points` of them. Needs rows of both kinds. */
export function traceCurves(
  scores: SortedScores,
  points = CURVE_POINTS,
): { auc: number; prAuc: number; curves: Curves } {
  const [positives, negatives] = [scores.positives.length, scores.negatives.length];
  const roc = [{ threshold: 1, falsePositiveRate: 0, truePositiveRate: 0 }];
  const precisionRecall: Curves['precisionRecall'] = [];
  let [auc, prAuc, lastRecall, lastFallout, keptAt] = [0, 0, 0, 0, -1];
  forEachThreshold(scores, (threshold, truePositives, falsePositives) => {
    const recall = truePositives / positives;
    const fallout = falsePositives / negatives;
    const precision = truePositives / (truePositives + falsePositives);
    auc += ((fallout - lastFallout) * (recall + lastRecall)) / 2;
    prAuc += (recall - lastRecall) * precision;
    lastRecall = recall;
    lastFallout = fallout;
    if (recall + fallout - keptAt < 2 / points && recall + fallout < 2) return;
    keptAt = recall + fallout;
    roc.push({ threshold, falsePositiveRate: fallout, truePositiveRate: recall });
    precisionRecall.push({ threshold, precision, recall });
  });
  return {
    auc: Math.min(1, auc),
    prAuc: Math.min(1, prAuc),
    curves: { roc, precisionRecall, calibration: calibration(scores) },
  };
}
