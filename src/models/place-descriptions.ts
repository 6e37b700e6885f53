import { plural } from '../base/text.js';
import type { Cluster } from '../contract/serving.js';
import { sum } from '../numeric/arrays.js';
import { writePlace } from './cluster-descriptions.js';
import type { ClusteringData } from './model-data.js';

const percent = (share: number): string => `${Number((100 * share).toPrecision(2))}%`;

function writeLength(metres: number): string {
  const rounded = Number(metres.toPrecision(3));
  return rounded < 1000 ? `${Math.round(rounded)} m` : `${rounded / 1000} km`;
}

function commonestValues({ profile, size }: Cluster): string[] {
  return Object.entries(profile).flatMap(([column, counts]) =>
    Object.entries(counts)
      .sort(([, a], [, b]) => b - a)
      .slice(0, 1)
      .map(([value, count]) => `${column} most often ${value}, ${percent(count / size)}`),
  );
}

/** A geodesic model knows its clusters' extent in metres, so it can say where each is and what it holds. */
export function placeDescriber({ pipeline, clusters }: ClusteringData): (cluster: Cluster) => Cluster {
  const [longitude, latitude] = pipeline.features.map(({ source }) => source);
  const rows = sum(clusters.map(({ size }) => size));
  return (cluster) => {
    const { size, share = size / (rows || 1), center, radius } = cluster;
    const where = `${writeLength(radius)} of ${writePlace(center[longitude], center[latitude])}`;
    const held = `${plural(size, 'row')} (${percent(share)}) within ${where}`;
    return { ...cluster, description: [held, ...commonestValues(cluster)].join('; ') };
  };
}
