import { ModelyardError, messageOf } from './errors.js';

/**
 * Parses a body with plain `JSON.parse`. Fastify's own parser refuses a key named `__proto__`, which may be a user's
 * column; here it stays an ordinary key, and nothing merges a body into another object by assignment.
 */
export function parseJson(body: Uint8Array): unknown {
  const text = (
    Buffer.isBuffer(body) ? body : Buffer.from(body.buffer, body.byteOffset, body.length)
  ).toString();
  try {
    return text === '' ? undefined : JSON.parse(text.charCodeAt(0) === 0xfeff ? text.slice(1) : text);
  } catch (error) {
    throw new ModelyardError('INVALID_REQUEST', `The body is not valid JSON: ${messageOf(error)}.`);
  }
}
