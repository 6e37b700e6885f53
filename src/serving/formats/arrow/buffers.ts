import { CompressionType } from 'apache-arrow';
import type { RecordBatch } from 'apache-arrow/ipc/metadata/message';
import { decompress as decompressZstd } from 'fzstd';
import { decompressFrame as decompressLz4 } from 'lz4js';
import { ensure } from './messages.js';

const STORED = -1;
const WRONG_SIZE = 'a compressed buffer does not have the size that it declares';

/** The library would copy from past the end of the frame, for as long as a block's header says. */
function checkLz4Blocks(frame: Buffer): void {
  const flags = frame[4];
  const checksumBytes = flags & 0x10 ? 4 : 0;
  let at = flags & 0x08 ? 15 : 7;
  for (let size; (size = frame.readUInt32LE(at) & 0x7fffffff) > 0;) {
    at += 4 + size + checksumBytes;
    ensure(at + 4 <= frame.length, WRONG_SIZE);
  }
}

/** The size that a Zstandard frame's header gives, if it gives one (RFC 8878, 3.1.1.1). */
function zstdContentSize(frame: Buffer): number | undefined {
  const flags = frame[4];
  const isOneSegment = (flags >> 5) & 1;
  const width = [isOneSegment, 2, 4, 6][flags >> 6];
  if (width === 0) return undefined;
  return frame.readUIntLE(6 - isOneSegment + [0, 1, 2, 4][flags & 3], width) + (width === 2 ? 256 : 0);
}

interface Codec {
  /** The most bytes that one byte can stand for. */
  bestRatio: number;
  fill(frame: Buffer, out: Uint8Array): void;
}

const CODECS: Partial<Record<CompressionType, Codec>> = {
  [CompressionType.LZ4_FRAME]: {
    bestRatio: 255,
    fill(frame, out) {
      checkLz4Blocks(frame);
      ensure(decompressLz4(frame, out) === out.length, WRONG_SIZE);
    },
  },
  [CompressionType.ZSTD]: {
    bestRatio: 32_768,
    fill(frame, out) {
      ensure((zstdContentSize(frame) ?? out.length) === out.length, WRONG_SIZE);
      decompressZstd(frame, out);
    },
  },
};

/** Typed arrays cannot be laid over bytes that are out of step. */
const aligned = (bytes: Uint8Array): Uint8Array =>
  bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes);

/** A batch's buffers, expanded. `reserve` is told each size before it is allocated, and may refuse. */
export function readBuffers(
  batch: RecordBatch,
  body: Buffer,
  reserve: (bytes: number) => void,
): Uint8Array[] {
  return batch.buffers.map(({ offset, length }) => {
    ensure(offset >= 0 && length >= 0 && offset + length <= body.length, 'a buffer lies outside its batch');
    const bytes = body.subarray(offset, offset + length);
    const isFramed = batch.compression && length > 0;
    const declared = isFramed ? Number(bytes.readBigInt64LE()) : STORED;
    const content = isFramed ? bytes.subarray(8) : bytes;
    if (declared === STORED) {
      reserve(content.length);
      return aligned(content);
    }
    const codec = batch.compression && CODECS[batch.compression.type];
    ensure(codec, 'it is compressed with neither LZ4 nor Zstandard');
    ensure(declared >= 0 && declared <= codec.bestRatio * content.length, WRONG_SIZE);
    reserve(declared);
    const out = new Uint8Array(declared);
    if (declared > 0) codec.fill(content, out);
    return out;
  });
}
