import { Type } from '@sinclair/typebox';
import { PageOf, PageQuery, Strict, VersionNumber } from '../../contract/common.js';
import { Comparison, Model, ModelVersion } from '../../contract/models.js';
import { AliasAnswer, AliasMove, AliasRequest, RollbackRequest } from '../../contract/releases.js';
import { compareVersions } from '../../registry/comparison.js';
import { ANONYMOUS, type Services } from '../services.js';
import { answers, NameParams, NO_CONTENT, type Api } from './routing.js';

const tags = ['Registry'];
const VersionParams = Type.Object({ name: Type.String(), n: VersionNumber() });
const AliasParams = Type.Object({ name: Type.String(), alias: Type.String() });
const deleted = answers(NO_CONTENT);

export function modelRoutes(api: Api, { registry: { models }, releases }: Services): void {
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
    { schema: { tags, summary: 'Delete a model that has no alias', params: NameParams, response: deleted } },
    ({ params }, reply) => {
      releases.deleteModel(params.name);
      reply.code(204).send(null);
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

export function aliasRoutes(api: Api, { registry: { aliases }, releases }: Services): void {
  const path = '/v1/models/:name/aliases/:alias';
  const moved = answers({ 200: AliasAnswer });

  api.put(
    path,
    {
      schema: {
        tags,
        summary: 'Point an alias at a version',
        params: AliasParams,
        body: AliasRequest,
        response: moved,
      },
    },
    ({ params: { name, alias }, body }) => releases.setAlias({ model: name, alias }, body, ANONYMOUS),
  );

  api.post(
    `${path}/rollback`,
    {
      schema: {
        tags,
        summary: 'Walk an alias back one step',
        params: AliasParams,
        body: RollbackRequest,
        response: moved,
      },
      preValidation: (request, _reply, done) => {
        request.body ??= {};
        done();
      },
    },
    ({ params: { name, alias }, body }) => releases.rollback({ model: name, alias }, body, ANONYMOUS),
  );

  api.get(
    `${path}/history`,
    {
      schema: {
        tags,
        summary: "List an alias's moves, newest first",
        params: AliasParams,
        querystring: PageQuery,
        response: answers({ 200: PageOf(AliasMove) }),
      },
    },
    ({ params, query }) => aliases.history(params.name, params.alias, query),
  );

  api.delete(
    path,
    { schema: { tags, summary: 'Remove an alias', params: AliasParams, response: deleted } },
    ({ params: { name, alias } }, reply) => {
      releases.deleteAlias({ model: name, alias }, ANONYMOUS);
      reply.code(204).send(null);
    },
  );
}
