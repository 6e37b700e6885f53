import type { ClustersAnswer, ClustersGeoJson } from '../contract/serving.js';
import { ModelyardError } from '../base/errors.js';
import type { Model } from '../models/model.js';
import { issueTicket } from '../prediction-log/ids.js';
import { wrongCall } from './prediction.js';
import type { Arm } from './routing.js';

export function listClusters(arm: Arm, model: Model): ClustersAnswer {
  if (!model.clusters) throw wrongCall(arm, model, 'clusters');
  return {
    id: issueTicket().id,
    model: arm.model,
    version: arm.version,
    clusters: model.clusters,
    coordinates: model.coordinates,
    warnings: [],
  };
}

export function mapClusters(arm: Arm, model: Model): ClustersGeoJson {
  const { clusters, coordinates, ...answer } = listClusters(arm, model);
  if (!coordinates) {
    throw new ModelyardError(
      'WRONG_TASK',
      'GeoJSON needs features named like longitude and latitude. Leave format out, or derive columns with those names.',
    );
  }
  const features = clusters.map((properties) => ({
    type: 'Feature' as const,
    geometry: { type: 'Point' as const, coordinates: coordinates.map((name) => properties.center[name]) },
    properties,
  }));
  return { type: 'FeatureCollection', ...answer, features };
}
