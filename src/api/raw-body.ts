import type { FastifyReply } from 'fastify';
import type { WireAnswer } from '../serving/formats/format.js';
import type { Soon } from '../serving/serving.js';
import { compileValidator, type Api } from './rest/routing.js';

const NO_BODY = Buffer.alloc(0);

/** The body of a route in a scope that keeps bodies raw. Its schema there only documents it. */
export const bytesOf = (body: unknown): Buffer => (body as Buffer | undefined) ?? NO_BODY;

/** In this scope a body stays bytes, whatever its type: its format reads it, on another thread if it is large. */
export function keepBodiesRaw(api: Api): void {
  api.removeAllContentTypeParsers();
  // JSON is named because Fastify finds a named type sooner than it falls back.
  for (const type of ['application/json', '*'])
    api.addContentTypeParser(type, { parseAs: 'buffer' }, (_request, body, done) => done(null, body));
  api.setSerializerCompiler(() => JSON.stringify);
  api.setValidatorCompiler((route) =>
    route.httpPart === 'querystring' ? compileValidator(route) : () => true,
  );
}

export function sendWire(reply: FastifyReply, answer: Soon<WireAnswer>): Promise<never> | undefined {
  const send = ({ headers, body }: WireAnswer): FastifyReply => reply.headers(headers).send(body);
  if (answer instanceof Promise) return answer.then(send) as Promise<never>;
  send(answer);
  return undefined;
}
