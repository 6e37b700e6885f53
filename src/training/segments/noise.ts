import { countBelow } from '../../numeric/arrays.js';
import type { Random } from '../../numeric/random.js';
import { smoothed, trimmed } from './numbers.js';
import { countsOf, cramersSquare, type SampledFeature } from './relations.js';

// A number with one peak that is related to no other column has no part in any cluster, yet k-means would cut real
// clusters into bands of it.

const QUARTERS = 4;
const MOST_BINS = 20;
/** In standard deviations of a difference between two counts. */
const VALLEY_EVIDENCE = 3;
/** Of Cramér's V². That of two normal numbers with a correlation of 0.2 is about this. */
const LEAST_RELATION = 0.01;
/** Chance adds up to about this, divided by the number of rows. */
const CHANCE_RELATION = 4;

/** Whether a bin of the histogram is clearly lower than one on each side of it. */
function hasValley(values: Float64Array): boolean {
  const body = trimmed(values.slice().sort());
  const counts = new Array<number>(Math.min(MOST_BINS, Math.ceil(Math.sqrt(body.length)))).fill(0);
  const width = (body[body.length - 1] - body[0]) / counts.length || 1;
  for (const value of body) counts[Math.min(counts.length - 1, Math.floor((value - body[0]) / width))]++;
  return counts.some((count, bin) => {
    const peak = Math.min(Math.max(0, ...counts.slice(0, bin)), Math.max(0, ...counts.slice(bin + 1)));
    return peak - count > VALLEY_EVIDENCE * Math.sqrt(peak + count);
  });
}

/** A number as the quarter that it falls in, so that a relation need not be a straight line. */
function asCategory(feature: SampledFeature): SampledFeature {
  if (feature.codes > 0) return feature;
  const ascending = feature.values.slice().sort();
  const quarterOf = (value: number) =>
    Math.floor((QUARTERS * countBelow(ascending, value)) / ascending.length);
  return { values: feature.values.map(quarterOf), codes: QUARTERS };
}

/** For each feature, whether it is such a number. None is, if no other number would be left. */
export function findNoise(features: readonly SampledFeature[], random: Random): boolean[] {
  const categories = features.map(asCategory);
  const counts = categories.map(countsOf);
  const least = LEAST_RELATION + CHANCE_RELATION / features[0].values.length;
  const isRelated = (own: number): boolean =>
    categories.some(
      (category, other) =>
        other !== own && cramersSquare(categories[own], counts[own], category, counts[other]) > least,
    );
  const isNoise = features.map(
    ({ values, codes }, own) => codes === 0 && !hasValley(smoothed(values, random)) && !isRelated(own),
  );
  return features.some(({ codes }, own) => codes === 0 && !isNoise[own]) ? isNoise : isNoise.fill(false);
}
