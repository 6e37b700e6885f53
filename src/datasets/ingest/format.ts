import { open } from 'node:fs/promises';
import { invalidFile, type InputFile } from './source.js';

/** What a file's first bytes say that it is. Delimited text and JSON are told apart after decoding. */
export type Container = 'text' | 'parquet' | 'arrow' | 'xls' | 'gzip' | 'zip';

const SIGNATURES: [start: string, Container][] = [
  ['PAR1\x15', 'parquet'],
  ['PAR1\x19', 'parquet'],
  ['ARROW1\0\0', 'arrow'],
  ['\xff\xff\xff\xff', 'arrow'],
  ['\xd0\xcf\x11\xe0', 'xls'],
  // Excel 2 to 4 wrote their records without a container, and some exporters still do.
  ['\x09\x00\x04\x00', 'xls'],
  ['\x09\x02\x06\x00', 'xls'],
  ['\x09\x04\x06\x00', 'xls'],
  ['\x09\x08\x08\x00', 'xls'],
  ['\x09\x08\x10\x00', 'xls'],
  ['\x1f\x8b', 'gzip'],
  ['PK\x03\x04', 'zip'],
  ['PK\x05\x06', 'zip'],
];

const REPACK = 'Unpack it, or use gzip or zip.';
const EXPORT = 'Export the table as CSV.';
const UNREADABLE: [start: string | RegExp, what: string][] = [
  [/^BZh\d1AY&SY/, `a bzip2 archive. ${REPACK}`],
  ['\xfd7zXZ', `an xz archive. ${REPACK}`],
  ['\x28\xb5\x2f\xfd', `a Zstandard archive. ${REPACK}`],
  ['7z\xbc\xaf', `a 7-Zip archive. ${REPACK}`],
  ['Rar!\x1a', `a RAR archive. ${REPACK}`],
  [/^[^]{257}ustar[^a-z]/, 'a tar archive. Use zip, or upload the folder.'],
  ['%PDF-', `a PDF. ${EXPORT}`],
  ['SQLite format 3\0', `a SQLite database. ${EXPORT}`],
  [/^(\x89PNG|\xff\xd8\xff|GIF8[79]a)/, 'an image, not a table.'],
  [
    /^(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table)\b/i,
    'HTML or XML, not a table. If you downloaded it, you may have saved the page about the data.',
  ],
];

export async function readHead(path: string, bytes: number): Promise<Buffer> {
  const handle = await open(path);
  const { buffer, bytesRead } = await handle
    .read(Buffer.alloc(bytes), 0, bytes, 0)
    .finally(() => handle.close());
  return buffer.subarray(0, bytesRead);
}

/** Goes by the content, whatever the name or Content-Type. */
export async function detectContainer(file: InputFile): Promise<Container> {
  const head = (await readHead(file.path, 512)).toString('latin1');
  if (head.length === 0)
    throw invalidFile(file, `is empty.${file.name ? '' : ' With curl, send it as --data-binary @file.csv.'}`);
  const unreadable = UNREADABLE.find(([start]) =>
    typeof start === 'string' ? head.startsWith(start) : start.test(head),
  );
  if (unreadable) throw invalidFile(file, `is ${unreadable[1]}`);
  return SIGNATURES.find(([start]) => head.startsWith(start))?.[1] ?? 'text';
}
