import type { Layout } from '../contract.js';
import { MOST_CATEGORY_BINS } from './binning.js';
import { IN_WIDE_SET, LEAF, type Ensemble } from './ensemble.js';

export const MISSING_RANK = 0;

/** A feature that some node tests. Values of one rank go the same way at every node. */
export interface RankedFeature {
  feature: number;
  ranks: number;
  /** A number's distinct thresholds, ascending. A category has none: its rank is its bin. */
  cuts?: Float64Array;
}

export function rankFeatures({ features, tests, thresholds }: Ensemble, layout: Layout): RankedFeature[] {
  const found = new Array<Set<number> | undefined>(layout.length);
  for (let node = 0; node < features.length; node++) {
    const feature = features[node];
    if (feature !== LEAF) (found[feature] ??= new Set()).add(layout[feature] > 0 ? 0 : thresholds[node]);
  }
  const mostBins = tests.includes(IN_WIDE_SET) ? Infinity : MOST_CATEGORY_BINS;
  return found.flatMap((cuts, feature) => {
    if (!cuts) return [];
    if (layout[feature] > 0) return { feature, ranks: Math.min(layout[feature], mostBins) };
    return { feature, ranks: cuts.size + 2, cuts: Float64Array.from(cuts).sort() };
  });
}

/** A number's rank is one more than the count of cuts below it, so it exceeds a cut just when its rank does. */
export function rankOf({ cuts, ranks }: RankedFeature, value: number): number {
  if (!cuts) return Math.min(value | 0, ranks - 1);
  if (value !== value) return MISSING_RANK;
  let below = 0;
  for (let span = cuts.length; span > 1; span -= span >> 1)
    below += (span >> 1) & -Number(value > cuts[below + (span >> 1) - 1]);
  return 1 + below + Number(value > cuts[below]);
}
