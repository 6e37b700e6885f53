import type { Clusterer, Layout } from '../contract.js';
import { asGeodesic, isGeodesic, withGeodesic } from '../kmeans/geodesic.js';
import { loadKMeans } from '../kmeans/model.js';
import { ensureIntact, readArray, type State } from '../state.js';

/** The cluster of a place that is outside every spot. */
export const NO_SPOT = -1;

/** `centres` are points on the Earth's surface. */
export function spotsState(centres: readonly Float64Array[], radiusMetres: number): State {
  return asGeodesic({
    centres: Float64Array.from(centres.flatMap((centre) => [...centre])),
    spotRadius: Float64Array.of(radiusMetres),
  });
}

export const hasSpots = (state: State): boolean => state.spotRadius !== undefined;

/** A place belongs to the nearest spot that holds it. Its distance is from the nearest centre, even if it is in none. */
export function loadSpots(state: State, layout: Layout): Clusterer {
  const [radius] = readArray(state, 'spotRadius', Float64Array, 1);
  ensureIntact(isGeodesic(state) && radius > 0, 'its spots are not discs on the Earth');
  const nearest = withGeodesic(loadKMeans)(state, layout);
  return {
    ...nearest,
    assign(row, out) {
      nearest.assign(row, out);
      if (out[1] > radius ** 2 || Number.isNaN(row[0] + row[1])) out[0] = NO_SPOT;
    },
  };
}
