import { Type } from '@sinclair/typebox';
import { PageOf, PageQuery, Strict, VersionNumber } from '../../contract/common.js';
import { Comparison, Model, ModelVersion } from '../../contract/models.js';
import { compareVersions } from '../../registry/comparison.js';
import type { Services } from '../services.js';
import { answers, NameParams, NO_CONTENT, type Api } from './routing.js';

const tags = ['Registry'];
const VersionParams = Type.Object({ name: Type.String(), n: VersionNumber() });
const deleted = answers(NO_CONTENT);

export function modelRoutes(api: Api, { registry: { models }, releases, deleteModel }: Services): void {
  api.get(
    '/v1/models',
    {
      schema: {
        tags,
        summary: 'List models',
        querystring: PageQuery,
        response: answers({ 200: PageOf(Model) }),
      },
    },
    ({ query }) => models.list(query),
  );

  api.get(
    '/v1/models/:name',
    {
      schema: {
        tags,
        summary: "Read a model's aliases and versions",
        params: NameParams,
        response: answers({ 200: Model }),
      },
    },
    ({ params }) => models.get(params.name),
  );

  api.delete(
    '/v1/models/:name',
    {
      schema: {
        tags,
        summary: 'Delete a model that has no alias, with its log',
        params: NameParams,
        response: deleted,
      },
    },
    async ({ params }, reply) => {
      await deleteModel(params.name);
      return reply.code(204).send(null);
    },
  );

  api.get(
    '/v1/models/:name/compare',
    {
      schema: {
        tags,
        summary: 'Compare versions: their metrics, their specs, and whether their test rows were the same',
        params: NameParams,
        querystring: Strict({
          versions: Type.Optional(
            Type.String({
              pattern: '^\\d{1,9}(, ?\\d{1,9})*$',
              description: 'Such as `1,3`. Default: the live version and the latest.',
            }),
          ),
        }),
        response: answers({ 200: Comparison }),
      },
    },
    ({ params, query }) => compareVersions(models, params.name, query.versions?.split(',').map(Number)),
  );

  api.get(
    '/v1/models/:name/versions/:n',
    {
      schema: {
        tags,
        summary: 'Read a version',
        params: VersionParams,
        response: answers({ 200: ModelVersion }),
      },
    },
    ({ params }) => models.version(params.name, params.n),
  );

  api.delete(
    '/v1/models/:name/versions/:n',
    {
      schema: {
        tags,
        summary: 'Delete a version that no alias uses',
        params: VersionParams,
        response: deleted,
      },
    },
    ({ params }, reply) => {
      releases.deleteVersion(params.name, params.n);
      reply.code(204).send(null);
    },
  );
}
