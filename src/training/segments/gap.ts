import type { FitContext } from '../../algorithms/contract.js';
import { nearestFinder } from '../../algorithms/kmeans/nearest.js';
import { allocatePoints } from '../../algorithms/kmeans/points.js';
import { allocateRestartScratch, restartStep } from '../../algorithms/kmeans/restart.js';
import { sweepPoints } from '../../algorithms/kmeans/sweep.js';
import { onePerShard } from '../../algorithms/shards.js';
import { tiledIndex } from '../../kernels/raw.js';
import { argMax, mean, sum } from '../../numeric/arrays.js';
import { Random } from '../../numeric/random.js';
import { silhouette } from '../evaluation/silhouette.js';
import { referenceDrawer, type Cloud } from './reference.js';

// The gap statistic of Tibshirani, Walther and Hastie: gap(k) = mean log WSSSE of references − log WSSSE of the rows.

export interface Candidate {
  k: number;
  wssse: number;
  silhouette?: number;
  gap: number;
  /** The standard deviation of the gap of rows without clusters. */
  deviation: number;
}

const REFERENCE_STREAM = 105;
const RESTARTS = 5;
const LLOYD = { maxIter: 50, tol: 1e-3 };
/** A perfect fit would have no logarithm. */
const LEAST_COST_SHARE = 1e-6;
/** The silhouette takes at most this many coordinate differences for each k. */
const SILHOUETTE_WORK = 5e6;

const axesOf = ({ numbers, categories }: Cloud): Float64Array[] => [...numbers, ...categories.flat()];

function scatterOf(axis: Float64Array): number {
  const centre = mean(axis);
  return sum(axis.map((value) => (value - centre) ** 2));
}

/** Gives a function that runs k-means at each k, on a cloud of the same size as `like`. */
function fitterFor(like: Cloud, ks: readonly number[], context: FitContext) {
  const { length: dimensions, 0: first } = axesOf(like);
  const points = allocatePoints(first.length, dimensions, context.memory);
  points.weights.fill(1, 0, first.length);
  const scratch = allocateRestartScratch(points, Math.max(...ks), context);
  const all = { start: 0, end: points.weights.length };
  return async (cloud: Cloud) => {
    const axes = axesOf(cloud);
    axes.forEach((axis, dimension) =>
      axis.forEach((value, row) => (points.values[tiledIndex(row, dimension, dimensions)] = value)),
    );
    const leastCost = LEAST_COST_SHARE * sum(axes.map(scatterOf)) || Number.MIN_VALUE;
    const fits = [];
    for (const k of ks) {
      const input = { ...LLOYD, points, k, seed: context.seed, scratch };
      const runs = await context.map(restartStep, input, onePerShard(RESTARTS));
      const costs = runs.map((run) => sweepPoints(points, all, run, scratch[0].sweep, context.kernels).cost);
      const best = argMax(costs.map((cost) => -cost));
      fits.push({ centres: runs[best], wssse: costs[best], logCost: Math.log(costs[best] + leastCost) });
    }
    return fits;
  };
}

/** On the first rows of the cloud, which are in random order. */
function silhouetteOf(cloud: Cloud, centres: Float64Array): number | undefined {
  const axes = axesOf(cloud);
  const rows = Math.min(axes[0].length, Math.max(200, Math.floor(Math.sqrt(SILHOUETTE_WORK / axes.length))));
  const [point, found] = [new Float64Array(axes.length), new Float64Array(2)];
  const findNearest = nearestFinder(point, centres);
  const points = new Float64Array(rows * axes.length);
  const clusters = new Int32Array(rows).map((_, row) => {
    axes.forEach((axis, dimension) => (point[dimension] = axis[row]));
    points.set(point, row * axes.length);
    findNearest(found);
    return found[0];
  });
  return silhouette(points, clusters, centres.length / axes.length);
}

export async function measureGaps(
  cloud: Cloud,
  ks: readonly number[],
  references: number,
  context: FitContext,
): Promise<Candidate[]> {
  const fitEach = fitterFor(cloud, ks, context);
  const drawReference = referenceDrawer(cloud, new Random(context.seed, REFERENCE_STREAM));
  const fits = await fitEach(cloud);
  const logCosts = ks.map(() => new Float64Array(references));
  for (let reference = 0; reference < references; reference++) {
    context.report((reference + 1) / (references + 1));
    const found = await fitEach(drawReference());
    found.forEach(({ logCost }, index) => (logCosts[index][reference] = logCost));
  }
  // A few references give a rough variance, and it changes little with k, so it is pooled.
  const variance = mean(logCosts.map(scatterOf)) / (references - 1);
  return fits.map(({ centres, wssse, logCost }, index) => ({
    k: ks[index],
    wssse,
    silhouette: silhouetteOf(cloud, centres),
    gap: mean(logCosts[index]) - logCost,
    deviation: Math.sqrt(variance * (1 + 1 / references)),
  }));
}

/** In standard deviations. Many values of k are tried, and any one may pass. */
const CLEAR_EVIDENCE = 3;
/** For each cluster. A smaller gain over the references is no use, however sure a large sample makes it. */
const LEAST_GAP = 0.015;
/** What one more cluster must add to the gap. With categories or uneven shapes, the gap creeps up without end. */
const CLUSTER_PRICE = 0.03;
const SILHOUETTE_PRICE = 0.01;

export const isClear = ({ k, gap, deviation }: Candidate): boolean =>
  gap > Math.max(LEAST_GAP * k, CLEAR_EVIDENCE * deviation);

/** A k is taken unless one of this many after it is better. */
const LOOK_AHEAD = 3;
/** Slicing long, thin clusters raises the gap, but leaves the silhouette well below this share of its best. */
const LEAST_SILHOUETTE_SHARE = 0.7;

/** The first clear peak of the gap, less the price of its clusters. If none is clear, the best silhouette, likewise. */
export function chooseCandidate(candidates: readonly Candidate[]): Candidate {
  const clear = candidates.filter(isClear);
  if (clear.length === 0)
    return candidates[argMax(candidates.map(({ k, silhouette = -1 }) => silhouette - SILHOUETTE_PRICE * k))];
  const best = Math.max(...clear.map(({ silhouette = 0 }) => silhouette));
  const separate = clear.filter(
    ({ silhouette = 0 }) => best <= 0 || silhouette >= LEAST_SILHOUETTE_SHARE * best,
  );
  const worths = separate.map(({ k, gap }) => gap - CLUSTER_PRICE * k);
  const isPeak = (worth: number, at: number): boolean =>
    worths.slice(at + 1, at + 1 + LOOK_AHEAD).every((later) => later <= worth);
  return separate[worths.findIndex(isPeak)];
}
