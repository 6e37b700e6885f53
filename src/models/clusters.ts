import { algorithmOfKind } from '../algorithms/index.js';
import { asShares } from '../algorithms/kmeans/space.js';
import { ensureIntact } from '../algorithms/state.js';
import type { Cluster } from '../contract/serving.js';
import { layoutOf, outputsOf } from '../features/encoders/index.js';
import { findCoordinates, type SourcedColumn } from './geography.js';
import type { ClusteringData } from './model-data.js';

/** Less is rounding error. */
const LEAST_SHARE = 1e-9;

/** Each cluster with its centre in the columns' own units. */
export function describeClusters({ algorithm, state, pipeline, clusters }: ClusteringData): Cluster[] {
  const layout = layoutOf(pipeline.features);
  const fitted = algorithmOfKind(algorithm, 'clustering').load(state, layout);
  const centres = asShares(fitted.centres, state, layout);
  ensureIntact(clusters.length === fitted.count, 'the cluster sizes do not match the centres');
  const outputs = outputsOf(pipeline.features);
  let next = 0;
  return clusters.map(({ size, ...figures }, cluster) => {
    const coordinates = outputs.flatMap((output): [string, number][] => {
      if (output.kind === 'numeric') {
        const value = centres[next++] * output.scale + output.offset;
        return [[output.name, output.unscale?.(value) ?? value]];
      }
      const shares = [...output.levels, '(other)'].map((level): [string, number] => [
        `${output.name}=${level}`,
        centres[next++],
      ]);
      return output.hasPooled || centres[next - 1] > LEAST_SHARE ? shares : shares.slice(0, -1);
    });
    ensureIntact(
      coordinates.every(([, value]) => Number.isFinite(value)),
      'a centre is not finite',
    );
    return { cluster, size, center: Object.fromEntries(coordinates), ...figures };
  });
}

export function coordinateNames(
  features: readonly SourcedColumn[],
): [longitude: string, latitude: string] | undefined {
  const found = findCoordinates(features);
  return found && [features[found.longitude].source, features[found.latitude].source];
}
