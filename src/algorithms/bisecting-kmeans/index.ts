import { Type } from '@sinclair/typebox';
import { argMax, indices, keepRows } from '../../numeric/arrays.js';
import { Strict } from '../../contract/common.js';
import type { Points } from '../../kernels/kmeans.js';
import { tiledIndex } from '../../kernels/raw.js';
import { liftToSurface } from '../../numeric/sphere.js';
import type { ClusteringAlgorithm, FitContext } from '../contract.js';
import { drawCoreset } from '../kmeans/coreset.js';
import { asGeodesic, distanceParam, inSpace, withGeodesic } from '../kmeans/geodesic.js';
import { tooFewPoints } from '../kmeans/model.js';
import { allocatePoints, buildCloud } from '../kmeans/points.js';
import { allocateRestartScratch, restartStep, type RestartInput } from '../kmeans/restart.js';
import { moveCentres, sweepPoints } from '../kmeans/sweep.js';
import { onePerShard } from '../shards.js';
import { loadClusterTree } from './model.js';
import { refine } from './refine.js';

const params = Strict({
  k: Type.Integer({ minimum: 1, maximum: 10_000, default: 8, description: 'The number of clusters.' }),
  distance: distanceParam,
  restarts: Type.Integer({
    minimum: 1,
    maximum: 1000,
    default: 4,
    description: 'Tries at each bisection, of which the best is kept.',
  }),
  maxIter: Type.Integer({
    minimum: 1,
    maximum: 100_000,
    default: 100,
    description: 'The most Lloyd iterations of a bisection, and of the last passes over all rows.',
  }),
});

const CORESET_LEAST = 50_000;
const CORESET_PER_CLUSTER = 300;
const TOLERANCE = 1e-4;
/** The passes over all rows stop when one gains less than this share. */
const REFINING_TOLERANCE = 1e-3;

interface Bisection {
  node: number;
  points: Points;
  halves: Float64Array;
  /** How much splitting it would lower the cost. */
  gain: number;
}

async function planBisection(
  node: number,
  points: Points,
  restarts: number,
  shared: Omit<RestartInput, 'points'>,
  context: FitContext,
): Promise<Bisection> {
  const sweep = (centres: Float64Array) =>
    sweepPoints(
      points,
      { start: 0, end: points.weights.length },
      centres,
      shared.scratch[0].sweep,
      context.kernels,
    );
  const tries = await context.map(
    restartStep,
    { ...shared, points, seed: shared.seed + node },
    onePerShard(restarts),
    points.values.length < 4000,
  );
  const costs = tries.map((centres) => sweep(centres).cost);
  const best = argMax(costs.map((cost) => -cost));
  const middle = new Float64Array(points.dimensions);
  moveCentres(middle, sweep(middle), points);
  const isDivided = moveCentres(tries[best].slice(), sweep(tries[best]), points) === 0;
  return {
    node,
    points,
    halves: tries[best],
    gain: isDivided ? Math.max(Number.MIN_VALUE, sweep(middle).cost - costs[best]) : 0,
  };
}

/** Copies the points nearer to each half into a cloud of their own. */
function divide({ points, halves }: Bisection, { memory, kernels }: FitContext): Points[] {
  const { values, weights, dimensions } = points;
  const out = {
    nearest: memory.allocate(Int32Array, weights.length),
    distances: memory.allocate(Float32Array, weights.length),
  };
  const centres = memory.allocate(Float32Array, halves.length);
  centres.set(halves);
  kernels.assignNearest(points, centres, out);
  return [0, 1].map((half) => {
    const members = keepRows(
      indices(weights.length),
      (point) => weights[point] > 0 && out.nearest[point] === half,
    );
    const own = allocatePoints(members.length, dimensions, memory);
    members.forEach((point, place) => {
      own.weights[place] = weights[point];
      for (let dimension = 0; dimension < dimensions; dimension++) {
        own.values[tiledIndex(place, dimension, dimensions)] =
          values[tiledIndex(point, dimension, dimensions)];
      }
    });
    return own;
  });
}

export const bisectingKMeans: ClusteringAlgorithm<typeof params> = {
  kind: 'clustering',
  name: 'bisecting-kmeans',
  description:
    'Splits in two, again and again, the cluster whose split lowers WSSSE most. A row descends the tree of splits.',
  params,

  async fit(features, params, context) {
    const { k, restarts, maxIter } = params;
    const isGeodesic = params.distance === 'geodesic';
    const table = isGeodesic ? inSpace(features) : features;
    const cloud = await buildCloud(table, context);
    const coreset = await drawCoreset(cloud, Math.max(CORESET_LEAST, CORESET_PER_CLUSTER * k), context);
    const shared = {
      k: 2,
      maxIter,
      tol: TOLERANCE,
      seed: context.seed,
      scratch: allocateRestartScratch(coreset, 2, context),
    };

    const lefts = [0];
    const centres = new Array<number>(coreset.dimensions).fill(0);
    const open = [await planBisection(0, coreset, restarts, shared, context)];
    while (open.length < k) {
      const [chosen] = open.splice(argMax(open.map(({ gain }) => gain)), 1);
      if (chosen.gain === 0) throw tooFewPoints(k, open.length + 1);
      lefts[chosen.node] = lefts.length;
      for (const coordinate of chosen.halves) centres.push(coordinate);
      for (const half of divide(chosen, context))
        open.push(await planBisection(lefts.push(0) - 1, half, restarts, shared, context));
      context.report((0.5 * open.length) / k);
    }

    const tree = { lefts: Int32Array.from(lefts), centres: cloud.restore(Float64Array.from(centres)) };
    if (isGeodesic) liftToSurface(tree.centres);
    for (let pass = 0, before = Infinity; pass < maxIter; pass++) {
      const cost = await refine(table, tree, context);
      if (isGeodesic) liftToSurface(tree.centres);
      context.report(0.5 + (0.5 * pass) / (pass + 2), cost);
      if (before - cost <= REFINING_TOLERANCE * cost) break;
      before = cost;
    }
    return { state: isGeodesic ? asGeodesic(tree) : tree, params, converged: true };
  },

  load: withGeodesic(loadClusterTree),
};
