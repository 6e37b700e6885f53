import { argMax, countBelow } from '../../numeric/arrays.js';
import type { Lease } from '../../kernels/arena.js';
import type { Kernels } from '../../kernels/index.js';
import type { Points } from '../../kernels/kmeans.js';
import type { Random } from '../../numeric/random.js';
import { copyPoint, slicePoints } from './points.js';
import { BLOCK_POINTS } from './sweep.js';

export interface SeedingScratch {
  /** Each point's squared distance from the nearest centre so far. */
  settled: Float32Array;
  /** A run like `settled` for each candidate, were it a centre too. */
  trials: Float32Array;
  candidates: Float32Array;
}

const trialsFor = (k: number): number => 2 + Math.floor(2 * Math.log(k));

export function allocateSeedingScratch(
  { weights, dimensions }: Points,
  k: number,
  memory: Lease,
): SeedingScratch {
  return {
    settled: memory.allocate(Float32Array, weights.length),
    trials: memory.allocate(Float32Array, trialsFor(k) * weights.length),
    candidates: memory.allocate(Float32Array, trialsFor(k) * dimensions),
  };
}

/** The cost of some of the points with each candidate, in one pass over them. */
export function tryCandidates(
  points: Points,
  range: { start: number; end: number },
  { settled, trials, candidates }: SeedingScratch,
  kernels: Kernels,
): Float64Array {
  const stride = points.weights.length;
  const costs = new Float64Array(candidates.length / points.dimensions);
  for (let start = range.start; start < range.end; start += BLOCK_POINTS) {
    const block = slicePoints(points, start, Math.min(range.end, start + BLOCK_POINTS));
    const before = settled.subarray(start);
    kernels.measureDistances(block, candidates, trials.subarray(start), stride);
    for (let trial = 0; trial < costs.length; trial++)
      costs[trial] += kernels.keepNearer(trials.subarray(trial * stride + start), before, block.weights);
  }
  return costs;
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
 * the centres so far, and keeps the one that lowers the cost most. Like `Lloyd`, it leaves the passes to its caller.
 */
export class Seeding {
  readonly centres: Float64Array;
  private readonly cumulative: Float64Array;
  private chosen = 0;
  private readonly settled: Float32Array;

  constructor(
    private readonly points: Points,
    private readonly k: number,
    private readonly random: Random,
    private readonly scratch: SeedingScratch,
  ) {
    this.centres = new Float64Array(k * points.dimensions);
    this.cumulative = new Float64Array(points.weights.length);
    // The first centre is drawn by weight alone.
    this.settled = scratch.settled.subarray(0, points.weights.length).fill(1);
  }

  get done(): boolean {
    return this.chosen === this.k;
  }

  /** Draws the next centre's candidates, for `tryCandidates`. */
  draw(): SeedingScratch {
    const { points, cumulative, settled, scratch } = this;
    const total = accumulate(points.weights, settled, cumulative);
    if (this.chosen === 0) settled.fill(Infinity);
    const count = this.chosen === 0 ? 1 : trialsFor(this.k);
    const candidates = scratch.candidates.subarray(0, count * points.dimensions);
    for (let first = 0; first < candidates.length; first += points.dimensions)
      copyPoint(points, countBelow(cumulative, (1 - this.random.next()) * total), candidates.subarray(first));
    return { ...scratch, candidates };
  }

  choose(costs: Float64Array): void {
    const { settled, scratch } = this;
    const { dimensions } = this.points;
    const best = argMax(costs.map((cost) => -cost));
    settled.set(scratch.trials.subarray(best * settled.length, (best + 1) * settled.length));
    this.centres.set(
      scratch.candidates.subarray(best * dimensions, (best + 1) * dimensions),
      this.chosen++ * dimensions,
    );
  }
}
