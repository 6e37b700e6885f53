import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox';
import Fastify, { LogController, type FastifyInstance } from 'fastify';
import { ModelyardError } from '../base/errors.js';
import { quote } from '../base/text.js';
import { guardCapacity } from './capacity/index.js';
import { guardRoutes } from './access/gate.js';
import { readOrigins } from './access/origins.js';
import { sendError } from './failures.js';
import { graphqlRoutes } from './graphql/index.js';
import { acceptJson } from './json-body.js';
import { listenerOptions } from './listener.js';
import { Meters } from './meters.js';
import { documentRoutes, pageRoutes } from './pages.js';
import { protocolRoutes, sendRoutingError } from './protocols/index.js';
import { observeRequests, requestIdOf, sendTogether } from './requests.js';
import { datasetRoutes, sqlRoutes } from './rest/datasets.js';
import { jobRoutes } from './rest/jobs.js';
import { keyRoutes } from './rest/keys.js';
import { metricsRoute, monitoringRoutes } from './rest/monitoring.js';
import { predictRoute } from './rest/predict.js';
import { modelRoutes } from './rest/registry.js';
import { aliasRoutes } from './rest/releases.js';
import { compileValidator, type Api } from './rest/routing.js';
import { serverRoutes } from './rest/server.js';
import { servingRoutes } from './rest/serving.js';
import { transferRoutes } from './rest/transfer.js';
import { uploadRoutes } from './rest/uploads.js';
import { openServices, type Services } from './services.js';
import type { Settings } from './settings.js';

function restRoutes(api: Api, services: Services, meters: Meters): void {
  api.setValidatorCompiler(compileValidator);
  // Response schemas document the answers, and the tests hold the answers to them. Serialising by schema would
  // gain little, since most of an answer is keyed by users' names.
  api.setSerializerCompiler(() => JSON.stringify);
  for (const routes of [
    serverRoutes,
    keyRoutes,
    datasetRoutes,
    sqlRoutes,
    jobRoutes,
    modelRoutes,
    aliasRoutes,
    servingRoutes,
    monitoringRoutes,
  ])
    routes(api, services);
  metricsRoute(api, meters);
  void api.register((scope) => Promise.resolve(predictRoute(scope.withTypeProvider(), services)));
  void api.register((scope) => transferRoutes(scope.withTypeProvider<TypeBoxTypeProvider>(), services));
  void api.register((scope) => uploadRoutes(scope.withTypeProvider<TypeBoxTypeProvider>(), services));
}

/** The whole server but its socket and its signals. It holds the data folder until it is closed. */
export async function buildApp(settings: Settings): Promise<FastifyInstance> {
  const origins = readOrigins(settings.allowedOrigins ?? []);
  const app = Fastify({
    ...listenerOptions(settings),
    logger: settings.logLevel !== 'silent' && { level: settings.logLevel, stream: process.stderr },
    logController: new LogController({ disableRequestLogging: true }),
    genReqId: requestIdOf,
    // A child logger for each request would cost more than its prediction; lines name their request themselves.
    childLoggerFactory: (logger) => logger,
    bodyLimit: Math.min(settings.maxBodyBytes, settings.maxJsonBytes),
    routerOptions: { maxParamLength: 4096 },
    // A request that still gets in while the server drains is answered.
    return503OnClosing: false,
    frameworkErrors: sendRoutingError,
  });
  const services = openServices(settings, app.log);
  app.addHook('onListen', (done) => {
    services.start();
    done();
  });
  app.addHook('preClose', services.stop);
  app.addHook('onClose', services.close);

  const meters = new Meters(services);
  observeRequests(app, meters, ['info', 'debug'].includes(settings.logLevel));
  sendTogether(app);
  guardCapacity(app, settings);
  acceptJson(app, settings.maxJsonDepth);
  app.setErrorHandler(sendError);
  app.setNotFoundHandler(({ method, url }) => {
    throw new ModelyardError(
      'ROUTE_NOT_FOUND',
      `There is no route ${method} ${quote(url.split('?')[0])}. /docs lists them.`,
    );
  });
  await guardRoutes(app, services.access, origins);
  await documentRoutes(app.withTypeProvider());
  await app.register((scope) => pageRoutes(scope.withTypeProvider(), settings));
  await app.register((scope) => Promise.resolve(restRoutes(scope.withTypeProvider(), services, meters)));
  await protocolRoutes(app, services);
  // In a scope of its own, or its WebSocket hooks would run for every prediction.
  await app.register((scope) => graphqlRoutes(scope, services));
  return app;
}
