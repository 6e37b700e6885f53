import { readLikingScale, type LikingScale } from '../likings.js';
import { ensureIntact, readArray, type State } from '../state.js';

/** The default `alpha` makes a typical interaction count this much more than a pair without one. */
export const TYPICAL_EXTRA_CONFIDENCE = 2;
/** A bias is shrunk as if by this many more ratings at the mean. */
export const BIAS_PRIOR = 5;

/** What solving for one more user needs to know of the fit. */
export interface Objective {
  regParam: number;
  flatRegParam?: number;
  alpha: number;
  nonnegative: boolean;
  biases: boolean;
  /** Stands in for a missing rating. */
  liking: number;
  /** Without it, ratings are used as they are. */
  scale?: LikingScale;
}

/** The mean of the ratings above `neutral`, or that itself if there are none. */
export function typicalLiking(ratings: Float32Array, neutral: number): number {
  let total = 0;
  let liked = 0;
  for (let entry = 0; entry < ratings.length; entry++) {
    if (ratings[entry] <= neutral) continue;
    total += ratings[entry];
    liked++;
  }
  return liked > 0 ? total / liked : neutral;
}

export function writeObjective({
  regParam,
  flatRegParam,
  alpha,
  nonnegative,
  biases,
  liking,
}: Objective): State {
  return {
    objective: Float64Array.of(regParam, alpha, Number(nonnegative), Number(biases), liking),
    ...(flatRegParam && { flatPenalty: Float64Array.of(flatRegParam) }),
  };
}

/** A state without `objective` is taken to have the default penalty, and the constraints that its numbers show. */
export function readObjective(
  state: State,
  fitted: { isExplicit: boolean; meanRating: number; itemFactors: Float32Array; itemBiases: Float32Array },
): Objective {
  if (state.objective) {
    const [regParam, alpha, nonnegative, biases, liking] = readArray(state, 'objective', Float64Array, 5);
    const flatRegParam = state.flatPenalty ? readArray(state, 'flatPenalty', Float64Array, 1)[0] : 0;
    ensureIntact(Math.min(regParam, flatRegParam, alpha) >= 0, 'its objective has a negative weight');
    const scale = 'likingScale' in state ? readLikingScale(state) : undefined;
    return {
      regParam,
      flatRegParam,
      alpha,
      nonnegative: nonnegative === 1,
      biases: biases === 1,
      liking,
      scale,
    };
  }
  const usual = Math.abs(fitted.meanRating) || 1;
  return {
    regParam: 0.1,
    alpha: TYPICAL_EXTRA_CONFIDENCE / usual,
    nonnegative: fitted.itemFactors.every((factor) => factor >= 0),
    biases: fitted.itemBiases.some((bias) => bias !== 0),
    liking: fitted.isExplicit ? fitted.meanRating + usual / 4 : usual,
  };
}
