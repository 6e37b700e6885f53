import { countBelow } from '../../numeric/arrays.js';
import type { Lease } from '../../kernels/arena.js';
import type { Kernels } from '../../kernels/index.js';
import type { Points } from '../../kernels/kmeans.js';
import type { Random } from '../../numeric/random.js';
import { copyPoint } from './points.js';

export interface SeedingScratch {
  /** Three arrays of squared distances: to the centres so far, with the best candidate, with the one on trial. */
  distances: Float32Array[];
  nearest: Int32Array;
  candidate: Float32Array;
}

export function allocateSeedingScratch({ weights, dimensions }: Points, memory: Lease): SeedingScratch {
  return {
    distances: Array.from({ length: 3 }, () => memory.allocate(Float32Array, weights.length)),
    nearest: memory.allocate(Int32Array, weights.length),
    candidate: memory.allocate(Float32Array, dimensions),
  };
}

/** Writes the running sum of weight · distance, and gives the whole. */
function accumulate(weights: Float32Array, distances: Float32Array, cumulative: Float64Array): number {
  let total = 0;
  for (let point = 0; point < weights.length; point++)
    cumulative[point] = total += weights[point] * distances[point];
  return total;
}

/**
 * Greedy k-means++: draws a few candidates, each with a chance in proportion to weight · squared distance from
 * the centres so far, and keeps the one that lowers the cost most.
 */
export function seedCentres(
  points: Points,
  k: number,
  random: Random,
  { distances, nearest, candidate }: SeedingScratch,
  kernels: Kernels,
): Float64Array {
  const { weights, dimensions } = points;
  const centres = new Float64Array(k * dimensions);
  const cumulative = new Float64Array(weights.length);
  let [settled, best, trial] = distances;
  // The first centre is drawn by weight alone.
  settled.fill(1);

  for (let cluster = 0; cluster < k; cluster++) {
    const total = accumulate(weights, settled, cumulative);
    if (cluster === 0) settled.fill(Infinity);
    let leastCost = Infinity;
    const trials = cluster === 0 ? 1 : 2 + Math.floor(2 * Math.log(k));
    for (let attempt = 0; attempt < trials; attempt++) {
      copyPoint(points, countBelow(cumulative, (1 - random.next()) * total), candidate);
      kernels.assignNearest(points, candidate, { nearest, distances: trial });
      const cost = kernels.keepNearer(trial, settled, weights);
      if (cost >= leastCost) continue;
      leastCost = cost;
      centres.set(candidate, cluster * dimensions);
      [best, trial] = [trial, best];
    }
    [settled, best] = [best, settled];
  }
  return centres;
}
