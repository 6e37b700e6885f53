import { open } from 'node:fs/promises';

const BLOCK_BYTES = 2 ** 20;

/**
 * A file's bytes in order. A block lasts only until the next is asked for: a stream's fresh buffer for each block
 * costs more in page faults and garbage collection than the reading does.
 */
export async function* blocksOf(path: string): AsyncGenerator<Buffer> {
  const handle = await open(path);
  const buffer = Buffer.allocUnsafeSlow(BLOCK_BYTES);
  try {
    for (;;) {
      const { bytesRead } = await handle.read(buffer, 0, BLOCK_BYTES);
      if (bytesRead === 0) return;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await handle.close();
  }
}
