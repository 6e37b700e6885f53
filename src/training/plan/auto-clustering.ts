import { resolveParams } from '../../algorithms/index.js';
import { kmeans } from '../../algorithms/kmeans/index.js';
import { quote } from '../../base/text.js';
import type { TrainSpec } from '../../contract/spec.js';
import type { FeatureRequest } from '../../features/candidates.js';
import { findCoordinates } from '../../models/geography.js';
import { planFeatures } from './features.js';
import { invalidSpec, type Plan, type PlannedColumn } from './plan.js';
import type { Schema } from './schema.js';

const AUTO_PARAMS = ['k', 'distance'];

/** Chooses geodesic distance if the features are just a longitude and a latitude, and the spec names no distance. */
export function withAutoDistance(schema: Schema, spec: Plan['spec']): Plan['spec'] {
  if (spec.params.distance !== undefined) return spec;
  const exclude = [...(spec.exclude ?? []), ...(spec.features ? [] : (spec.profile ?? []))];
  const { features } = planFeatures(schema, { ...spec, exclude });
  if (features.length !== 2 || !findCoordinates(features)) return spec;
  const sources = features.map(({ source }) => source);
  return { ...spec, features: sources, params: { ...spec.params, distance: 'geodesic' } };
}

/** What `auto` starts from when it clusters: one feature for each number, whose scale the rows will decide. */
export function planAutoClustering(
  { params = {} }: TrainSpec,
  features: readonly FeatureRequest[],
  columns: readonly PlannedColumn[],
): FeatureRequest[] {
  const foreign = Object.keys(params).find((name) => !AUTO_PARAMS.includes(name));
  if (foreign !== undefined) {
    throw invalidSpec(
      `params.${foreign}`,
      `auto takes only params.k and params.distance for clustering. To set ${quote(foreign)}, name an algorithm such as "kmeans".`,
    );
  }
  resolveParams(kmeans, { ...params });
  const unscaled = columns.find(({ treatAs }) => treatAs === 'time' || treatAs === 'quantity');
  if (unscaled) {
    throw invalidSpec(
      'treatAs',
      `auto cannot cluster on ${quote(unscaled.name)} as a ${unscaled.treatAs}. Treat it as numeric, or derive a number from it.`,
    );
  }
  return features.filter(({ kind }) => kind !== 'skewed');
}
