import type { FastifyInstance } from 'fastify';
import { sendError } from '../failures.js';
import type { Services } from '../services.js';
import { isInferenceUrl, isMlflowUrl, sendInferenceError, sendMlflowError } from './errors.js';
import { inferenceRoutes } from './inference.js';
import { mlflowRoutes } from './mlflow.js';

/** For a path so broken that it reaches no scope. */
export const sendRoutingError: typeof sendError = (error, request, reply) => {
  if (isInferenceUrl(request.url)) sendInferenceError(error, request, reply);
  else if (isMlflowUrl(request.url)) sendMlflowError(error, request, reply);
  else sendError(error, request, reply);
};

/** Other projects' protocols. Each has a scope of its own, in which every error takes that protocol's form. */
export async function protocolRoutes(app: FastifyInstance, services: Services): Promise<void> {
  await app.register((scope) => Promise.resolve(inferenceRoutes(scope.withTypeProvider(), services)), {
    prefix: '/v2',
  });
  await app.register((scope) => Promise.resolve(mlflowRoutes(scope.withTypeProvider(), services)));
}
