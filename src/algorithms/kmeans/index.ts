import { Type } from '@sinclair/typebox';
import { argMax } from '../../numeric/arrays.js';
import { Strict } from '../../contract/common.js';
import { liftToSurface } from '../../numeric/sphere.js';
import type { ClusteringAlgorithm } from '../contract.js';
import { loadKMeansBlocks } from './blocks.js';
import { drawCoreset } from './coreset.js';
import { exactCentres } from './exact-centres.js';
import { asGeodesic, distanceParam, earthOf, inSpace, withGeodesic } from './geodesic.js';
import { Lloyd } from './lloyd.js';
import { loadKMeans, tooFewPoints } from './model.js';
import { buildCloud } from './points.js';
import { allocateRestartScratch, runRestarts, sweepShards } from './restart.js';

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
    description:
      'Stop when an iteration lowers WSSSE, or the next is expected to, by less than this share of it.',
  }),
});

const CORESET_LEAST = 20_000;
const CORESET_PER_CLUSTER = 150;
/** Point-to-centre coordinate differences in one sweep of all the default restarts together. */
const RESTART_BUDGET = 6e7;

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
    const coreset = await drawCoreset(cloud, Math.max(CORESET_LEAST, CORESET_PER_CLUSTER * k), context);
    const affordable = Math.floor(RESTART_BUDGET / (coreset.values.length * k));
    const params = { ...given, restarts: given.restarts ?? Math.max(2, Math.min(10, affordable)) };

    const scratch = allocateRestartScratch(coreset, k, context);
    const sweepScratch = scratch.map((own) => own.sweep);
    const sweep = (centres: Float64Array) => sweepShards(points, centres, sweepScratch, context);

    const starts = await runRestarts(
      { ...params, sphere, points: coreset, seed, scratch },
      params.restarts,
      context,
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
      { table, points, centres: run.centres, scratch: sweepScratch },
      context,
    );
    if (run.empty > 0) throw tooFewPoints(k, k - run.empty);
    const state = isGeodesic ? asGeodesic({ centres: liftToSurface(centres) }) : { centres };
    return { state, params, converged: run.converged };
  },

  load: withGeodesic(loadKMeans),
  loadBlocks: loadKMeansBlocks,
};
