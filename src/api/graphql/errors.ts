import type { FastifyBaseLogger } from 'fastify';
import type { ExecutionResult, GraphQLError, GraphQLFormattedError } from 'graphql';
import type { MercuriusContext } from 'mercurius';
import { ModelyardError } from '../../base/errors.js';
import { asShownTo } from '../access/access.js';
import { addRefusalHeaders, toModelyardError } from '../failures.js';

/** Mercurius wraps a query's syntax and validation errors in one. */
function unwrap(error: GraphQLError): GraphQLError[] {
  const { errors } = (error.originalError ?? error) as { errors?: GraphQLError[] };
  return Array.isArray(errors) ? errors : [error];
}

function failureOf(error: GraphQLError, log: FastifyBaseLogger, requestId: string): ModelyardError {
  const cause = error.originalError ?? error;
  if (error.path !== undefined || cause instanceof ModelyardError || 'statusCode' in cause)
    return toModelyardError(cause, log, requestId);
  // Without a path no resolver ran, so the request itself is at fault.
  return cause instanceof RangeError
    ? new ModelyardError('TOO_LARGE', 'The request nests too deeply to be read.')
    : new ModelyardError('INVALID_REQUEST', error.message);
}

/** Gives each error its code, and the answer a status: 200 once a resolver has run, unless it is all to be sent again. */
export function formatErrors(
  execution: ExecutionResult,
  log: FastifyBaseLogger,
  { reply, caller, hasWritten }: Partial<MercuriusContext>,
) {
  let statusCode = 200;
  const errors = new Map<ModelyardError, GraphQLFormattedError>();
  for (const error of (execution.errors ?? []).flatMap(unwrap)) {
    const { path, locations } = error;
    const failure = asShownTo(caller, failureOf(error, log, reply?.request?.id ?? ''));
    const isForRetry = failure.code === 'OVERLOADED' && !hasWritten;
    if ((path === undefined || isForRetry) && !execution.data) statusCode = failure.status;
    // On a WebSocket, `reply` is only a holder of the request.
    if (reply?.raw) addRefusalHeaders(failure, reply);
    const { message, ...extensions } = failure.toJSON();
    // A spent budget fails every later field with the one error.
    if (!errors.has(failure)) errors.set(failure, { message, locations, path, extensions });
  }
  return {
    statusCode,
    response: { data: execution.data ?? null, errors: [...errors.values()] as GraphQLError[] },
  };
}
