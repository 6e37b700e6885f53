import { closeSync, createReadStream, openSync, readSync, statSync } from 'node:fs';
import { createGunzip } from 'node:zlib';

const CHUNK_BYTES = 1 << 20;
const CUT_SHORT = 'it is cut short';

/** Takes the next chunk, and how much of the packed file lies behind the chunks so far. It throws to stop the work. */
export type Sink = (chunk: Uint8Array, packedBytes: number) => void;

export function* chunksOf(path: string): Generator<Buffer, undefined> {
  const descriptor = openSync(path, 'r');
  try {
    for (;;) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readSync(descriptor, chunk);
      if (length === 0) return;
      yield chunk.subarray(0, length);
    }
  } finally {
    closeSync(descriptor);
  }
}

async function gzip(path: string, write: Sink): Promise<void> {
  const { size } = statSync(path);
  const gunzip = createGunzip({ chunkSize: CHUNK_BYTES });
  for await (const chunk of createReadStream(path).pipe(gunzip) as AsyncIterable<Buffer>)
    write(chunk, gunzip.bytesWritten || size);
}

/** A bzip2 stream ends with these 48 bits, a 32-bit checksum, and up to 7 bits of padding. */
function endsBzip2(tail: Buffer): boolean {
  const bits = BigInt(`0x${tail.toString('hex')}`);
  return [0n, 1n, 2n, 3n, 4n, 5n, 6n, 7n].some(
    (padding) => BigInt.asUintN(48, bits >> (32n + padding)) === 0x177245385090n,
  );
}

async function bzip2(path: string, write: Sink): Promise<void> {
  const { default: Bunzip } = await import('seek-bzip');
  const { size } = statSync(path);
  const chunks = chunksOf(path);
  let [chunk, tail]: Buffer[] = [Buffer.alloc(0), Buffer.alloc(0)];
  let [at, taken, filled] = [0, 0, 0];
  const readByte = (): number => {
    if (taken++ === size) throw new Error(CUT_SHORT);
    if (at === chunk.length) {
      [chunk, at] = [chunks.next().value as Buffer, 0];
      tail = Buffer.concat([tail, chunk.subarray(-11)]).subarray(-11);
    }
    return chunk[at++];
  };
  const read = (target: Buffer, offset: number, length: number): number => {
    for (let index = 0; index < length; index++) target[offset + index] = readByte();
    return length;
  };
  const output = Buffer.alloc(CHUNK_BYTES);
  const flush = (): void => {
    write(output.subarray(0, filled), taken);
    filled = 0;
  };
  const writeByte = (byte: number): void => {
    output[filled++] = byte;
    if (filled === output.length) flush();
  };
  try {
    Bunzip.decode({ readByte, read, eof: () => taken === size }, { writeByte }, true);
  } finally {
    chunks.return(undefined);
  }
  // The library accepts a file that was cut between two blocks.
  if (!endsBzip2(tail)) throw new Error(CUT_SHORT);
  flush();
}

/** After an error the library yields empty chunks without end. A whole file has only a few in a row. */
const MOST_EMPTY_CHUNKS = 1000;

async function zstd(path: string, write: Sink): Promise<void> {
  const decoder = new (await import('zstddec/stream')).ZSTDDecoder();
  await decoder.init();
  const { size } = statSync(path);
  let empty = 0;
  for (const chunk of decoder.decodeStreaming(chunksOf(path))) {
    empty = chunk.length > 0 ? 0 : empty + 1;
    if (empty > MOST_EMPTY_CHUNKS) throw new Error('it is damaged, or needs a window of over 128 MiB');
    write(chunk, size);
  }
}

/** The wrappers that hold one file. Each keeps only a chunk in memory. */
export const DECOMPRESSORS = { gzip, bzip2, zstd };
