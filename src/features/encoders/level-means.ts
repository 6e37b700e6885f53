import { sharedArray } from '../../numeric/arrays.js';
import type { TextColumn } from '../table.js';
import { informs, type FitTarget } from './contract.js';
import type { Response } from './responses.js';

// Target encoding (Micci-Barreca, 2001). A level's value is how far its rows' mean lies from the mean of all rows,
// shrunk towards zero as if `smoothing` rows of the overall mean had been added to it:
//
//     value = Σ w·(y − mean) / (Σ w + smoothing)
//
// The smoothing is the variance within levels over the variance between them, which is the empirical Bayes choice.

const [LEAST_SMOOTHING, MOST_SMOOTHING] = [0.5, 100];

/** For each level: Σ w, Σ w·y and Σ w·y². */
interface Sums {
  weights: Float64Array;
  totals: Float64Array;
  squares: Float64Array;
}

/** By the method of moments, as in a one-way analysis of variance with random effects. */
function smoothingOf({ weights, totals, squares }: Sums, weight: number, mean: number): number {
  let [levels, within, between, squaredWeights] = [0, 0, 0, 0];
  for (let level = 0; level < weights.length; level++) {
    if (weights[level] <= 0) continue;
    levels++;
    within += squares[level] - totals[level] ** 2 / weights[level];
    between += weights[level] * (totals[level] / weights[level] - mean) ** 2;
    squaredWeights += weights[level] ** 2;
  }
  const noise = within / (weight - levels);
  const signal = (between - (levels - 1) * noise) / (weight - squaredWeights / weight);
  return signal > 0 && noise >= 0
    ? Math.max(LEAST_SMOOTHING, Math.min(MOST_SMOOTHING, noise / signal))
    : MOST_SMOOTHING;
}

function shrunkMeans(sums: Sums): Float32Array {
  const [weight, total] = [sums.weights, sums.totals].map((own) => own.reduce((a, b) => a + b, 0));
  const mean = total / weight || 0;
  const smoothing = smoothingOf(sums, weight, mean);
  return Float32Array.from(
    sums.weights,
    (own, level) => (sums.totals[level] - own * mean) / (own + smoothing),
  );
}

/**
 * The value of each level, where level 0 is the missing value and a code's level is the code plus one. `served` is from
 * all the rows. `crossFitted` has, for each level, one value for each fold, from the rows of the other folds.
 */
export function levelMeans(
  { codes, dictionary }: TextColumn,
  rows: Int32Array,
  response: Response,
  target: FitTarget,
): { served: Float32Array; crossFitted: Float32Array } {
  const { folds, foldOf, weights: rowWeights } = target;
  const levels = dictionary.length + 1;
  const [weights, totals, squares] = [0, 1, 2].map(() => new Float64Array(levels * folds));
  for (let position = 0; position < rows.length; position++) {
    const cell = (codes[rows[position]] + 1) * folds + foldOf[rows[position]];
    const [weight, value] = [rowWeights?.[position] ?? 1, response(position)];
    weights[cell] += weight;
    totals[cell] += weight * value;
    squares[cell] += weight * value * value;
  }
  // Added up afresh for each fold: taking a fold from the whole would leave its rounding errors behind.
  const sumWithout = (cells: Float64Array, left: number): Float64Array => {
    const sums = new Float64Array(levels);
    for (let level = 0; level < levels; level++)
      for (let fold = 0; fold < folds; fold++)
        if (informs(target, fold, left)) sums[level] += cells[level * folds + fold];
    return sums;
  };
  const meansWithout = (fold: number): Float32Array =>
    shrunkMeans({
      weights: sumWithout(weights, fold),
      totals: sumWithout(totals, fold),
      squares: sumWithout(squares, fold),
    });

  const crossFitted = sharedArray(Float32Array, levels * folds);
  for (let fold = 0; fold < folds; fold++)
    meansWithout(fold).forEach((value, level) => (crossFitted[level * folds + fold] = value));
  return { served: meansWithout(folds), crossFitted };
}
