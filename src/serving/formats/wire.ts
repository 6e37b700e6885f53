import { promisify } from 'node:util';
import { inflateRaw, unzip } from 'node:zlib';
import { ModelyardError, messageOf } from '../../base/errors.js';
import { parseJson } from '../../base/json.js';
import { quote } from '../../base/text.js';
import { LIGHT_BYTES, type ReadingLimits, type WireRequest } from './format.js';

export const CSV_TYPES = ['text/csv', 'application/csv'];
const ARROW_STREAM = 'application/vnd.apache.arrow.stream';
export const ARROW_FILE = 'application/vnd.apache.arrow.file';
export const ARROW_TYPES = [ARROW_STREAM, ARROW_FILE];

export const malformed = (message: string): ModelyardError => new ModelyardError('INVALID_REQUEST', message);

/** The ingest's refusal, under the code that a request for predictions has for that fault. */
export function asRequestError(error: unknown): never {
  if (!(error instanceof ModelyardError) || error.code !== 'INVALID_FILE') throw error;
  if (error.details?.line !== undefined || /never closed/.test(error.message))
    throw new ModelyardError('BAD_ROW', error.message, error.details);
  throw /no rows\.$/.test(error.message) ? malformed(error.message) : error;
}

/** The same bytes, not a copy. A Buffer arrives on another thread as a plain array. */
export const asBuffer = (bytes: Uint8Array): Buffer =>
  Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

export const headerOf = ({ headers }: WireRequest, name: string): string => String(headers[name] ?? '');

export interface MediaType {
  type: string;
  parameters: Map<string, string>;
}

export function parseMediaType(header: string): MediaType {
  const [type, ...rest] = header.toLowerCase().split(';');
  const parameters = new Map<string, string>();
  for (const parameter of rest) {
    const [name, value = ''] = parameter.replaceAll('"', '').split('=');
    if (name.trim()) parameters.set(name.trim(), value.trim());
  }
  return { type: type.trim(), parameters };
}

const codingOf = (input: WireRequest): string =>
  headerOf(input, 'content-encoding').toLowerCase() || 'identity';

export const isSmallAndPlain = (input: WireRequest): boolean =>
  input.body.length <= LIGHT_BYTES && codingOf(input) === 'identity';

/** The request with its Content-Encoding undone. */
export async function expand(input: WireRequest, { maxBodyBytes }: ReadingLimits): Promise<WireRequest> {
  const coding = codingOf(input);
  if (coding === 'identity') return input;
  if (!['gzip', 'x-gzip', 'deflate'].includes(coding))
    throw malformed(`Content-Encoding cannot be ${quote(coding)}. Use gzip or deflate, or none.`);
  // Some clients leave zlib's header off "deflate". Its two bytes name method 8, and are a multiple of 31.
  const [first, second] = input.body;
  const isBare = coding === 'deflate' && ((first & 15) !== 8 || (first * 256 + second) % 31 !== 0);
  try {
    const body = await promisify(isBare ? inflateRaw : unzip)(input.body, { maxOutputLength: maxBodyBytes });
    return { ...input, body };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') throw expandsTooFar();
    throw malformed(`The body is not whole ${coding}, as its Content-Encoding says: ${messageOf(error)}.`);
  }
}

export const expandsTooFar = (): ModelyardError =>
  new ModelyardError(
    'TOO_LARGE',
    'The body expands to more than the limit. Send fewer rows or columns at a time, or raise --max-body-bytes.',
  );

const MAY_NEED_REPAIR = /NaN|Infinity|(?<![\d.])\d{16}/;
/** The closing quote is optional so that an unclosed string is scanned only once. */
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"?|NaN|Infinity|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/g;

function repairToken(token: string): string {
  if (token === 'NaN') return 'null';
  // This parses as infinity, so the decoder can refuse it by row and column.
  if (token === 'Infinity') return '1e999';
  return /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${token}"` : token;
}

/** JSON as Python writes it: a bare NaN is null, and a whole number past 2^53 keeps its digits, as text. */
export function parsePythonJson(body: Uint8Array, { maxJsonDepth }: ReadingLimits): unknown {
  const text = asBuffer(body).toString();
  if (!MAY_NEED_REPAIR.test(text)) return parseJson(body, maxJsonDepth);
  let repaired: string;
  try {
    repaired = text.replace(TOKEN, repairToken);
  } catch {
    // A string of millions of escapes overflows the pattern's stack. Strict JSON can still be read.
    return parseJson(body, maxJsonDepth);
  }
  return parseJson(Buffer.from(repaired), maxJsonDepth);
}
