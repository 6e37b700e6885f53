import { addInto } from '../../numeric/arrays.js';
import type { Lease } from '../../kernels/arena.js';
import type { Kernels } from '../../kernels/index.js';
import type { Assignment, Points } from '../../kernels/kmeans.js';
import { copyPoint, slicePoints } from './points.js';

export const BLOCK_POINTS = 2048;
/** With fewer dimensions or centres, distances by products save less than their norms cost. */
const [PRODUCT_DIMENSIONS, PRODUCT_CENTRES] = [16, 6];

/** One lane's scratch space for sweeps with up to k centres. */
export interface SweepScratch extends Assignment {
  centres: Float32Array;
  /** Each centre's squared length. */
  norms: Float32Array;
  totals: Float64Array;
}

/** What one assignment of points to centres found. */
export interface Sweep {
  cost: number;
  /** For each cluster, the weighted sum of each dimension and then the weight. */
  totals: Float64Array;
  /** The point farthest from its centre, where a cluster that went empty starts again. */
  farthest: { point: number; distance: number };
}

export function allocateSweepScratch(k: number, dimensions: number, memory: Lease): SweepScratch {
  return {
    nearest: memory.allocate(Int32Array, BLOCK_POINTS),
    distances: memory.allocate(Float32Array, BLOCK_POINTS),
    centres: memory.allocate(Float32Array, k * dimensions),
    norms: memory.allocate(Float32Array, k),
    totals: memory.allocate(Float64Array, k * (dimensions + 1)),
  };
}

/** Gives a function that assigns a block of points to these centres, into `scratch`. */
export function assignerFor(
  centres: Float64Array,
  dimensions: number,
  scratch: SweepScratch,
  kernels: Kernels,
): (block: Points) => void {
  const k = centres.length / dimensions;
  const narrowed = scratch.centres.subarray(0, centres.length);
  narrowed.set(centres);
  if (dimensions < PRODUCT_DIMENSIONS || k < PRODUCT_CENTRES)
    return (block) => kernels.assignNearest(block, narrowed, scratch);
  for (let cluster = 0, index = 0; cluster < k; cluster++) {
    let norm = 0;
    for (; index < (cluster + 1) * dimensions; index++) norm += narrowed[index] * narrowed[index];
    scratch.norms[cluster] = norm;
  }
  return (block) => kernels.assignByProducts(block, narrowed, scratch.norms, scratch);
}

export function sweepPoints(
  points: Points,
  range: { start: number; end: number },
  centres: Float64Array,
  scratch: SweepScratch,
  kernels: Kernels,
): Sweep {
  const k = centres.length / points.dimensions;
  const assign = assignerFor(centres, points.dimensions, scratch, kernels);
  const totals = scratch.totals.subarray(0, centres.length + k).fill(0);
  const { distances } = scratch;
  const farthest = { point: -1, distance: 0 };
  let cost = 0;
  for (let start = range.start; start < range.end; start += BLOCK_POINTS) {
    const block = slicePoints(points, start, Math.min(range.end, start + BLOCK_POINTS));
    const { weights } = block;
    assign(block);
    kernels.sumByCluster(block, scratch.nearest, totals);
    cost += kernels.keepNearer(distances, distances, weights);
    const largest = kernels.largestDistance(distances, weights);
    if (largest <= farthest.distance) continue;
    // Padding comes last, so the first match is a real point.
    farthest.point = start + distances.indexOf(largest);
    farthest.distance = largest;
  }
  return { cost, totals: totals.slice(), farthest };
}

/** Adds the rest into the first. */
export function mergeSweeps(sweeps: Sweep[]): Sweep {
  const [merged, ...rest] = sweeps;
  for (const { cost, totals, farthest } of rest) {
    merged.cost += cost;
    addInto(merged.totals, totals);
    if (farthest.distance > merged.farthest.distance) merged.farthest = farthest;
  }
  return merged;
}

/** Moves each centre to the mean of its points, and the first empty one to the farthest point. Counts the empty. */
export function moveCentres(centres: Float64Array, { totals, farthest }: Sweep, points: Points): number {
  const { dimensions } = points;
  let empty = 0;
  for (let cluster = 0; cluster < centres.length / dimensions; cluster++) {
    const centre = centres.subarray(cluster * dimensions, (cluster + 1) * dimensions);
    const first = cluster * (dimensions + 1);
    const weight = totals[first + dimensions];
    if (weight > 0)
      centre.forEach((_, dimension) => (centre[dimension] = totals[first + dimension] / weight));
    else if (empty++ === 0 && farthest.point >= 0) copyPoint(points, farthest.point, centre);
  }
  return empty;
}

/** What moving the centres to their means takes off the cost: Σ weight · squared distance moved. */
export function gainOfMove(before: Float64Array, after: Float64Array, { totals }: Sweep): number {
  const k = totals.length - before.length;
  const dimensions = before.length / k;
  let gain = 0;
  for (let cluster = 0, index = 0; cluster < k; cluster++) {
    const weight = totals[cluster * (dimensions + 1) + dimensions];
    for (; index < (cluster + 1) * dimensions; index++) gain += weight * (after[index] - before[index]) ** 2;
  }
  return gain;
}
