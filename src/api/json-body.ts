import type { FastifyInstance } from 'fastify';
import { ModelyardError, messageOf } from '../errors.js';

/**
 * Parses with plain `JSON.parse`. Fastify's own parser refuses a key named `__proto__`, which may be a user's
 * column; here it stays an ordinary key, and nothing merges a body into another object by assignment.
 */
export function acceptJson(app: FastifyInstance): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('application/json', { parseAs: 'string' }, (_request, body: string, done) => {
    let parsed: unknown;
    try {
      parsed = body === '' ? undefined : JSON.parse(body.charCodeAt(0) === 0xfeff ? body.slice(1) : body);
    } catch (error) {
      return done(new ModelyardError('INVALID_REQUEST', `The body is not valid JSON: ${messageOf(error)}.`));
    }
    done(null, parsed);
  });
}
