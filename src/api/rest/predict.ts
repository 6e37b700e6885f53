import { Type } from '@sinclair/typebox';
import type { FastifyReply } from 'fastify';
import { PredictAnswer, PredictQuery, PredictRequest } from '../../contract/serving.js';
import type { WireAnswer } from '../../serving/formats/format.js';
import type { Soon } from '../../serving/serving.js';
import type { Services } from '../services.js';
import { answers, compileValidator, RefParams, type Api } from './routing.js';

const NO_BODY = Buffer.alloc(0);

export function sendWire(reply: FastifyReply, answer: Soon<WireAnswer>): Promise<FastifyReply> | undefined {
  const send = ({ headers, body }: WireAnswer): FastifyReply => reply.headers(headers).send(body);
  if (answer instanceof Promise) return answer.then(send);
  send(answer);
  return undefined;
}

/** Register in a scope of its own: here a body stays bytes, since a large one is parsed on another thread. */
export function predictRoute(api: Api, { serving, settings }: Services): void {
  api.removeAllContentTypeParsers();
  api.addContentTypeParser('application/json', { parseAs: 'buffer' }, (_request, body, done) =>
    done(null, body),
  );
  api.post(
    '/v1/models/:ref/predict',
    {
      bodyLimit: settings.maxBodyBytes,
      validatorCompiler: (part) => (part.httpPart === 'querystring' ? compileValidator(part) : () => true),
      schema: {
        tags: ['Serving'],
        summary: 'Score raw rows',
        params: RefParams,
        querystring: PredictQuery,
        body: Type.Unsafe<Buffer | undefined>(PredictRequest),
        response: answers({ 200: Type.Unsafe<unknown>(PredictAnswer) }),
      },
    },
    ({ params, body = NO_BODY, headers, query }, reply) =>
      sendWire(reply, serving.exchange(params.ref, 'rest', { body, headers, query })),
  );
}
