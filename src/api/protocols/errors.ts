import type { FastifyReply, FastifyRequest } from 'fastify';
import type { ModelyardError } from '../../base/errors.js';
import { asShownTo } from '../access/access.js';
import { addRefusalHeaders, toModelyardError } from '../failures.js';

type ErrorHandler = (error: unknown, request: FastifyRequest, reply: FastifyReply) => void;

function errorHandler(formOf: (failure: ModelyardError) => object): ErrorHandler {
  return (error, request, reply) => {
    const failure = asShownTo(request.caller, toModelyardError(error, request.log, request.id));
    addRefusalHeaders(failure, reply);
    // KServe's client shows the message only under a bare `application/json`. Fastify adds a charset to all but bytes.
    const body = Buffer.from(JSON.stringify(formOf(failure)));
    void reply.code(failure.status).header('content-type', 'application/json').send(body);
  };
}

const inferenceForm = ({ message }: ModelyardError): object => ({ error: message });
export const sendInferenceError = errorHandler(inferenceForm);

const MLFLOW_CODES: Partial<Record<number, string>> = {
  401: 'UNAUTHENTICATED',
  403: 'PERMISSION_DENIED',
  404: 'RESOURCE_DOES_NOT_EXIST',
  409: 'RESOURCE_CONFLICT',
  429: 'REQUEST_LIMIT_EXCEEDED',
  500: 'INTERNAL_ERROR',
  503: 'TEMPORARILY_UNAVAILABLE',
};

const mlflowForm = ({ status, message }: ModelyardError): object => ({
  error_code: MLFLOW_CODES[status] ?? 'BAD_REQUEST',
  message,
});
export const sendMlflowError = errorHandler(mlflowForm);

export const isInferenceUrl = (url: string): boolean => url.startsWith('/v2/');
export const isMlflowUrl = (url: string): boolean => /\/invocations(\?|$)/.test(url);

/** For a request that reached no route: the error in the form of the protocol that its URL belongs to. */
export function errorBodyFor(url: string, error: ModelyardError): object {
  return isInferenceUrl(url) ? inferenceForm(error) : isMlflowUrl(url) ? mlflowForm(error) : { error };
}
