import { createHash } from 'node:crypto';
import { Type, type Static } from '@sinclair/typebox';
import { Strict } from '../contract/common.js';
import { ModelVersion } from '../contract/models.js';
import { ColumnReference } from '../contract/monitoring.js';
import { checker } from '../contract/validation.js';
import { ModelyardError } from '../base/errors.js';
import { MODEL_JSON_DEPTH, nestsDeeper } from '../base/json.js';

// magic (8 bytes) · format version (u32) · header length (u32) · JSON header · artifact · SHA-256 of all before it.
// Numbers are little-endian.
export const EXPORT_MAGIC = 'MYEXPORT';
export const EXPORT_FORMAT = 1;
const PREAMBLE_BYTES = 16;
const CHECKSUM_BYTES = 32;
const CHUNK_BYTES = 1 << 20;

const ExportHeader = Strict({ record: ModelVersion, reference: Type.Optional(Type.Array(ColumnReference)) });
export type ExportHeader = Static<typeof ExportHeader>;

const checkHeader = checker(ExportHeader);

export function invalidArtifact(fault: string, advice = 'Export it again.'): ModelyardError {
  return new ModelyardError('INVALID_ARTIFACT', `The file cannot be imported: ${fault}. ${advice}`);
}

/** The chunks are hashed as they are taken, so a large file never holds the thread for long. */
export function encodeExport(
  header: ExportHeader,
  artifact: Buffer,
): { bytes: number; chunks: Iterable<Buffer> } {
  const json = Buffer.from(JSON.stringify(header));
  const preamble = Buffer.alloc(PREAMBLE_BYTES, EXPORT_MAGIC);
  preamble.writeUInt32LE(EXPORT_FORMAT, 8);
  preamble.writeUInt32LE(json.length, 12);
  function* chunks(): Generator<Buffer> {
    const checksum = createHash('sha256');
    for (const part of [preamble, json, artifact]) {
      for (let start = 0; start < part.length; start += CHUNK_BYTES) {
        const chunk = part.subarray(start, start + CHUNK_BYTES);
        checksum.update(chunk);
        yield chunk;
      }
    }
    yield checksum.digest();
  }
  return { bytes: PREAMBLE_BYTES + json.length + artifact.length + CHECKSUM_BYTES, chunks: chunks() };
}

function readHeader(json: Buffer): ExportHeader {
  const text = json.toString();
  if (nestsDeeper(text, MODEL_JSON_DEPTH, json)) throw invalidArtifact('its header is nested too deeply');
  let header: unknown;
  try {
    header = JSON.parse(text);
  } catch {
    throw invalidArtifact('its header is not JSON');
  }
  try {
    return checkHeader(header);
  } catch (error) {
    if (!(error instanceof ModelyardError)) throw error;
    throw invalidArtifact('its header is malformed, or comes from a newer release', error.message);
  }
}

/** Checks the checksum and the header's form, of a file that starts with the magic. The artifact is left unread. */
export function decodeExport(bytes: Buffer): ExportHeader & { artifact: Buffer } {
  const end = bytes.length - CHECKSUM_BYTES;
  if (end < PREAMBLE_BYTES) throw invalidArtifact('it is cut short');
  const format = bytes.readUInt32LE(8);
  if (format !== EXPORT_FORMAT) {
    const fault = `it has format ${format}, and this release reads format ${EXPORT_FORMAT}`;
    throw invalidArtifact(fault, 'Upgrade Modelyard, or export it again.');
  }
  if (!createHash('sha256').update(bytes.subarray(0, end)).digest().equals(bytes.subarray(end))) {
    const advice = 'Export it again, and send it as binary: with curl, --data-binary @file.';
    throw invalidArtifact('its checksum is wrong, so it is cut short or altered', advice);
  }
  const headerEnd = PREAMBLE_BYTES + bytes.readUInt32LE(12);
  if (headerEnd > end) throw invalidArtifact('its header runs past its end');
  return {
    ...readHeader(bytes.subarray(PREAMBLE_BYTES, headerEnd)),
    artifact: bytes.subarray(headerEnd, end),
  };
}
