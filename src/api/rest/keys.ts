import { PageOf, PageQuery } from '../../contract/common.js';
import { ApiKey, KeyRequest, NewApiKey } from '../../contract/keys.js';
import type { Services } from '../services.js';
import { answers, NameParams, type Api } from './routing.js';

const tags = ['Keys'];

export function keyRoutes(api: Api, { access: { keys } }: Services): void {
  api.get(
    '/v1/keys',
    {
      schema: {
        tags,
        summary: 'List the API keys, revoked ones included',
        querystring: PageQuery,
        response: answers({ 200: PageOf(ApiKey) }),
      },
    },
    ({ query }) => keys.list(query),
  );

  api.post(
    '/v1/keys',
    {
      schema: {
        tags,
        summary: 'Make an API key',
        description: 'Once one exists, every call needs one.',
        body: KeyRequest,
        response: answers({ 201: NewApiKey }),
      },
    },
    ({ body }, reply) => {
      const key = keys.create(body);
      void reply.code(201).header('cache-control', 'no-store');
      return key;
    },
  );

  api.delete(
    '/v1/keys/:name',
    {
      schema: { tags, summary: 'Revoke an API key', params: NameParams, response: answers({ 200: ApiKey }) },
    },
    ({ params }) => keys.revoke(params.name),
  );
}
