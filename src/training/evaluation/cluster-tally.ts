import { scoreInBlocks } from '../../algorithms/blocks.js';
import { NO_SPOT } from '../../algorithms/hot-spots/model.js';
import { cutShards, defineStep, type ShardRunner } from '../../algorithms/shards.js';
import { addInto, countBelow, mapValues } from '../../numeric/arrays.js';
import type { Codes } from '../../numeric/cells.js';
import { encodeRows, type BoundFeature } from '../../numeric/encoding.js';
import { isLatitude, isLongitude } from '../../numeric/sphere.js';
import { describeClusters } from '../../models/clusters.js';
import { outputsOf } from '../../features/encoders/index.js';
import { coordinatesOf, haversine } from '../../models/geography.js';
import type { ClusteringData } from '../../models/model-data.js';
import { loadBlockScoring } from '../../models/scoring.js';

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

/** Each row's cluster, and then its squared distance from the centre. */
export function assignRows(
  model: ClusteringData,
  features: readonly BoundFeature[],
  rows: Int32Array,
): Float64Array {
  const found = new Float64Array(2 * rows.length);
  scoreInBlocks((memory) => loadBlockScoring(model, memory), features, rows, found);
  return found;
}

function widestAngles({ model, features }: TallyInput, rows: Int32Array, found: Float64Array): Float64Array {
  const widest = new Float64Array(model.clusters.length);
  const coordinates = coordinatesOf(model);
  if (!coordinates) return widest;
  const [outputs, clusters] = [outputsOf(model.pipeline.features), describeClusters(model)];
  const [longitudes, latitudes] = [coordinates.longitude, coordinates.latitude].map((place) => {
    const { source, scale, offset } = outputs[place] as { source: string; scale: number; offset: number };
    const encoded = new Float64Array(rows.length);
    encodeRows(features[place], rows, encoded);
    const centres = clusters.map(({ center }) => center[source]);
    return { rows: mapValues(encoded, (value) => value * scale + offset), centres };
  });
  for (let position = 0; position < rows.length; position++) {
    const cluster = found[2 * position] | 0;
    const longitude = longitudes.rows[position];
    const latitude = latitudes.rows[position];
    if (cluster === NO_SPOT || !isLongitude(longitude) || !isLatitude(latitude)) continue;
    const angle = haversine(longitude, latitude, longitudes.centres[cluster], latitudes.centres[cluster]);
    widest[cluster] = Math.max(widest[cluster], angle);
  }
  return widest;
}

const tallyStep = defineStep('evaluate/clusters', (input: TallyInput, { start, end }): ClusterTally => {
  const { model, features, profile, sample = new Int32Array(0) } = input;
  const rows = input.rows.subarray(start, end);
  const found = assignRows(model, features, rows);
  const k = model.clusters.length;
  const [sizes, costs, farthest] = [0, 0, 0].map(() => new Float64Array(k));
  const tables = profile.map(({ count }) => new Float64Array(k * (count + 1)));
  const sampled = model.clusters.map((): number[] => []);
  let nextSampled = countBelow(sample, rows[0]);
  for (let position = 0; position < rows.length; position++) {
    const row = rows[position];
    const cluster = found[2 * position] | 0;
    const square = found[2 * position + 1];
    const isSampled = nextSampled < sample.length && sample[nextSampled] === row;
    if (isSampled) nextSampled++;
    if (cluster === NO_SPOT) continue;
    if (isSampled) sampled[cluster].push(Math.sqrt(square));
    sizes[cluster]++;
    costs[cluster] += square;
    if (square > farthest[cluster]) farthest[cluster] = square;
    for (let column = 0; column < profile.length; column++) {
      const { codes, count } = profile[column];
      tables[column][cluster * (count + 1) + (codes[row] < 0 ? count : codes[row])]++;
    }
  }
  return { sizes, costs, farthest, widest: widestAngles(input, rows, found), tables, sampled };
});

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
