import { algorithmOfKind } from '../algorithms/index.js';
import { asShares } from '../algorithms/kmeans/space.js';
import { ensureIntact } from '../algorithms/state.js';
import type { Cluster } from '../contract/serving.js';
import { featureName, layoutOf, type Feature } from '../features/pipeline.js';
import { unscale } from '../features/steps.js';
import { findCoordinates } from './geography.js';
import type { ClusteringData } from './model-data.js';

/** Less is rounding error. */
const LEAST_SHARE = 1e-9;

/** Each cluster with its centre in the columns' own units. */
export function describeClusters({ algorithm, state, pipeline, clusters }: ClusteringData): Cluster[] {
  const layout = layoutOf(pipeline.features);
  const fitted = algorithmOfKind(algorithm, 'clustering').load(state, layout);
  const centres = asShares(fitted.centres, state, layout);
  ensureIntact(clusters.length === fitted.count, 'the cluster sizes do not match the centres');
  let next = 0;
  return clusters.map(({ size, ...figures }, cluster) => {
    const coordinates = pipeline.features.flatMap((feature): [string, number][] => {
      if (feature.kind === 'numeric')
        return [
          [feature.source, unscale(feature.steps ?? [], centres[next++] * feature.scale + feature.offset)],
        ];
      const shares = [...feature.levels, '(other)'].map((level): [string, number] => [
        `${featureName(feature)}=${level}`,
        centres[next++],
      ]);
      return feature.rare.length > 0 || (feature.steps && centres[next - 1] > LEAST_SHARE)
        ? shares
        : shares.slice(0, -1);
    });
    ensureIntact(
      coordinates.every(([, value]) => Number.isFinite(value)),
      'a centre is not finite',
    );
    return { cluster, size, center: Object.fromEntries(coordinates), ...figures };
  });
}

export function coordinateNames(
  features: readonly Pick<Feature, 'kind' | 'source'>[],
): [longitude: string, latitude: string] | undefined {
  const found = findCoordinates(features);
  return found && [features[found.longitude].source, features[found.latitude].source];
}
