import type { FastifyInstance } from 'fastify';
import { parseJson } from '../base/json.js';

export function acceptJson(app: FastifyInstance, mostDepth: number): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('application/json', { parseAs: 'buffer' }, (_request, body: Buffer, done) => {
    let parsed: unknown;
    try {
      parsed = parseJson(body, mostDepth);
    } catch (error) {
      return done(error as Error);
    }
    done(null, parsed);
  });
}
