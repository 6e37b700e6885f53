import { randomUUID } from 'node:crypto';
import type {
  ClustersAnswer,
  ClustersGeoJson,
  PredictAnswer,
  PredictRequest,
  RecommendAnswer,
  RecommendRequest,
} from '../contract/serving.js';
import { ModelyardError } from '../errors.js';
import { Notices, type Model } from '../models/model.js';
import type { Registry } from '../registry/index.js';
import type { Releases } from '../releases/releases.js';
import { ModelCache } from './model-cache.js';
import { Router, type Route } from './router.js';

/** At once when the model is loaded, which spares the common request a promise. */
export type Soon<T> = T | Promise<T>;

function wrongCall({ model: name, version }: Route, model: Model, call: string): ModelyardError {
  const calls = [model.predictor && 'predict', model.recommend && 'recommend', model.clusters && 'clusters'];
  const message = `${name}@${version} is a ${model.task} model that does not answer ${call}. Call ${calls.filter(Boolean).join(' or ')}.`;
  return new ModelyardError('WRONG_TASK', message, { task: model.task });
}

/** The one prediction service behind every transport. */
export class Serving {
  readonly cache: ModelCache;
  private readonly router: Router;

  constructor(registry: Registry, releases: Releases, cacheBytes: number) {
    this.cache = new ModelCache(cacheBytes);
    this.router = new Router(registry, releases);
  }

  predict(ref: string, request: PredictRequest): Soon<PredictAnswer> {
    const route = this.router.resolve(ref);
    return this.cache.use(route.sha256, route.read, (model) => {
      if (!model.predictor) throw wrongCall(route, model, 'predict');
      const predict = model.predictor(request);
      const notices = new Notices();
      const predictions = request.instances.map((instance, row) => predict(instance, row, notices));
      return {
        id: randomUUID(),
        model: route.model,
        version: route.version,
        predictions,
        warnings: notices.toWarnings(),
      };
    });
  }

  recommend(ref: string, request: RecommendRequest): Soon<RecommendAnswer> {
    const route = this.router.resolve(ref);
    return this.cache.use(route.sha256, route.read, (model) => {
      if (!model.recommend) throw wrongCall(route, model, 'recommend');
      const { source, items, warnings } = model.recommend(request);
      return { id: randomUUID(), model: route.model, version: route.version, source, items, warnings };
    });
  }

  clusters(ref: string): Soon<ClustersAnswer> {
    const route = this.router.resolve(ref);
    return this.cache.use(route.sha256, route.read, (model) => {
      if (!model.clusters) throw wrongCall(route, model, 'clusters');
      return {
        id: randomUUID(),
        model: route.model,
        version: route.version,
        clusters: model.clusters,
        warnings: [],
      };
    });
  }

  clustersAsGeoJson(ref: string): Soon<ClustersGeoJson> {
    const route = this.router.resolve(ref);
    return this.cache.use(route.sha256, route.read, (model): ClustersGeoJson => {
      const { clusters, coordinates } = model;
      if (!clusters) throw wrongCall(route, model, 'clusters');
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
      return {
        type: 'FeatureCollection',
        id: randomUUID(),
        model: route.model,
        version: route.version,
        features,
        warnings: [],
      };
    });
  }
}
