import { sum } from '../../numeric/arrays.js';
import { correlationRatio, countsOf, cramersSquare, type SampledFeature } from './relations.js';

// A standardised number has a variance of 1. A category's 0/1 columns together have one of 1 − Σ p², and k-means can
// explain all of it by splitting on the levels, whether or not they mean anything. So categories are weighted.

/** That of an even yes/no column. A split explains about as much of a normal number, 2/π. */
const MOST_VARIANCE = 0.5;
/** Together, categories have at most the variance of the numbers, or this if there are fewer. */
const LEAST_BUDGET = 2;
/** A category that shares this much of its variance with another column counts in full. */
const RELATED = 0.15;
/** What is left of the variance of one that shares none. */
const UNRELATED_SHARE = 0.05;

export interface Weighting {
  /** What the feature's 0/1 columns are multiplied by; 1 for a number. */
  weight: number;
  /** Its variance then. */
  variance: number;
  isUnrelated: boolean;
}

export function balanceCategories(features: readonly SampledFeature[]): Weighting[] {
  const counts = features.map((feature) => (feature.codes > 0 ? countsOf(feature) : new Float64Array(0)));
  const relationOf = (own: number, other: number): number =>
    features[other].codes > 0
      ? cramersSquare(features[own], counts[own], features[other], counts[other])
      : correlationRatio(features[own], counts[own], features[other].values);

  const categories = features.map(({ values, codes }, own) => {
    if (codes === 0) return undefined;
    let relation = features.length === 1 ? RELATED : 0;
    for (let other = 0; other < features.length && relation < RELATED; other++)
      if (other !== own) relation = Math.max(relation, relationOf(own, other));
    const variance = 1 - sum(counts[own].map((count) => (count / values.length) ** 2));
    const kept = Math.max(UNRELATED_SHARE, Math.min(1, relation / RELATED));
    return { variance, kept, factor: kept * Math.min(1, MOST_VARIANCE / variance) };
  });
  const budget = Math.max(LEAST_BUDGET, categories.filter((category) => !category).length);
  const total = sum(categories.map((category) => (category ? category.factor * category.variance : 0)));
  const shrinking = Math.min(1, budget / total);
  return categories.map((category) => {
    if (!category) return { weight: 1, variance: 1, isUnrelated: false };
    const factor = category.factor * shrinking;
    // The algorithm reads a category's weight in single precision.
    const weight = Math.fround(Math.sqrt(factor));
    return { weight, variance: factor * category.variance, isUnrelated: category.kept < 0.25 };
  });
}
