import type { Metrics } from '../../contract/metrics.js';
import { plural } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import { mapValues } from '../../numeric/arrays.js';
import { effectiveRows, totalsOfGroups, weightedMean, weightsOrOnes } from './weighted.js';

export const Z_95 = 1.959963984540054;

export interface Range {
  low: number;
  high: number;
}

export interface Evaluation {
  metrics: Metrics;
  baseline: Metrics;
  /** The 95% interval of the headline metric's gain over the baseline, on the same rows. */
  gain?: Range;
  /** How many groups the rows are in, where the intervals count those. */
  groups?: number;
}

/** Student's t at 97.5%: exact for one and two degrees of freedom, then Fisher's expansion, within 1%. */
export function criticalValue(freedom: number): number {
  if (freedom <= 2) return freedom === 2 ? 4.302653 : 12.706205;
  const z = Z_95;
  const terms = [
    (z ** 3 + z) / 4,
    (5 * z ** 5 + 16 * z ** 3 + 3 * z) / 96,
    (3 * z ** 7 + 19 * z ** 5 + 17 * z ** 3 - 15 * z) / 384,
  ];
  return terms.reduce((total, term, power) => total + term / freedom ** (power + 1), z);
}

/**
 * The 95% interval of the mean of independent values. A weight says how much a value matters, not how often it was
 * seen, so the variance is Σw²(x − mean)² / (Σw)², and scaling all weights changes nothing.
 */
export function meanInterval(values: Float64Array, weights?: Float64Array): Range | undefined {
  const rows = weights ? effectiveRows(weights) : values.length;
  if (!(rows >= 2)) return undefined;
  const centre = weightedMean(values, weights);
  const squares = mapValues(values, (value) => (value - centre) ** 2);
  const spread = weightedMean(squares, weights && mapValues(weights, (weight) => weight ** 2));
  const margin = criticalValue(Math.floor(rows) - 1) * Math.sqrt(spread / (rows - 1));
  return { low: centre - margin, high: centre + margin };
}

/** The same where only groups are independent. Each counts as one value, its mean, which gives the cluster-robust variance. */
export function groupedMeanInterval(
  values: Float64Array,
  weights?: Float64Array,
  groups?: Int32Array,
): Range | undefined {
  if (!groups) return meanInterval(values, weights);
  const rowWeights = weightsOrOnes(values.length, weights);
  const groupWeights = totalsOfGroups(rowWeights, groups);
  const totals = totalsOfGroups(
    mapValues(values, (value, row) => rowWeights[row] * value),
    groups,
  );
  return meanInterval(
    mapValues(totals, (total, group) => total / groupWeights[group] || 0),
    groupWeights,
  );
}

export const ratio = (part: number, whole: number): number | undefined =>
  whole > 0 ? part / whole : undefined;

const BASELINES = { auc: 'guessing', r2: 'the mean', ndcg: 'the most popular items' };
const MORE_SIGNAL = 'Add columns that bear on the target, or more rows, before relying on it.';

/** The warning that a version has earned, if it is not clearly ahead of its baseline. */
export function judge(
  metric: keyof typeof BASELINES,
  evaluation: Evaluation | undefined,
  remedy = MORE_SIGNAL,
  rival = BASELINES[metric],
): Warning[] {
  if (!evaluation) {
    return [
      {
        code: 'NOT_EVALUATED',
        message:
          'No rows were held out, so nothing shows whether this version is any good. Set split.test above 0.',
      },
    ];
  }
  const { metrics, baseline, gain, groups } = evaluation;
  const [own, trivial] = [metrics[metric], baseline[metric]];
  const tested = plural(metrics.rows, 'test row') + (groups ? ` in ${plural(groups, 'group')}` : '');
  if (own === undefined || trivial === undefined || !gain) {
    return [
      {
        code: 'NO_BETTER_THAN_BASELINE',
        message: `With ${tested}, too few or too alike to give an interval for ${metric}, nothing shows that this version beats ${rival}. Test on more ${groups ? 'groups' : 'rows'}.`,
      },
    ];
  }
  if (gain.low > 0) return [];
  const figures = `${metric} is ${own.toFixed(3)} against ${trivial.toFixed(3)} for ${rival}`;
  const interval = `the 95% interval of the gain is ${gain.low.toFixed(3)} to ${gain.high.toFixed(3)}`;
  return [
    {
      code: 'NO_BETTER_THAN_BASELINE',
      message: `On ${tested}, ${figures}, and ${interval}. ${remedy}`,
    },
  ];
}
