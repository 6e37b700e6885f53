import { Type } from '@sinclair/typebox';
import { argMax } from '../../numeric/arrays.js';
import { Strict } from '../../contract/common.js';
import type { Points } from '../../kernels/kmeans.js';
import { liftToSurface } from '../../numeric/sphere.js';
import type { ClusteringAlgorithm } from '../contract.js';
import { cutShards, defineStep, onePerShard } from '../shards.js';
import { drawCoreset } from './coreset.js';
import { exactCentres } from './exact-centres.js';
import { asGeodesic, distanceParam, earthOf, inSpace, withGeodesic } from './geodesic.js';
import { Lloyd } from './lloyd.js';
import { loadKMeans, tooFewPoints } from './model.js';
import { buildCloud } from './points.js';
import { allocateRestartScratch, restartStep } from './restart.js';
import { mergeSweeps, sweepPoints, type SweepScratch } from './sweep.js';

const params = Strict({
  k: Type.Integer({ minimum: 1, maximum: 10_000, default: 8, description: 'The number of clusters.' }),
  distance: distanceParam,
  restarts: Type.Optional(
    Type.Integer({
      minimum: 1,
      maximum: 1000,
      description:
        'Runs from different seeds, of which the best is kept. Default: 2 to 10, as many as are cheap.',
    }),
  ),
  maxIter: Type.Integer({
    minimum: 1,
    maximum: 100_000,
    default: 300,
    description: 'The most Lloyd iterations.',
  }),
  tol: Type.Number({
    minimum: 0,
    maximum: 1,
    default: 1e-4,
    description: 'Stop when an iteration lowers WSSSE by less than this share of it.',
  }),
});

const CORESET_LEAST = 20_000;
const CORESET_PER_CLUSTER = 150;
/** Point-to-centre coordinate differences in one sweep of all the default restarts together. */
const RESTART_BUDGET = 6e7;
const SHARD_CELLS = 500_000;

const sweepStep = defineStep(
  'kmeans/sweep',
  (
    input: { points: Points; centres: Float64Array; scratch: SweepScratch[] },
    shard,
    { index: lane, kernels },
  ) => sweepPoints(input.points, shard, input.centres, input.scratch[lane], kernels),
);

export const kmeans: ClusteringAlgorithm<typeof params> = {
  kind: 'clustering',
  name: 'kmeans',
  description:
    'Restarts of greedy k-means++ on a weighted sample, then Lloyd iterations of the best on all rows.',
  params,

  async fit(features, given, context) {
    const { k } = given;
    const { seed } = context;
    const isGeodesic = given.distance === 'geodesic';
    const table = isGeodesic ? inSpace(features) : features;
    const cloud = await buildCloud(table, context);
    const sphere = isGeodesic ? earthOf(cloud) : undefined;
    const { points } = cloud;
    const coreset = drawCoreset(cloud, Math.max(CORESET_LEAST, CORESET_PER_CLUSTER * k), context);
    const affordable = Math.floor(RESTART_BUDGET / (coreset.values.length * k));
    const params = { ...given, restarts: given.restarts ?? Math.max(2, Math.min(10, affordable)) };

    const scratch = allocateRestartScratch(coreset, k, context);
    const shards = cutShards(
      points.weights.length,
      Math.max(8 * k, SHARD_CELLS / ((k + 8) * points.dimensions)),
    );
    const sweep = async (centres: Float64Array) =>
      mergeSweeps(
        await context.map(sweepStep, { points, centres, scratch: scratch.map((own) => own.sweep) }, shards),
      );

    const starts = await context.map(
      restartStep,
      { ...params, sphere, points: coreset, seed, scratch },
      onePerShard(params.restarts),
    );
    const sweeps = [];
    for (const centres of starts) sweeps.push(await sweep(centres));
    const best = argMax(sweeps.map(({ cost }) => -cost));

    const run = new Lloyd(starts[best], points, { ...params, sphere });
    run.advance(sweeps[best]);
    while (!run.done) {
      context.report(0.5 + (0.5 * run.iterations) / (run.iterations + 5), run.cost * cloud.squaredUnit);
      run.advance(await sweep(run.centres));
    }
    const centres = await exactCentres(
      { table, points, centres: run.centres, scratch: scratch.map((own) => own.sweep) },
      context,
    );
    if (run.empty > 0) throw tooFewPoints(k, k - run.empty);
    const state = isGeodesic ? asGeodesic({ centres: liftToSurface(centres) }) : { centres };
    return { state, params, converged: run.converged };
  },

  load: withGeodesic(loadKMeans),
};
