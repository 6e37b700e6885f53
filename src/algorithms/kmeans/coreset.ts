import type { Points } from '../../kernels/kmeans.js';
import { TILE, tiledIndex } from '../../kernels/raw.js';
import { Random } from '../../numeric/random.js';
import type { FitContext } from '../contract.js';
import { allocatePoints, slicePoints, type PointCloud } from './points.js';
import { BLOCK_POINTS } from './sweep.js';

/**
 * A weighted sample whose cost stands in for the whole cloud's (a lightweight coreset). A point's chance is half
 * uniform and half in proportion to its squared distance from the middle, so small outlying groups are kept.
 */
export function drawCoreset(
  { points, count }: PointCloud,
  size: number,
  { seed, memory, kernels }: FitContext,
): Points {
  if (count <= size) return points;
  const { values, dimensions } = points;
  const middle = memory.allocate(Float32Array, dimensions);
  const found = {
    nearest: memory.allocate(Int32Array, BLOCK_POINTS),
    distances: memory.allocate(Float32Array, BLOCK_POINTS),
  };
  const norms = found.distances;
  const forEachBlock = (visit: (start: number, weights: Float32Array) => void): void => {
    for (let start = 0; start < count; start += BLOCK_POINTS) {
      const block = slicePoints(points, start, start + BLOCK_POINTS);
      kernels.assignNearest(block, middle, found);
      visit(start, block.weights);
    }
  };
  let totalNorm = 0;
  forEachBlock((_, weights) => (totalNorm += kernels.keepNearer(norms, norms, weights)));

  // The draw is close to `size`; the spare room covers many standard deviations.
  const room = Math.ceil(size * 1.1);
  const coreset = allocatePoints(room, dimensions, memory);
  const random = new Random(seed);
  const perNorm = totalNorm > 0 ? size / 2 / totalNorm : 0;
  let taken = 0;
  forEachBlock((start) => {
    const end = Math.min(count, start + BLOCK_POINTS);
    for (let point = start; point < end && taken < room; point++) {
      const chance = Math.min(1, size / 2 / count + perNorm * norms[point - start]);
      if (random.next() >= chance) continue;
      for (let dimension = 0; dimension < dimensions; dimension++) {
        coreset.values[tiledIndex(taken, dimension, dimensions)] =
          values[tiledIndex(point, dimension, dimensions)];
      }
      coreset.weights[taken++] = 1 / chance;
    }
  });
  const used = Math.ceil(taken / TILE) * TILE;
  return {
    dimensions,
    values: coreset.values.subarray(0, used * dimensions),
    weights: coreset.weights.subarray(0, used),
  };
}
