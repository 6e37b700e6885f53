import { copyFile, open, truncate } from 'node:fs/promises';

const END_SIGNATURE = Buffer.from('PK\x05\x06', 'latin1');
/** The record that ends a zip. Its last two bytes are the length of a comment that follows it. */
const END_BYTES = 22;
const TAIL_BYTES = 2 ** 17;

/** The path of the zip without any bytes after its end, such as a download's newline. The zip reader refuses those. */
export async function withoutTrailingBytes(path: string, freshPath: () => string): Promise<string> {
  const handle = await open(path);
  try {
    const { size } = await handle.stat();
    const tail = Buffer.alloc(Math.min(size, TAIL_BYTES));
    await handle.read(tail, 0, tail.length, size - tail.length);
    const start = tail.length < END_BYTES ? -1 : tail.lastIndexOf(END_SIGNATURE, tail.length - END_BYTES);
    const excess = start < 0 ? 0 : tail.length - start - END_BYTES - tail.readUInt16LE(start + END_BYTES - 2);
    // Another entry's signature means that the zip was cut short, and that this end is a zip's within it.
    if (excess <= 0 || tail.includes('PK', tail.length - excess)) return path;
    const copy = freshPath();
    await copyFile(path, copy);
    await truncate(copy, size - excess);
    return copy;
  } finally {
    await handle.close();
  }
}
