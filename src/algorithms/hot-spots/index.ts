import { Type } from '@sinclair/typebox';
import { Strict } from '../../contract/common.js';
import { sharedArray } from '../../numeric/arrays.js';
import { chordOfArc } from '../../numeric/sphere.js';
import type { ClusteringAlgorithm } from '../contract.js';
import { cutShards, defineStep } from '../shards.js';
import { countAround, indexPlaces, type CubeIndex } from './cubes.js';
import { takeFullestDiscs } from './greedy.js';
import { loadSpots, spotsState } from './model.js';
import { defaultRadius, LARGEST_RADIUS } from './radius.js';

const params = Strict({
  k: Type.Integer({ minimum: 1, maximum: 10_000, default: 20, description: 'The number of spots.' }),
  radiusMeters: Type.Optional(
    Type.Number({
      minimum: 1,
      maximum: LARGEST_RADIUS,
      description:
        'The radius of every spot. Default: 500; less if the points span under 10 km, and more if they are too sparse for such a spot to hold ten.',
    }),
  ),
});

const SHARD_CUBES = 2000;

const boundsStep = defineStep(
  'hot-spots/bounds',
  ({ index, bounds }: { index: CubeIndex; bounds: Int32Array }, { start, end }) => {
    for (let cube = start; cube < end; cube++) bounds[cube] = countAround(index, cube);
  },
);

export const hotSpots: ClusteringAlgorithm<typeof params> = {
  kind: 'clustering',
  name: 'hot-spots',
  description:
    'Finds the discs on the map that hold the most rows, each in turn covering the most rows that are left. A row outside them has no cluster.',
  params,
  needsPlaces: true,

  async fit(table, { k, radiusMeters = defaultRadius(table) }, context) {
    const index = indexPlaces(table, chordOfArc(radiusMeters));
    context.report(0.5);
    const bounds = sharedArray(Int32Array, index.count);
    await context.map(boundsStep, { index, bounds }, cutShards(index.count, SHARD_CUBES));
    const discs = takeFullestDiscs(index, bounds, k, (fraction) => context.report(0.6 + 0.4 * fraction));
    const centres = discs.map(({ centre }) => centre);
    return { state: spotsState(centres, radiusMeters), params: { k, radiusMeters }, converged: true };
  },

  load: loadSpots,
};
