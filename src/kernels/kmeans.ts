import { TILE, tiledIndex, type RawKernels } from './raw.js';

/** Tiled points. Padding has weight zero. */
export interface Points {
  values: Float32Array;
  weights: Float32Array;
  dimensions: number;
}

export interface Assignment {
  nearest: Int32Array;
  /** Squared. */
  distances: Float32Array;
}

export interface KMeansKernels {
  /** Finds each point's nearest centre, the first on ties. `centres` is row-major. */
  assignNearest(points: Points, centres: Float32Array, out: Assignment): void;
  /**
   * The same, as ‖x‖² − 2 x·c + ‖c‖² with the centres' `norms`: half the work in many dimensions. Points whose distances
   * that would blur are given to `assignNearest`.
   */
  assignByProducts(points: Points, centres: Float32Array, norms: Float32Array, out: Assignment): void;
  /** Writes every point's squared distance from each centre: a run for each centre, `stride` apart. */
  measureDistances(points: Points, centres: Float32Array, distances: Float32Array, stride: number): void;
  /** Adds to each cluster's row of `totals`: the weighted sum of each dimension, then the weight. */
  sumByCluster(points: Points, nearest: Int32Array, totals: Float64Array): void;
  /** Among the points with a weight; 0 if there are none. */
  largestDistance(distances: Float32Array, weights: Float32Array): number;
  /** distances[i] = min(distances[i], others[i]); gives their weighted sum. */
  keepNearer(distances: Float32Array, others: Float32Array, weights: Float32Array): number;
}

export const simdKMeans = (raw: RawKernels): KMeansKernels => ({
  assignNearest: ({ values, weights, dimensions }, centres, { nearest, distances }) =>
    raw.assignNearest(
      values.byteOffset,
      weights.length,
      dimensions,
      centres.byteOffset,
      centres.length / dimensions,
      nearest.byteOffset,
      distances.byteOffset,
    ),
  assignByProducts: ({ values, weights, dimensions }, centres, norms, { nearest, distances }) =>
    raw.assignByProducts(
      values.byteOffset,
      weights.length,
      dimensions,
      centres.byteOffset,
      norms.byteOffset,
      centres.length / dimensions,
      nearest.byteOffset,
      distances.byteOffset,
    ),
  measureDistances: ({ values, weights, dimensions }, centres, distances, stride) =>
    raw.measureDistances(
      values.byteOffset,
      weights.length,
      dimensions,
      centres.byteOffset,
      centres.length / dimensions,
      distances.byteOffset,
      stride,
    ),
  sumByCluster: ({ values, weights, dimensions }, nearest, totals) =>
    raw.sumByCluster(
      values.byteOffset,
      weights.length,
      dimensions,
      nearest.byteOffset,
      weights.byteOffset,
      totals.byteOffset,
    ),
  largestDistance: (distances, weights) =>
    raw.largestDistance(distances.byteOffset, weights.byteOffset, weights.length),
  keepNearer: (distances, others, weights) =>
    raw.keepNearer(distances.byteOffset, others.byteOffset, weights.byteOffset, weights.length),
});

export const plainKMeans: KMeansKernels = {
  assignNearest({ values, weights, dimensions }, centres, { nearest, distances }) {
    const [k, stride] = [centres.length / dimensions, TILE];
    for (let point = 0; point < weights.length; point++) {
      const first = tiledIndex(point, 0, dimensions);
      let best = Infinity;
      for (let cluster = 0; cluster < k; cluster++) {
        let distance = 0;
        for (let dimension = 0; dimension < dimensions; dimension++) {
          const gap = values[first + dimension * stride] - centres[cluster * dimensions + dimension];
          distance += gap * gap;
        }
        if (distance >= best) continue;
        best = distance;
        nearest[point] = cluster;
      }
      distances[point] = best;
    }
  },
  assignByProducts: (points, centres, _norms, out) => plainKMeans.assignNearest(points, centres, out),
  measureDistances({ values, weights, dimensions }, centres, distances, stride) {
    for (let cluster = 0; cluster < centres.length / dimensions; cluster++) {
      const centre = centres.subarray(cluster * dimensions, (cluster + 1) * dimensions);
      for (let point = 0; point < weights.length; point++) {
        distances[cluster * stride + point] = centre.reduce(
          (total, coordinate, dimension) =>
            total + (values[tiledIndex(point, dimension, dimensions)] - coordinate) ** 2,
          0,
        );
      }
    }
  },
  sumByCluster({ values, weights, dimensions }, nearest, totals) {
    weights.forEach((weight, point) => {
      const row = nearest[point] * (dimensions + 1);
      for (let dimension = 0; dimension < dimensions; dimension++) {
        totals[row + dimension] += weight * values[tiledIndex(point, dimension, dimensions)];
      }
      totals[row + dimensions] += weight;
    });
  },
  largestDistance: (distances, weights) =>
    weights.reduce(
      (largest, weight, point) => (weight > 0 ? Math.max(largest, distances[point]) : largest),
      0,
    ),
  keepNearer(distances, others, weights) {
    let total = 0;
    for (let point = 0; point < weights.length; point++) {
      distances[point] = Math.min(distances[point], others[point]);
      total += weights[point] * distances[point];
    }
    return total;
  },
};
