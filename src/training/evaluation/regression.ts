import type { Metrics, Residuals } from '../../contract/metrics.js';
import { mapValues } from '../../numeric/arrays.js';
import { groupedMeanInterval, type Evaluation, type Range } from './evaluation.js';
import { quantilesOf, weightedMean } from './weighted.js';

const squared = (errors: Float64Array): Float64Array => mapValues(errors, (error) => error ** 2);

function measure(errors: Float64Array, variance: number, weights?: Float64Array): Metrics {
  const meanSquare = weightedMean(squared(errors), weights);
  const r2 = variance > 0 ? 1 - meanSquare / variance : undefined;
  return {
    rows: errors.length,
    rmse: Math.sqrt(meanSquare),
    mae: weightedMean(mapValues(errors, Math.abs), weights),
    r2,
  };
}

const QUANTILES = [0, 0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99, 1];
const MOST_POINTS = 300;

function describeResiduals(
  actual: Float64Array,
  predicted: Float64Array,
  errors: Float64Array,
  weights?: Float64Array,
): Residuals {
  const shown = Math.min(MOST_POINTS, actual.length);
  const rows = Array.from({ length: shown }, (_, point) => Math.floor((point * actual.length) / shown));
  return {
    mean: weightedMean(errors, weights),
    quantiles: quantilesOf(errors, QUANTILES, weights).map((residual, place) => ({
      share: QUANTILES[place],
      residual,
    })),
    points: rows.map((row) => ({ actual: actual[row], predicted: predicted[row] })),
  };
}

const MOST_LOG_MARGIN = 20;

/** The interval of a positive ratio, made symmetric in its logarithm. From a few groups, a ratio is far from normal. */
function onLogScale({ low, high }: Range): Range {
  const [centre, margin] = [(high + low) / 2, (high - low) / 2];
  const factor = centre > 0 ? Math.exp(Math.min(MOST_LOG_MARGIN, margin / centre)) : 1;
  return { low: centre / factor, high: centre * factor };
}

/** Each value's squared distance from the mean, and the mean of those. */
function spreadOf(
  actual: Float64Array,
  weights?: Float64Array,
): { deviations: Float64Array; variance: number } {
  const centre = weightedMean(actual, weights);
  const deviations = mapValues(actual, (value) => (value - centre) ** 2);
  const variance = actual.every((value) => value === actual[0]) ? 0 : weightedMean(deviations, weights);
  return { deviations, variance };
}

export function rSquared(
  actual: Float64Array,
  predicted: Float64Array,
  weights?: Float64Array,
): number | undefined {
  const errors = mapValues(actual, (value, row) => value - predicted[row]);
  return measure(errors, spreadOf(actual, weights).variance, weights).r2;
}

/** The baseline gives every row the training mean. With `groups`, an id for each row, the intervals count groups. */
export function evaluateValues(
  actual: Float64Array,
  predicted: Float64Array,
  trainingMean: number,
  weights?: Float64Array,
  groups?: Int32Array,
): Evaluation {
  const { deviations, variance } = spreadOf(actual, weights);
  const errors = mapValues(actual, (value, row) => value - predicted[row]);
  const trivialErrors = mapValues(actual, (value) => value - trainingMean);
  const metrics = {
    ...measure(errors, variance, weights),
    residuals: describeResiduals(actual, predicted, errors, weights),
  };
  const baseline = measure(trivialErrors, variance, weights);
  if (metrics.r2 === undefined || baseline.r2 === undefined) return { metrics, baseline };

  // Both R² and its gain are a mean over the variance; to first order, each row contributes this (the delta method).
  const overVariance = (values: Float64Array) => {
    const quotient = weightedMean(values, weights) / variance;
    return groupedMeanInterval(
      mapValues(values, (value, row) => quotient + (value - quotient * deviations[row]) / variance),
      weights,
      groups,
    );
  };
  const symmetric = overVariance(squared(errors));
  const unexplained = symmetric && groups ? onLogScale(symmetric) : symmetric;
  const gain = overVariance(mapValues(errors, (error, row) => trivialErrors[row] ** 2 - error ** 2));
  const interval = unexplained && {
    metric: 'r2',
    low: 1 - unexplained.high,
    high: Math.min(1, 1 - unexplained.low),
  };
  return { metrics: { ...metrics, interval }, baseline, gain };
}
