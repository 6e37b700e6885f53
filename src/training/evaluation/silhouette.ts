import { withDistancesTo } from './distances.js';

/** The cost is quadratic in the rows, so they are sampled: 4,000, or as few as 1,000 when they are wide. */
export function silhouetteSampleSize(dimensions: number): number {
  return Math.max(1000, Math.min(4000, Math.floor(Math.sqrt(6e7 / dimensions))));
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
  const dimensions = points.length / count;
  const sizes = new Int32Array(k);
  for (const cluster of clusters) sizes[cluster]++;
  const occupied = sizes.filter((size) => size > 0).length;
  if (occupied < 2 || occupied === count) return undefined;

  const sums = new Float64Array(k);
  return withDistancesTo(points, dimensions, (distancesFrom) => {
    let total = 0;
    clusters.forEach((own, index) => {
      if (sizes[own] === 1) return;
      const squares = distancesFrom(points.subarray(index * dimensions, (index + 1) * dimensions));
      sums.fill(0);
      for (let other = 0; other < count; other++) {
        const straight = Math.sqrt(squares[other]);
        sums[clusters[other]] += lengthOf ? lengthOf(straight) : straight;
      }
      const within = sums[own] / (sizes[own] - 1);
      let between = Infinity;
      for (let cluster = 0; cluster < k; cluster++)
        if (cluster !== own && sizes[cluster] > 0)
          between = Math.min(between, sums[cluster] / sizes[cluster]);
      total += (between - within) / (Math.max(within, between) || 1);
    });
    return total / count;
  });
}
