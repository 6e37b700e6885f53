import { FORMATS } from '../../../src/serving/formats/index.js';
import { Route } from '../../../src/serving/route.js';
import type { Arm } from '../../../src/serving/routing.js';

export const STREAM = 'application/vnd.apache.arrow.stream';

export const CONTEXT = {
  inputs: [
    { name: 'amount', type: 'number' },
    { name: 'plan', type: 'string', categories: ['basic', 'café'] },
  ],
  maxRows: 100,
  maxJsonDepth: 64,
  maxBodyBytes: 1 << 20,
};

/** An object is sent as JSON. The body is a plain array at an odd offset, as it may be on a scoring thread. */
export async function read(format, content, type?, { headers = {}, query = {}, ...context } = {}) {
  const bytes = Buffer.from(content.constructor === Object ? JSON.stringify(content) : content);
  const body = new Uint8Array(bytes.length + 1).subarray(1);
  body.set(bytes);
  const input = { body, headers: { 'content-type': type ?? 'application/json', ...headers }, query };
  const { inputs, ...limits } = { ...CONTEXT, ...context };
  const live = { inputs } as Arm;
  return FORMATS[format].read(input, new Route({ model: 'model', alias: null, live }, live, limits));
}

export const rowsOf = async (...request: Parameters<typeof read>) =>
  (await read(...request)).request.instances;

/** The arguments of `read` for a request with binary tensors. */
export function binaryRequest(request, ...blobs): Parameters<typeof read> {
  const json = Buffer.from(JSON.stringify(request));
  const headers = { 'inference-header-content-length': String(json.length) };
  return ['inference', Buffer.concat([json, ...blobs]), undefined, { headers }];
}
