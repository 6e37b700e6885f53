import fastifyStatic from '@fastify/static';
import swagger from '@fastify/swagger';
import swaggerUi from '@fastify/swagger-ui';
import type { FastifyReply } from 'fastify';
import { packageFile, packageVersion } from '../runtime/package-files.js';
import type { Api } from './rest/routing.js';
import type { Settings } from './settings.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** The route streams its body, so the body is documented but has no schema that validates it. */
    fileBody?: boolean;
  }
}

const FILE_BODY = { consumes: ['application/octet-stream'], body: { type: 'string', format: 'binary' } };
const hidden = { schema: { hide: true } };

const POLICY =
  "default-src 'self'; base-uri 'none'; object-src 'none'; form-action 'self'; frame-ancestors 'none'";
/** Swagger UI and GraphiQL write styles into the page, and hold their images and fonts as data. */
const TOOL_POLICY = `${POLICY}; style-src 'self' 'unsafe-inline'; img-src 'self' data:; font-src 'self' data:`;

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
      components: { securitySchemes: { key: { type: 'http', scheme: 'bearer' } } },
      // The empty choice is for a server that has no key yet.
      security: [{ key: [] }, {}],
    },
    transform: ({ schema, url, route }) => ({
      url,
      schema: url.startsWith('/graphql')
        ? { hide: true }
        : {
            ...schema,
            ...(route.config?.fileBody && FILE_BODY),
            ...(route.config?.permission === 'public' && { security: [] }),
          },
    }),
  });
  await api.register(swaggerUi, {
    routePrefix: '/docs',
    staticCSP: TOOL_POLICY,
    theme: { title: 'Modelyard API' },
  });
  api.get('/openapi.json', hidden, () => api.swagger());
}

/** The dashboard's own addresses. It is one page, which reads the rest of the URL itself. */
const DASHBOARD_PATHS = ['/', '/datasets', '/datasets/*', '/train', '/jobs', '/jobs/*', '/models/*'];

export async function pageRoutes(api: Api, { tileUrl }: Settings): Promise<void> {
  await api.register(fastifyStatic, {
    root: packageFile('dist/web/assets'),
    prefix: '/assets/',
    preCompressed: true,
    immutable: true,
    maxAge: '1y',
  });
  const page = (file: string, policy: string) => (_request: unknown, reply: FastifyReply) =>
    reply
      .headers({
        'content-security-policy': policy,
        'x-content-type-options': 'nosniff',
        'cache-control': 'no-cache',
      })
      .sendFile(file, packageFile('dist/web'), { cacheControl: false });
  api.get('/graphiql', hidden, page('graphiql/index.html', TOOL_POLICY));
  const dashboard = page(
    'index.html',
    `${POLICY}; img-src 'self' data: ${tileUrl ? new URL(tileUrl).origin : ''}`.trim(),
  );
  for (const path of DASHBOARD_PATHS) api.get(path, hidden, dashboard);
}
