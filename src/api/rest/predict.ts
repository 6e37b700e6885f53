import { Type } from '@sinclair/typebox';
import { PredictAnswer, PredictQuery, PredictRequest } from '../../contract/serving.js';
import { ARROW_TYPES } from '../../serving/formats/wire.js';
import { whileConnected } from '../disconnect.js';
import { bytesOf, keepBodiesRaw, sendWire } from '../raw-body.js';
import type { Services } from '../services.js';
import { answers, BYTES, inMediaTypes, RefParams, type Api } from './routing.js';

const BODIES = {
  'application/json': { schema: PredictRequest },
  'text/csv': { schema: Type.String() },
  'application/octet-stream': { schema: BYTES },
  ...Object.fromEntries(ARROW_TYPES.map((type) => [type, { schema: BYTES }])),
};
const ANSWERS = inMediaTypes({
  'application/json': PredictAnswer,
  ...Object.fromEntries(ARROW_TYPES.map((type) => [type, BYTES])),
});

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
          'The body is a JSON request, or any file that an upload reads. The response is Arrow IPC when Accept asks for it, or when the body is and Accept does not ask for JSON.',
        params: RefParams,
        querystring: PredictQuery,
        body: { content: BODIES },
        response: answers({ 200: ANSWERS }),
      },
    },
    ({ params, body, headers, query }, reply) =>
      sendWire(
        reply,
        serving.exchange(params.ref, 'rest', { body: bytesOf(body), headers, query }, () =>
          whileConnected(reply),
        ),
      ),
  );
}
