import { slotOffsets } from '../algorithms/columns.js';
import { algorithmOfKind } from '../algorithms/index.js';
import { isGeodesic } from '../algorithms/kmeans/geodesic.js';
import { asShares } from '../algorithms/kmeans/space.js';
import { ensureIntact } from '../algorithms/state.js';
import type { Cluster } from '../contract/serving.js';
import { layoutOf, outputsOf } from '../features/encoders/index.js';
import {
  writePlace,
  inOwnUnits,
  OTHER_LEVELS,
  writeDescriptions,
  type CentredColumn,
} from './cluster-descriptions.js';
import { coordinatesOf, findCoordinates, type SourcedColumn } from './geography.js';
import type { ClusteringData } from './model-data.js';
import { placeDescriber } from './place-descriptions.js';

/** Less is rounding error. */
const LEAST_SHARE = 1e-9;

function centredColumns({
  algorithm,
  state,
  pipeline,
  clusters,
  variances,
}: ClusteringData): CentredColumn[] {
  const layout = layoutOf(pipeline.features);
  const fitted = algorithmOfKind(algorithm, 'clustering').load(state, layout);
  const centres = asShares(fitted.centres, state, layout);
  ensureIntact(clusters.length === fitted.count, 'the cluster sizes do not match the centres');
  const offsets = slotOffsets(layout);
  const types = new Map(pipeline.inputs.map(({ name, type }) => [name, type]));
  return outputsOf(pipeline.features).map((output, index) => ({
    output,
    type: types.get(output.name),
    variance: variances?.[index],
    centres: clusters.map((_, cluster) => {
      const first = cluster * offsets[layout.length];
      return [...centres.subarray(first + offsets[index], first + offsets[index + 1])];
    }),
  }));
}

function centreOn({ output, centres }: CentredColumn, cluster: number): [string, number][] {
  const centre = centres[cluster];
  if (output.kind === 'numeric') return [[output.name, inOwnUnits(output, centre[0])]];
  const shares = [...output.levels, OTHER_LEVELS].map((level, code): [string, number] => [
    `${output.name}=${level}`,
    centre[code],
  ]);
  return output.hasPooled || centre[output.levels.length] > LEAST_SHARE ? shares : shares.slice(0, -1);
}

/** Each cluster with its centre in the columns' own units. */
export function describeClusters(data: ClusteringData): Cluster[] {
  const columns = centredColumns(data);
  const centres = data.clusters.map((_, cluster) => columns.flatMap((column) => centreOn(column, cluster)));
  ensureIntact(
    centres.flat().every(([, value]) => Number.isFinite(value)),
    'a centre is not finite',
  );
  const sizes = data.clusters.map(({ size }) => size);
  const place = columns.length === 2 && coordinatesOf(data);
  const descriptions = place
    ? centres.map((centre) => `Around ${writePlace(centre[place.longitude][1], centre[place.latitude][1])}`)
    : writeDescriptions(columns, sizes);
  const clusters = data.clusters.map(({ size, outlierDistance: _limit, ...figures }, cluster) => ({
    cluster,
    size,
    center: Object.fromEntries(centres[cluster]),
    ...figures,
    description: descriptions[cluster],
  }));
  return isGeodesic(data.state) ? clusters.map(placeDescriber(data)) : clusters;
}

export function coordinateNames(
  features: readonly SourcedColumn[],
): [longitude: string, latitude: string] | undefined {
  const found = findCoordinates(features);
  return found && [features[found.longitude].source, features[found.latitude].source];
}
