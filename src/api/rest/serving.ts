import {
  ClustersAnswer,
  ClustersGeoJson,
  ClustersQuery,
  ItemsQuery,
  RecommendAnswer,
  RecommendRequest,
  SimilarAnswer,
  SimilarRequest,
} from '../../contract/serving.js';
import type { Services } from '../services.js';
import { answers, inMediaTypes, RefParams, type Api } from './routing.js';

const tags = ['Serving'];

export function servingRoutes(api: Api, { serving }: Services): void {
  api.post(
    '/v1/models/:ref/similar',
    {
      schema: {
        tags,
        summary: 'List the items most like one',
        params: RefParams,
        body: SimilarRequest,
        response: answers({ 200: SimilarAnswer }),
      },
    },
    ({ params, body }) => serving.similar(params.ref, body),
  );

  api.post(
    '/v1/models/:ref/recommend',
    {
      schema: {
        tags,
        summary: "List a user's top items",
        params: RefParams,
        body: RecommendRequest,
        response: answers({ 200: RecommendAnswer }),
      },
    },
    ({ params, body }) => serving.recommend(params.ref, body),
  );

  api.get(
    '/v1/models/:ref/items',
    {
      schema: {
        tags,
        summary: "Find a recommender's items, the most popular first",
        params: RefParams,
        querystring: ItemsQuery,
        response: answers({ 200: SimilarAnswer }),
      },
    },
    ({ params, query }) => serving.items(params.ref, query),
  );

  api.get(
    '/v1/models/:ref/clusters',
    {
      schema: {
        tags,
        summary: 'List the clusters',
        params: RefParams,
        response: answers({
          200: inMediaTypes({ 'application/json': ClustersAnswer, 'application/geo+json': ClustersGeoJson }),
        }),
        querystring: ClustersQuery,
      },
    },
    ({ params, query }, reply) => {
      if (query.format !== 'geojson') return serving.clusters(params.ref);
      reply.type('application/geo+json');
      return serving.clustersAsGeoJson(params.ref);
    },
  );
}
