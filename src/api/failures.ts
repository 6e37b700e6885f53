import type { FastifyBaseLogger, FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import { blameDisk, isDiskFull } from '../runtime/disk-full.js';
import { ModelyardError } from '../base/errors.js';
import { asShownTo } from './access/access.js';

const FRAMEWORK_MESSAGES: Record<string, string> = {
  FST_ERR_CTP_INVALID_MEDIA_TYPE: 'The body must be JSON, sent with "Content-Type: application/json".',
  FST_ERR_BAD_URL: 'The path has a % that starts no valid escape.',
};

/** Any error as one of the catalogue's. What was not foreseen goes to the log, and the caller gets only its id. */
export function toModelyardError(thrown: unknown, log: FastifyBaseLogger, requestId: string): ModelyardError {
  const error = blameDisk(thrown);
  // Only the operator can mend this.
  if (isDiskFull(error)) log.warn({ reqId: requestId }, "the data folder's disk is full");
  if (error instanceof ModelyardError) return error;
  const { code, statusCode = 500, message } = error as FastifyError;
  if (statusCode === 413) {
    return new ModelyardError(
      'TOO_LARGE',
      'The body is over the limit. Send fewer rows at a time, or raise --max-body-bytes for predict and --max-json-bytes for the rest.',
    );
  }
  if (statusCode >= 400 && statusCode < 500)
    return new ModelyardError('INVALID_REQUEST', FRAMEWORK_MESSAGES[code] ?? message);
  log.error({ err: error, reqId: requestId }, 'unexpected error');
  return new ModelyardError(
    'INTERNAL',
    `A fault in Modelyard. The server log has the cause, under request ${requestId}.`,
    { requestId },
  );
}

/** The headers that go with a refusal, in whichever protocol's form it is sent. */
export function addRefusalHeaders({ code, status, details }: ModelyardError, reply: FastifyReply): void {
  // The rest of a refused upload may be gigabytes, and is not worth reading to keep the connection.
  if (code === 'TOO_LARGE') reply.header('connection', 'close');
  if (status === 401) reply.header('www-authenticate', 'Bearer');
  if (status === 429 || status === 503) reply.header('retry-after', Number(details?.retryAfter ?? 1));
}

export function sendError(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
  const failure = asShownTo(request.caller, toModelyardError(error, request.log, request.id));
  addRefusalHeaders(failure, reply);
  reply.removeHeader('content-disposition');
  void reply.code(failure.status).type('application/json').send({ error: failure.toJSON() });
}
