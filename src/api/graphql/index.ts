import { readFileSync } from 'node:fs';
import type { FastifyInstance } from 'fastify';
import type { ExecutionResult, GraphQLError, GraphQLFormattedError } from 'graphql';
import mercurius, { type IResolvers, type MercuriusContext } from 'mercurius';
import { ModelyardError } from '../../errors.js';
import { packageFile } from '../../package-files.js';
import { toModelyardError } from '../failures.js';
import type { Services } from '../services.js';
import { createResolvers } from './resolvers.js';

/** Mercurius wraps a query's syntax and validation errors in one. */
function unwrap(error: GraphQLError): GraphQLError[] {
  const { errors } = (error.originalError ?? error) as { errors?: GraphQLError[] };
  return Array.isArray(errors) ? errors : [error];
}

function formatErrors(
  execution: ExecutionResult,
  { app, reply }: Partial<MercuriusContext>,
  fallback: FastifyInstance,
) {
  const log = reply?.log ?? (app ?? fallback).log;
  let statusCode = 200;
  const errors = (execution.errors ?? []).flatMap(unwrap).map((error): GraphQLFormattedError => {
    const { path, locations, originalError } = error;
    // Without a path no resolver ran, so the request itself is at fault.
    const isRequestFault =
      path === undefined &&
      !(originalError instanceof ModelyardError) &&
      !(originalError && 'statusCode' in originalError);
    const failure = isRequestFault
      ? new ModelyardError('INVALID_REQUEST', error.message)
      : toModelyardError(originalError ?? error, log, reply?.request?.id ?? '');
    if (path === undefined && !execution.data) statusCode = failure.status;
    const { message, ...extensions } = failure.toJSON();
    return { message, locations, path, extensions };
  });
  return { statusCode, response: { data: execution.data ?? null, errors: errors as GraphQLError[] } };
}

export async function graphqlRoutes(app: FastifyInstance, services: Services): Promise<void> {
  await app.register(mercurius, {
    schema: readFileSync(packageFile('schema.graphql'), 'utf8'),
    resolvers: createResolvers(services) as IResolvers,
    subscription: true,
    // A query that has been seen before is compiled.
    jit: 1,
    errorFormatter: (execution, context) => formatErrors(execution, context ?? {}, app),
  });
}
