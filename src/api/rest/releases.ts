import { Type } from '@sinclair/typebox';
import { PageOf, PageQuery } from '../../contract/common.js';
import {
  AliasAnswer,
  AliasMove,
  AliasRequest,
  PruneAnswer,
  PruneRequest,
  Release,
  RollbackRequest,
} from '../../contract/releases.js';
import { actorOf } from '../access/gate.js';
import type { Services } from '../services.js';
import { answers, bodyIsOptional, NameParams, NO_CONTENT, type Api } from './routing.js';

const tags = ['Releases'];
const AliasParams = Type.Object({ name: Type.String(), alias: Type.String() });
const deleted = answers(NO_CONTENT);

export function aliasRoutes(api: Api, { registry: { aliases }, releases }: Services): void {
  const path = '/v1/models/:name/aliases/:alias';
  const moved = answers({ 200: AliasAnswer });

  api.get(
    '/v1/models/:name/aliases',
    {
      schema: {
        tags,
        summary: "List a model's aliases",
        params: NameParams,
        response: answers({ 200: PageOf(Release) }),
      },
    },
    ({ params }) => ({ items: releases.list(params.name), next: null }),
  );

  api.get(
    path,
    {
      schema: {
        tags,
        summary: 'Read an alias, with its canary, shadow and guard',
        params: AliasParams,
        response: answers({ 200: Release }),
      },
    },
    ({ params: { name, alias } }) => releases.get({ model: name, alias }),
  );

  api.post(
    '/v1/models/:name/prune',
    {
      schema: {
        tags,
        summary: 'Delete old versions that no alias needs',
        params: NameParams,
        body: PruneRequest,
        response: answers({ 200: PruneAnswer }),
      },
      preValidation: bodyIsOptional,
    },
    ({ params, body }) => releases.prune(params.name, body),
  );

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
    ({ params: { name, alias }, body, caller }) =>
      releases.setAlias({ model: name, alias }, body, actorOf({ caller })),
  );

  api.post(
    `${path}/rollback`,
    {
      schema: {
        tags,
        summary: 'End a canary, or else walk an alias back one step',
        params: AliasParams,
        body: RollbackRequest,
        response: moved,
      },
      preValidation: bodyIsOptional,
    },
    ({ params: { name, alias }, body, caller }) =>
      releases.rollback({ model: name, alias }, body, actorOf({ caller })),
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
    ({ params: { name, alias }, caller }, reply) => {
      releases.deleteAlias({ model: name, alias }, actorOf({ caller }));
      reply.code(204).send(null);
    },
  );
}
