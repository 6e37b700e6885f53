import { NO_SPOT } from '../../algorithms/hot-spots/model.js';
import { cutShards, defineStep, type ShardRunner } from '../../algorithms/shards.js';
import { addInto, countBelow } from '../../numeric/arrays.js';
import type { Codes } from '../../numeric/cells.js';
import { forEachEncodedRow, type BoundFeature } from '../../numeric/encoding.js';
import { isLatitude, isLongitude } from '../../numeric/sphere.js';
import { describeClusters } from '../../models/clusters.js';
import { outputsOf } from '../../features/encoders/index.js';
import { coordinatesOf, haversine } from '../../models/geography.js';
import type { ClusteringData } from '../../models/model-data.js';
import { withAssignment } from './distances.js';

export interface TallyInput {
  /** With an entry in `clusters` for each cluster, though not yet its figures. */
  model: ClusteringData;
  features: BoundFeature[];
  rows: Int32Array;
  /** The columns to tabulate. A missing value counts under the code `count`. */
  profile: { codes: Codes; count: number }[];
  /** Some of the rows, ascending like them, whose distances are wanted one by one. */
  sample?: Int32Array;
}

export interface ClusterTally {
  sizes: Float64Array;
  /** Sums of squared distances to the centre, and the largest of them. */
  costs: Float64Array;
  farthest: Float64Array;
  /** For coordinates: the largest haversine of a row's angle from its centre. */
  widest: Float64Array;
  /** For each profiled column, a row of counts for each cluster. */
  tables: Float64Array[];
  /** For each cluster, the distances of its rows in the sample. */
  sampled: number[][];
}

const tallyStep = defineStep(
  'evaluate/clusters',
  (
    { model, features, rows, profile, sample = new Int32Array(0) }: TallyInput,
    { start, end },
  ): ClusterTally => {
    const k = model.clusters.length;
    const [sizes, costs, farthest, widest] = [0, 0, 0, 0].map(() => new Float64Array(k));
    const tables = profile.map(({ count }) => new Float64Array(k * (count + 1)));
    const outputs = outputsOf(model.pipeline.features);
    const places = Object.values(coordinatesOf(model) ?? {}) as number[];
    const axes = places.map((place) => ({
      ...(outputs[place] as { source: string; scale: number; offset: number }),
      place,
    }));
    const centres = (axes.length > 0 ? describeClusters(model) : []).map(({ center }) =>
      axes.map(({ source }) => center[source]),
    );
    const found = new Float64Array(2);
    const sampled = model.clusters.map((): number[] => []);
    let nextSampled = countBelow(sample, rows[start]);
    const record = (encoded: Float64Array, row: number): void => {
      const cluster = found[0] | 0;
      const isSampled = nextSampled < sample.length && sample[nextSampled] === row;
      if (isSampled) nextSampled++;
      if (cluster === NO_SPOT) return;
      if (isSampled) sampled[cluster].push(Math.sqrt(found[1]));
      sizes[cluster]++;
      costs[cluster] += found[1];
      if (found[1] > farthest[cluster]) farthest[cluster] = found[1];
      for (let column = 0; column < profile.length; column++) {
        const { codes, count } = profile[column];
        const code = codes[row];
        tables[column][cluster * (count + 1) + (code < 0 ? count : code)]++;
      }
      if (axes.length === 0) return;
      const longitude = encoded[axes[0].place] * axes[0].scale + axes[0].offset;
      const latitude = encoded[axes[1].place] * axes[1].scale + axes[1].offset;
      if (isLongitude(longitude) && isLatitude(latitude))
        widest[cluster] = Math.max(
          widest[cluster],
          haversine(longitude, latitude, centres[cluster][0], centres[cluster][1]),
        );
    };
    withAssignment(model, (assign) =>
      forEachEncodedRow(features, rows.subarray(start, end), (encoded, position) => {
        assign(encoded, found);
        record(encoded, rows[start + position]);
      }),
    );
    return { sizes, costs, farthest, widest, tables, sampled };
  },
);

/** One pass that assigns every row, as serving would, and counts all that is reported of each cluster. */
export async function tallyClusters(runner: ShardRunner, input: TallyInput): Promise<ClusterTally> {
  const [total, ...rest] = await runner.map(tallyStep, input, cutShards(input.rows.length, 5000, 16));
  for (const part of rest) {
    for (const sums of ['sizes', 'costs'] as const) addInto(total[sums], part[sums]);
    for (const most of ['farthest', 'widest'] as const)
      total[most] = total[most].map((value, cluster) => Math.max(value, part[most][cluster]));
    part.tables.forEach((table, column) => addInto(total.tables[column], table));
    total.sampled = total.sampled.map((own, cluster) => own.concat(part.sampled[cluster]));
  }
  return total;
}
