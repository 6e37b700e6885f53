import { withScoringMemory } from '../../algorithms/blocks.js';
import { scoringArena } from '../../kernels/arena.js';
import { strideFor } from '../../kernels/distances.js';

/** How many points are measured against all the others at a time. */
const BLOCK_POINTS = 32;

/** The cost is quadratic in the rows, so they are sampled: 4,000, or as few as 1,000 when they are wide. */
export function silhouetteSampleSize(dimensions: number): number {
  return Math.max(1000, Math.min(4000, Math.floor(Math.sqrt(6e7 / dimensions))));
}

/** Visits each point with its squared distances to them all. */
function forEachPoint(
  points: Float64Array,
  count: number,
  visit: (point: number, squares: Float64Array) => void,
): void {
  const [dimensions, stride] = [points.length / count, strideFor(count)];
  withScoringMemory((memory) => {
    const [copy, cells, squares] = [points.length, dimensions * stride, BLOCK_POINTS * stride].map((length) =>
      memory.allocate(Float64Array, length),
    );
    copy.set(points);
    for (let point = 0; point < count; point++)
      for (let dimension = 0; dimension < dimensions; dimension++)
        cells[dimension * stride + point] = points[point * dimensions + dimension];
    for (let start = 0; start < count; start += BLOCK_POINTS) {
      const end = Math.min(count, start + BLOCK_POINTS);
      const block = copy.subarray(start * dimensions, end * dimensions);
      scoringArena().kernels.squaredDistances(block, { cells, stride, rows: count }, squares);
      for (let point = start; point < end; point++) visit(point, squares.subarray((point - start) * stride));
    }
  });
}

/**
 * The mean of (b − a) / max(a, b), where a is a point's mean distance to its own cluster and b that to the nearest
 * other one. A point alone in its cluster counts 0. `lengthOf` turns a straight distance into the one that counts.
 */
export function silhouette(
  points: Float64Array,
  clusters: Int32Array,
  k: number,
  lengthOf?: (straight: number) => number,
): number | undefined {
  const count = clusters.length;
  const sizes = new Int32Array(k);
  for (const cluster of clusters) sizes[cluster]++;
  const occupied = sizes.filter((size) => size > 0).length;
  if (occupied < 2 || occupied === count) return undefined;

  const sums = new Float64Array(k);
  let total = 0;
  forEachPoint(points, count, (point, squares) => {
    const own = clusters[point];
    if (sizes[own] === 1) return;
    sums.fill(0);
    for (let other = 0; other < count; other++) {
      const straight = Math.sqrt(squares[other]);
      sums[clusters[other]] += lengthOf ? lengthOf(straight) : straight;
    }
    const within = sums[own] / (sizes[own] - 1);
    let between = Infinity;
    for (let cluster = 0; cluster < k; cluster++)
      if (cluster !== own && sizes[cluster] > 0) between = Math.min(between, sums[cluster] / sizes[cluster]);
    total += (between - within) / (Math.max(within, between) || 1);
  });
  return total / count;
}
