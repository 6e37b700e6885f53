import { setTimeout as sleep } from 'node:timers/promises';
import { Type } from '@sinclair/typebox';
import { ARRAY_TYPES, ensureIntact, type ArrayTypeName, type StateArray } from '../algorithms/state.js';
import { roundUp } from '../numeric/arrays.js';
import { ARTIFACT_FORMAT } from '../base/artifact-format.js';
import { Choice, Strict, Task } from '../contract/common.js';
import { checker } from '../contract/validation.js';
import { ModelyardError, messageOf } from '../base/errors.js';
import { MODEL_JSON_DEPTH, nestsDeeper } from '../base/json.js';
import { compareText } from '../base/text.js';
import { DESCRIPTIONS, type ModelData } from './model-data.js';

// magic (8 bytes) · format version (u32) · header length (u32) · JSON header · arrays, each on an 8-byte boundary.
// Numbers are little-endian.
const MAGIC = 'MODELYRD';
const PREAMBLE_BYTES = 16;
const PAUSE_MILLISECONDS = 25;

const TYPE_NAMES = Object.keys(ARRAY_TYPES) as ArrayTypeName[];

const checkHeader = checker(
  Strict({
    model: Type.Object({ task: Task }),
    arrays: Type.Array(
      Strict({ name: Type.String(), type: Choice(TYPE_NAMES), length: Type.Integer({ minimum: 0 }) }),
    ),
  }),
);
const checkDescription = new Map(
  Object.entries(DESCRIPTIONS).map(([task, schema]) => [task, checker(schema)]),
);

/** Compiles the checks of a header, for a process that is idle and will read one. It gives way between them. */
export async function prepareToDecode(isIdle: () => boolean): Promise<void> {
  for (const check of [checkHeader, ...checkDescription.values()]) {
    await sleep(PAUSE_MILLISECONDS);
    if (!isIdle()) return;
    try {
      check(undefined);
    } catch {
      // It has been compiled, which was the purpose.
    }
  }
}

function padded(bytes: Uint8Array): Uint8Array[] {
  return [bytes, new Uint8Array(roundUp(bytes.length, 8) - bytes.length)];
}

export function encodeArtifact({ state, ...model }: ModelData): Buffer {
  const entries = Object.entries(state).sort(([a], [b]) => compareText(a, b));
  const arrays = entries.map(([name, array]) => ({
    name,
    type: TYPE_NAMES.find((type) => array instanceof ARRAY_TYPES[type]),
    length: array.length,
  }));
  const header = Buffer.from(JSON.stringify({ model, arrays }));
  const preamble = Buffer.alloc(PREAMBLE_BYTES, MAGIC);
  preamble.writeUInt32LE(ARTIFACT_FORMAT, 8);
  preamble.writeUInt32LE(header.length, 12);
  const bodies = entries.map(([, array]) => new Uint8Array(array.buffer, array.byteOffset, array.byteLength));
  return Buffer.concat([preamble, ...[header, ...bodies].flatMap(padded)]);
}

function readHeader(text: string): ReturnType<typeof checkHeader> {
  try {
    if (nestsDeeper(text, MODEL_JSON_DEPTH))
      throw new ModelyardError('ARTIFACT_DAMAGED', 'It is nested too deeply.');
    const header = checkHeader(JSON.parse(text));
    checkDescription.get(header.model.task)?.(header.model);
    return header;
  } catch (error) {
    const fault = error instanceof ModelyardError ? messageOf(error) : 'It is not JSON.';
    throw new ModelyardError('ARTIFACT_DAMAGED', `The model file's header is damaged. ${fault}`);
  }
}

/** Checks the file's structure. `loadModel` checks that its parts agree. */
export const decodeArtifact = (bytes: Buffer): ModelData => decode(bytes, readHeader);

/** For bytes that another thread has decoded. Compiling the header's check again would take longer than a small batch. */
export const decodeAgain = (bytes: Buffer): ModelData => decode(bytes, JSON.parse);

function decode(bytes: Buffer, parseHeader: typeof readHeader): ModelData {
  ensureIntact(
    bytes.length >= PREAMBLE_BYTES && bytes.toString('latin1', 0, 8) === MAGIC,
    'it is no Modelyard model',
  );
  const format = bytes.readUInt32LE(8);
  // Format 2 only adds optional fields to format 1.
  if (format < 1 || format > ARTIFACT_FORMAT) {
    const message = `The model file has format ${format}, and this release reads up to format ${ARTIFACT_FORMAT}. Upgrade Modelyard.`;
    throw new ModelyardError('ARTIFACT_DAMAGED', message);
  }
  const headerEnd = PREAMBLE_BYTES + bytes.readUInt32LE(12);
  ensureIntact(headerEnd <= bytes.length, 'it is cut short');
  const { model, arrays } = parseHeader(bytes.toString('utf8', PREAMBLE_BYTES, headerEnd));

  let offset = roundUp(headerEnd, 8);
  const entries = arrays.map(({ name, type, length }): [string, StateArray] => {
    const end = offset + length * ARRAY_TYPES[type].BYTES_PER_ELEMENT;
    ensureIntact(end <= bytes.length, 'it is cut short');
    const array = new ARRAY_TYPES[type](length);
    bytes.copy(new Uint8Array(array.buffer), 0, offset, end);
    offset = roundUp(end, 8);
    return [name, array];
  });
  ensureIntact(offset === bytes.length, 'its length is wrong');
  return { ...model, state: Object.fromEntries(entries) } as ModelData;
}
