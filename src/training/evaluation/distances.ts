import type { Scorer } from '../../algorithms/contract.js';
import { isGeodesic } from '../../algorithms/kmeans/geodesic.js';
import { readSpace } from '../../algorithms/kmeans/space.js';
import { layoutOf } from '../../features/encoders/index.js';
import { scoringArena } from '../../kernels/arena.js';
import { PANEL, panelIndex } from '../../kernels/distances.js';
import type { ClusteringData } from '../../models/model-data.js';
import { loadScoring } from '../../models/scoring.js';
import { roundUp } from '../../numeric/arrays.js';

/** In fewer dimensions, the model's own search rules out most centres without measuring them. */
const LEAST_DIMENSIONS = 8;

/** Gives a point's squared distance to each of some others. The array is reused, and may end with padding. */
type Distances = (point: Float64Array) => Float64Array;

/** Loads the row-major `others` into this thread's scoring arena for the length of `work`. */
export function withDistancesTo<T>(
  others: Float64Array,
  dimensions: number,
  work: (from: Distances) => T,
): T {
  const { kernels } = scoringArena();
  const memory = scoringArena().lease();
  try {
    const count = others.length / dimensions;
    const origin = memory.allocate(Float64Array, dimensions);
    const distances = memory.allocate(Float64Array, roundUp(count, PANEL));
    const panels = memory.allocate(Float64Array, distances.length * dimensions);
    for (let other = 0; other < count; other++)
      for (let dimension = 0; dimension < dimensions; dimension++)
        panels[panelIndex(other, dimension, dimensions)] = others[other * dimensions + dimension];
    return work((point) => {
      origin.set(point);
      kernels.squaredDistances(origin, panels, distances);
      return distances;
    });
  } finally {
    memory.release();
  }
}

/** Lends `work` a scorer that writes just what the model's own would, and is faster on wide rows. */
export function withAssignment<T>(model: ClusteringData, work: (assign: Scorer) => T): T {
  if (model.algorithm !== 'kmeans' || isGeodesic(model.state)) return work(loadScoring(model).score);
  const { point, expand } = readSpace(model.state, layoutOf(model.pipeline.features));
  if (point.length < LEAST_DIMENSIONS) return work(loadScoring(model).score);
  const count = model.clusters.length;
  return withDistancesTo(model.state.centres as Float64Array, point.length, (distancesFrom) =>
    work((row, out) => {
      expand(row);
      const distances = distancesFrom(point);
      let nearest = 0;
      for (let centre = 1; centre < count; centre++)
        if (distances[centre] < distances[nearest]) nearest = centre;
      out[0] = nearest;
      out[1] = distances[nearest];
    }),
  );
}
