import { Type } from '@sinclair/typebox';
import { PredictAnswer, PredictQuery, PredictRequest } from '../../contract/serving.js';
import { ARROW_TYPES } from '../../serving/formats/rest.js';
import { bytesOf, keepBodiesRaw, sendWire } from '../raw-body.js';
import type { Services } from '../services.js';
import { answers, RefParams, type Api } from './routing.js';

const BYTES = { schema: Type.String({ format: 'binary' }) };
const BODIES = {
  'application/json': { schema: PredictRequest },
  'text/csv': { schema: Type.String() },
  ...Object.fromEntries(ARROW_TYPES.map((type) => [type, BYTES])),
};

/** Register in a scope of its own. */
export function predictRoute(api: Api, { serving, settings }: Services): void {
  keepBodiesRaw(api);
  api.post(
    '/v1/models/:ref/predict',
    {
      bodyLimit: settings.maxBodyBytes,
      schema: {
        tags: ['Serving'],
        summary: 'Score raw rows',
        description:
          'The answer is Arrow IPC when Accept asks for it, or when the body is and Accept does not ask for JSON.',
        params: RefParams,
        querystring: PredictQuery,
        body: { content: BODIES },
        response: answers({ 200: PredictAnswer }),
      },
    },
    ({ params, body, headers, query }, reply) =>
      sendWire(reply, serving.exchange(params.ref, 'rest', { body: bytesOf(body), headers, query })),
  );
}
