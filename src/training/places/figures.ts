import { slotStatistics } from '../../algorithms/columns.js';
import type { FeatureTable } from '../../algorithms/contract.js';
import { inSpace } from '../../algorithms/kmeans/geodesic.js';
import { squaredDistance } from '../../algorithms/kmeans/nearest.js';
import { forEachPlace } from '../../algorithms/kmeans/places.js';
import type { Space } from '../../algorithms/kmeans/space.js';
import { cutShards, defineStep, type ShardRunner } from '../../algorithms/shards.js';
import { sum } from '../../numeric/arrays.js';
import { arcOfChord, liftToSurface, toPoint } from '../../numeric/sphere.js';

/** Places as points in metres, for the silhouette. */
export function surfaceSpace(): Space {
  const point = new Float64Array(3);
  return { point, expand: (row) => toPoint(row[0], row[1], point) };
}

const scatterStep = defineStep(
  'places/scatter',
  ({ table, centre }: { table: FeatureTable; centre: Float64Array }, shard) => {
    const point = new Float64Array(3);
    const total = new Float64Array(1);
    forEachPlace(table, shard, (longitude, latitude) => {
      toPoint(longitude, latitude, point);
      total[0] += arcOfChord(Math.sqrt(squaredDistance(point, centre, 0))) ** 2;
    });
    return total[0];
  },
);

/** The WSSSE of one cluster that holds every place, in square metres. */
export async function geodesicBaseline(table: FeatureTable, runner: ShardRunner): Promise<number> {
  const axes = await slotStatistics(inSpace(table), runner);
  const centre = liftToSurface(Float64Array.from(axes, ({ mean }) => mean));
  return sum(await runner.map(scatterStep, { table, centre }, cutShards(table.rows, 50_000, 16)));
}
