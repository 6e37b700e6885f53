import fastifyStatic from '@fastify/static';
import swagger from '@fastify/swagger';
import swaggerUi from '@fastify/swagger-ui';
import { Type } from '@sinclair/typebox';
import { Strict } from '../contract/common.js';
import { packageFile, packageVersion } from '../package-files.js';
import type { Api } from './rest/routing.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** The route streams its body, so the body is documented but has no schema that validates it. */
    fileBody?: boolean;
  }
}

const FILE_BODY = { consumes: ['application/octet-stream'], body: { type: 'string', format: 'binary' } };
const hidden = { schema: { hide: true } };

/** Register before the routes: the OpenAPI document is made from the schemas that validate them. */
export async function documentRoutes(api: Api): Promise<void> {
  await api.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: {
        title: 'Modelyard',
        version: packageVersion(),
        description: 'From a table to a versioned prediction endpoint.',
      },
    },
    transform: ({ schema, url, route }) => ({
      url,
      schema: url.startsWith('/graphql')
        ? { hide: true }
        : { ...schema, ...(route.config?.fileBody && FILE_BODY) },
    }),
  });
  await api.register(swaggerUi, { routePrefix: '/docs', theme: { title: 'Modelyard API' } });
  api.get('/openapi.json', hidden, () => api.swagger());
}

export async function pageRoutes(api: Api): Promise<void> {
  await api.register(fastifyStatic, {
    root: packageFile('dist/web/assets'),
    prefix: '/assets/',
    immutable: true,
    maxAge: '1y',
  });
  api.get('/graphiql', hidden, (_request, reply) =>
    reply.sendFile('graphiql/index.html', packageFile('dist/web'), { cacheControl: false }),
  );
  api.get('/', hidden, (_request, reply) => reply.redirect('/docs'));

  const response = { 200: Strict({ status: Type.Literal('ok') }) };
  api.get('/healthz', { schema: { tags: ['Server'], summary: 'The process is up', response } }, () => ({
    status: 'ok' as const,
  }));
  api.get('/readyz', { schema: { tags: ['Server'], summary: 'The registry is open', response } }, () => ({
    status: 'ok' as const,
  }));
}
