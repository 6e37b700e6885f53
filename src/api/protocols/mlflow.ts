import { Type } from '@sinclair/typebox';
import { InvocationAnswer, InvocationError, InvocationRequest } from '../../contract/protocols.js';
import { PredictQuery } from '../../contract/serving.js';
import { packageVersion } from '../../runtime/package-files.js';
import { whileConnected } from '../disconnect.js';
import { bytesOf, keepBodiesRaw, sendWire } from '../raw-body.js';
import { inMediaTypes, RefParams, type Api } from '../rest/routing.js';
import type { Services } from '../services.js';
import { sendMlflowError } from './errors.js';

const common = { tags: ['MLflow'], params: RefParams };
const response = { 200: inMediaTypes({ 'text/plain': Type.String() }), default: InvocationError };

/** MLflow's scoring server has one model, so its routes stand under each. Register in a scope of its own. */
export function mlflowRoutes(api: Api, { serving, settings }: Services): void {
  keepBodiesRaw(api);
  api.setErrorHandler(sendMlflowError);

  api.post(
    '/v1/models/:ref/invocations',
    {
      bodyLimit: settings.maxBodyBytes,
      schema: {
        ...common,
        summary: "Score one of MLflow's JSON bodies, or CSV",
        querystring: PredictQuery,
        body: InvocationRequest,
        response: { ...response, 200: InvocationAnswer },
      },
    },
    ({ params, body, headers, query }, reply) =>
      sendWire(
        reply,
        serving.exchange(params.ref, 'mlflow', { body: bytesOf(body), headers, query }, () =>
          whileConnected(reply),
        ),
      ),
  );

  for (const probe of ['ping', 'health']) {
    const schema = { ...common, summary: 'Load a model', response };
    api.get(`/v1/models/:ref/${probe}`, { schema }, async ({ params }) => {
      await serving.ready(params.ref);
      return '\n';
    });
  }

  const schema = { ...common, summary: "The server's version", response };
  api.get('/v1/models/:ref/version', { schema }, ({ params }) => {
    serving.describe(params.ref);
    return packageVersion();
  });
}
