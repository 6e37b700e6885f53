import { open } from 'node:fs/promises';
import { invalidFile, type InputFile } from './source.js';

export type Format = 'csv' | 'parquet' | 'arrow';

export async function readHead(path: string, bytes: number): Promise<Buffer> {
  const handle = await open(path);
  const { buffer, bytesRead } = await handle
    .read(Buffer.alloc(bytes), 0, bytes, 0)
    .finally(() => handle.close());
  return buffer.subarray(0, bytesRead);
}

/** Tells a file's format by its content, whatever its name or Content-Type. */
export async function detectFormat(file: InputFile): Promise<Format> {
  const head = (await readHead(file.path, 4096)).toString('latin1');
  if (head.length === 0) throw invalidFile(file, 'is empty. With curl, send it as --data-binary @file.csv.');
  if (head.startsWith('PAR1\x15') || head.startsWith('PAR1\x19')) return 'parquet';
  if (head.startsWith('ARROW1\0\0') || head.startsWith('\xff\xff\xff\xff')) return 'arrow';
  if (head.includes('\0'))
    throw invalidFile(file, 'is not a table that can be read. Send UTF-8 CSV, Parquet or Arrow IPC.');
  return 'csv';
}
