import { CompressionType } from 'apache-arrow';
import type { RecordBatch } from 'apache-arrow/ipc/metadata/message';
import { decompressFrame as decompressLz4 } from 'lz4js';
import { ZSTDDecoder } from 'zstddec';
import { ensure } from './damage.js';

const STORED = -1;
const WRONG_SIZE = 'a compressed buffer does not have the size that it declares';

/** What an LZ4 block expands to. Each token has four bits for a count of literals, and four for a match's length. */
function lz4BlockSize(block: Buffer): number {
  let [at, size] = [0, 0];
  const extended = (count: number): number => {
    for (let more = count === 15 ? 255 : 0; more === 255; count += more) more = block[at++];
    return count;
  };
  while (at < block.length) {
    const token = block[at++];
    const literals = extended(token >> 4);
    size += literals;
    if ((at += literals) >= block.length) break;
    at += 2;
    size += 4 + extended(token & 15);
  }
  ensure(at === block.length, WRONG_SIZE);
  return size;
}

/** The library makes every copy that a frame orders, even past either buffer's end, so they are added up first. */
function lz4FrameSize(frame: Buffer): number {
  const flags = frame[4];
  const checksumBytes = flags & 0x10 ? 4 : 0;
  let [at, size] = [flags & 0x08 ? 15 : 7, 0];
  for (let word; (word = frame.readInt32LE(at)) !== 0; at += checksumBytes) {
    const block = frame.subarray(at + 4, (at += 4 + (word & 0x7fffffff)));
    ensure(at + checksumBytes + 4 <= frame.length, WRONG_SIZE);
    size += word < 0 ? block.length : lz4BlockSize(block);
  }
  return size;
}

/** Zstandard's own decoder, as WebAssembly. It stops at the end of its output, whatever a frame orders. */
const zstd = new ZSTDDecoder();
await zstd.init();
/** The frame and its content must both fit that decoder's 2 GiB. */
const MOST_ZSTD_BYTES = 1.75 * 2 ** 30;

interface Codec {
  /** The most bytes that one byte can stand for. */
  bestRatio: number;
  expand(frame: Buffer, size: number): Uint8Array;
}

const CODECS: Partial<Record<CompressionType, Codec>> = {
  [CompressionType.LZ4_FRAME]: {
    bestRatio: 255,
    expand(frame, size) {
      ensure(lz4FrameSize(frame) === size, WRONG_SIZE);
      const content = new Uint8Array(size);
      decompressLz4(frame, content);
      return content;
    },
  },
  [CompressionType.ZSTD]: {
    bestRatio: 32_768,
    expand(frame, size) {
      ensure(frame.length + size <= MOST_ZSTD_BYTES, 'a batch is too large to expand, so write smaller ones');
      const content = zstd.decode(frame, size);
      ensure(content.length === size, WRONG_SIZE);
      return content;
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
    reserve(Math.max(declared, content.length));
    return declared > 0 ? codec.expand(content, declared) : new Uint8Array(0);
  });
}
