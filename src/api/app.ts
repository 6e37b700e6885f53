import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox';
import type { TSchema } from '@sinclair/typebox';
import Fastify, { LogController, type FastifyInstance } from 'fastify';
import { checker } from '../contract/validation.js';
import { ModelyardError } from '../errors.js';
import { quote } from '../text.js';
import { sendError } from './failures.js';
import { graphqlRoutes } from './graphql/index.js';
import { acceptJson } from './json-body.js';
import { documentRoutes, pageRoutes } from './pages.js';
import { datasetRoutes, sqlRoutes } from './rest/datasets.js';
import { jobRoutes } from './rest/jobs.js';
import { aliasRoutes, modelRoutes } from './rest/registry.js';
import type { Api } from './rest/routing.js';
import { servingRoutes } from './rest/serving.js';
import { uploadRoutes } from './rest/uploads.js';
import { openServices, type Services } from './services.js';
import type { Settings } from './settings.js';

function restRoutes(api: Api, services: Services): void {
  api.setValidatorCompiler(({ schema, httpPart }) => {
    const check = checker(schema as TSchema, { fromText: httpPart !== 'body' });
    return (value: unknown) => {
      try {
        return { value: check(httpPart === 'body' ? (value ?? undefined) : value) };
      } catch (error) {
        return { error: error as Error };
      }
    };
  });
  // Response schemas document the answers, and the tests hold the answers to them. Serialising by schema would
  // gain little, since most of an answer is keyed by users' names.
  api.setSerializerCompiler(() => JSON.stringify);
  for (const routes of [datasetRoutes, sqlRoutes, jobRoutes, modelRoutes, aliasRoutes, servingRoutes])
    routes(api, services);
  void api.register((scope) => uploadRoutes(scope.withTypeProvider<TypeBoxTypeProvider>(), services));
}

/** The whole server but its socket and its signals. It holds the data folder until it is closed. */
export async function buildApp(settings: Settings): Promise<FastifyInstance> {
  const app = Fastify({
    logger: settings.logLevel !== 'silent' && { level: settings.logLevel, stream: process.stderr },
    logController: new LogController({ disableRequestLogging: true }),
    bodyLimit: settings.maxBodyBytes,
    routerOptions: { maxParamLength: 4096 },
    frameworkErrors: sendError,
  });
  const services = openServices(settings, (error, job) => app.log.error({ err: error, job }, 'job failed'));
  app.addHook('onListen', (done) => {
    services.jobs.start();
    done();
  });
  app.addHook('preClose', () => services.jobs.close());
  app.addHook('onClose', (_app, done) => {
    services.serving.cache.clear();
    services.registry.close();
    done();
  });

  acceptJson(app);
  app.setErrorHandler(sendError);
  app.setNotFoundHandler(({ method, url }) => {
    throw new ModelyardError(
      'ROUTE_NOT_FOUND',
      `There is no route ${method} ${quote(url.split('?')[0])}. /docs lists them.`,
    );
  });
  await documentRoutes(app.withTypeProvider());
  await app.register((scope) => pageRoutes(scope.withTypeProvider()));
  await app.register((scope) => Promise.resolve(restRoutes(scope.withTypeProvider(), services)));
  await graphqlRoutes(app, services);
  return app;
}
