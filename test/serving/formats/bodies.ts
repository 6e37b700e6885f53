import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { performTableTask } from '../../../src/datasets/table-tasks.js';
import { NeedsIngest } from '../../../src/serving/formats/format.js';
import { FORMATS } from '../../../src/serving/formats/index.js';
import { asRequestError } from '../../../src/serving/formats/wire.js';
import { Route } from '../../../src/serving/route.js';
import type { Arm } from '../../../src/serving/routing.js';
import { LIMITS, newFolder } from '../../support/lab.js';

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
  const route = new Route({ model: 'model', alias: null, live }, live, limits);
  try {
    return await FORMATS[format].read(input, route);
  } catch (error) {
    if (!(error instanceof NeedsIngest)) throw error;
    return FORMATS[format].read(
      { ...input, cells: await ingested(error.order).catch(asRequestError) },
      route,
    );
  }
}

/** What the server does in a process of its own. */
export async function ingested({ files: sent, ...request }) {
  const folder = newFolder();
  const files = sent.map(({ name, bytes }, index) => {
    writeFileSync(join(folder, `upload-${index}`), bytes);
    return { name, path: join(folder, `upload-${index}`) };
  });
  const output = join(folder, 'cells');
  await performTableTask({ kind: 'cells', ...request, files, limits: LIMITS, folder, output });
  return readFileSync(output);
}

export const rowsOf = async (...request: Parameters<typeof read>) =>
  (await read(...request)).request.instances;

/** The arguments of `read` for a request with binary tensors. */
export function binaryRequest(request, ...blobs): Parameters<typeof read> {
  const json = Buffer.from(JSON.stringify(request));
  const headers = { 'inference-header-content-length': String(json.length) };
  return ['inference', Buffer.concat([json, ...blobs]), undefined, { headers }];
}
