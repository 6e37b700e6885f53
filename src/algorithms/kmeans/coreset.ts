import type { Lease } from '../../kernels/arena.js';
import type { Points } from '../../kernels/kmeans.js';
import { TILE, tiledIndex } from '../../kernels/raw.js';
import { Random } from '../../random.js';
import { allocatePoints, type PointCloud } from './points.js';

/**
 * A weighted sample whose cost stands in for the whole cloud's (a lightweight coreset). A point's chance is half
 * uniform and half in proportion to its squared distance from the middle, so small outlying groups are kept.
 */
export function drawCoreset(
  { points, count }: PointCloud,
  size: number,
  seed: number,
  memory: Lease,
): Points {
  if (count <= size) return points;
  const { values, dimensions } = points;
  const squaredNorm = (point: number): number => {
    const first = tiledIndex(point, 0, dimensions);
    let total = 0;
    for (let dimension = 0; dimension < dimensions; dimension++)
      total += values[first + dimension * TILE] ** 2;
    return total;
  };
  let totalNorm = 0;
  for (let point = 0; point < count; point++) totalNorm += squaredNorm(point);

  // The draw is close to `size`; the spare room covers many standard deviations.
  const room = Math.ceil(size * 1.1);
  const coreset = allocatePoints(room, dimensions, memory);
  const random = new Random(seed);
  const perNorm = totalNorm > 0 ? size / 2 / totalNorm : 0;
  let taken = 0;
  for (let point = 0; point < count && taken < room; point++) {
    const chance = Math.min(1, size / 2 / count + perNorm * squaredNorm(point));
    if (random.next() >= chance) continue;
    for (let dimension = 0; dimension < dimensions; dimension++) {
      coreset.values[tiledIndex(taken, dimension, dimensions)] =
        values[tiledIndex(point, dimension, dimensions)];
    }
    coreset.weights[taken++] = 1 / chance;
  }
  const used = Math.ceil(taken / TILE) * TILE;
  return {
    dimensions,
    values: coreset.values.subarray(0, used * dimensions),
    weights: coreset.weights.subarray(0, used),
  };
}
