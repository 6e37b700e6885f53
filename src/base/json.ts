import { ModelyardError, messageOf } from './errors.js';

const [QUOTE, BACKSLASH, LINE_FEED] = Buffer.from('"\\\n');
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('[]{}');

/** The most that an operator may allow. `JSON.stringify`, and every other recursion over a value, can go this deep. */
export const DEEPEST_JSON = 1000;
/** For the JSON in a model's file, ours or Spark's: far more than any has. */
export const MODEL_JSON_DEPTH = 32;

/** Follows the depth of JSON without parsing it, which for a few megabytes of `[` would take gigabytes. */
export class DepthGauge {
  private depth = 0;
  private isInText = false;
  private isEscaped = false;

  /** With `byLine`, each line is a value of its own. */
  constructor(
    private readonly mostDepth: number,
    private readonly byLine = false,
  ) {}

  /** Takes the next bytes. Gives the place among them where the limit is passed, or -1. */
  excessIn(bytes: Uint8Array): number {
    let { depth, isInText, isEscaped } = this;
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === LINE_FEED) {
        isInText = isEscaped = false;
        if (this.byLine) depth = 0;
      } else if (isInText) {
        if (isEscaped) isEscaped = false;
        else if (byte === BACKSLASH) isEscaped = true;
        else if (byte === QUOTE) isInText = false;
      } else if (byte === QUOTE) isInText = true;
      else if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
        if (++depth > this.mostDepth) return at;
      } else if ((byte === CLOSE_LIST || byte === CLOSE_OBJECT) && depth > 0) depth--;
    }
    [this.depth, this.isInText, this.isEscaped] = [depth, isInText, isEscaped];
    return -1;
  }
}

function hasMoreBrackets(text: string, most: number): boolean {
  let count = 0;
  for (let at = text.indexOf('['); at >= 0 && count <= most; at = text.indexOf('[', at + 1)) count++;
  for (let at = text.indexOf('{'); at >= 0 && count <= most; at = text.indexOf('{', at + 1)) count++;
  return count > most;
}

/** Most requests have fewer brackets than the limit, and `indexOf` finds that far sooner than a scan. */
export function nestsDeeper(text: string, mostDepth: number, bytes?: Uint8Array): boolean {
  return (
    hasMoreBrackets(text, mostDepth) && new DepthGauge(mostDepth).excessIn(bytes ?? Buffer.from(text)) >= 0
  );
}

export function nestsTooDeep(what: string, mostDepth: number): ModelyardError {
  const message = `${what} nests over ${mostDepth} deep. Flatten it, or raise --max-json-depth.`;
  return new ModelyardError('TOO_LARGE', message, { limit: mostDepth });
}

/**
 * Parses a body with plain `JSON.parse`. Fastify's own parser refuses a key named `__proto__`, which may be a user's
 * column; here it stays an ordinary key, and nothing merges a body into another object by assignment.
 */
export function parseJson(body: Uint8Array, mostDepth: number): unknown {
  const text = (
    Buffer.isBuffer(body) ? body : Buffer.from(body.buffer, body.byteOffset, body.length)
  ).toString();
  if (nestsDeeper(text, mostDepth, body)) throw nestsTooDeep('The JSON', mostDepth);
  try {
    return text === '' ? undefined : JSON.parse(text.charCodeAt(0) === 0xfeff ? text.slice(1) : text);
  } catch (error) {
    throw new ModelyardError('INVALID_REQUEST', `The body is not valid JSON: ${messageOf(error)}.`);
  }
}
