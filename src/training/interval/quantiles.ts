import { sum } from '../../numeric/arrays.js';

/** Enough for a level of 0.999. */
const MOST_QUANTILES = 1999;

/**
 * m quantiles, the kth at the probability k / (m + 1). Of m unweighted scores those are the scores in order, since a new
 * score is as likely to fall in any of the m + 1 spaces around them. Weighted scores give only as many as they are
 * worth: (Σw)² / Σw², Kish's effective sample size.
 */
export function tabulateQuantiles(scores: Float64Array, weights?: Float64Array): number[] {
  const { sorted, shares } = inOrder(scores, weights);
  const worth = Math.floor(1e-6 + 1 / sum(shares.map((share) => share * share)));
  const count = Math.min(MOST_QUANTILES, worth);
  let [at, reached] = [0, shares[0]];
  return Array.from({ length: count }, (_, index) => {
    // The middle of the share of the score whose rank among `worth` has this probability.
    const wanted = (((index + 1) * (worth + 1)) / (count + 1) - 0.5) / worth;
    while (reached < wanted && at < sorted.length - 1) reached += shares[++at];
    return sorted[at];
  });
}

function inOrder(scores: Float64Array, weights?: Float64Array): Record<'sorted' | 'shares', Float64Array> {
  if (!weights)
    return { sorted: scores.toSorted(), shares: new Float64Array(scores.length).fill(1 / scores.length) };
  const order = Array.from(scores.keys()).sort((a, b) => scores[a] - scores[b]);
  const total = sum(weights);
  return {
    sorted: Float64Array.from(order, (row) => scores[row]),
    shares: Float64Array.from(order, (row) => weights[row] / total),
  };
}
