import { open } from 'node:fs/promises';
import { invalidFile, type InputFile } from './source.js';

/** What a file's first bytes say that it is. Delimited text and JSON are told apart after decoding. */
export type Container = 'text' | 'parquet' | 'arrow' | 'xls' | 'gzip' | 'bzip2' | 'zstd' | 'zip' | 'tar';

/** Enough to see past the comments at the top of a text format. */
const HEAD_BYTES = 32 * 1024;

const SIGNATURES: [start: string | RegExp, Container][] = [
  // First, since a tar archive starts with a file's name, which could be anything.
  [/^[^]{257}ustar(\0| {2}\0)/, 'tar'],
  ['PAR1\x15', 'parquet'],
  ['PAR1\x19', 'parquet'],
  ['ARROW1\0\0', 'arrow'],
  ['\xff\xff\xff\xff', 'arrow'],
  // Before version 0.15, a stream began with its schema's length.
  [/^[^]{3}\0[^\0\t\n\r -\xff]\0{5}\n\0/, 'arrow'],
  ['\xd0\xcf\x11\xe0', 'xls'],
  // Excel 2 to 4 wrote their records without a container, and some exporters still do.
  ['\x09\x00\x04\x00', 'xls'],
  ['\x09\x02\x06\x00', 'xls'],
  ['\x09\x04\x06\x00', 'xls'],
  ['\x09\x08\x08\x00', 'xls'],
  ['\x09\x08\x10\x00', 'xls'],
  ['\x1f\x8b', 'gzip'],
  [/^BZh\d(1AY&SY|.rE8P\x90)/, 'bzip2'],
  ['\x28\xb5\x2f\xfd', 'zstd'],
  // A frame to skip, which pzstd writes first.
  ['P*M\x18', 'zstd'],
  ['PK\x03\x04', 'zip'],
  ['PK\x05\x06', 'zip'],
];

const REPACK = 'Unpack it, or use gzip, bzip2, zstd, zip or tar.';
const EXPORT = 'Export the table as CSV or Parquet.';
const UNREADABLE: [start: string | RegExp, what: string][] = [
  ['\xfd7zXZ', `an xz archive. ${REPACK}`],
  [']\0\0', `an LZMA archive. ${REPACK}`],
  ['7z\xbc\xaf', `a 7-Zip archive. ${REPACK}`],
  ['Rar!\x1a', `a RAR archive. ${REPACK}`],
  ['\x04"M\x18', `an LZ4 archive. ${REPACK}`],
  ['\x1f\x9d', `a Unix compress (.Z) archive. ${REPACK}`],
  ['\xff\x06\0\0sNaPpY', `a Snappy archive. ${REPACK}`],
  ['%PDF-', `a PDF. ${EXPORT}`],
  ['{\\rtf', `an RTF document. ${EXPORT}`],
  ['SQLite format 3\0', `a SQLite database. ${EXPORT}`],
  [/^[^]{8}DUCK.\0\0\0/s, `a DuckDB database. ${EXPORT}`],
  [/^\0.\0\0Standard (Jet|ACE) DB/, `an Access database. ${EXPORT}`],
  ['PGDMP\x01', `a PostgreSQL dump. ${EXPORT}`],
  [
    /^(--.*(\r?\n)+)*(-- (MySQL|MariaDB|PostgreSQL).* dump|(CREATE|DROP) TABLE |INSERT INTO |PRAGMA \w+=)/,
    `a SQL dump. ${EXPORT}`,
  ],
  ['Obj\x01', `an Avro file. ${EXPORT}`],
  [/^ORC(?![\t\r -~])[^]{0,64}[^\t\n\r -\xff]/, `an ORC file. ${EXPORT}`],
  ['PARE\x15', 'an encrypted Parquet file. Write it again without encryption.'],
  ['FEA1\0', 'a Feather file of version 1. Write it again as version 2, which is Arrow IPC.'],
  ['\x89HDF\r\n', `an HDF5 file. ${EXPORT}`],
  [/^CDF[^\t\n\r -\xff]\0/, `a NetCDF file. ${EXPORT}`],
  [/^MATLAB \d\.\d MAT-file/, `a MATLAB file. ${EXPORT}`],
  ['\x93NUMPY', `a NumPy array. ${EXPORT}`],
  [/^\0{12}\xc2\xea\x81`|^HEADER RECORD\*{7}LIB/, `a SAS file. ${EXPORT}`],
  [/^\$FL[23]@\(#\)/, `an SPSS file. ${EXPORT}`],
  [/^<stata_dta>|^[n-s][^\0\t\n\r -\xff]{2}\0/, `a Stata file. ${EXPORT}`],
  [/^RD[XA][23]\n|^X\n\0\0\0/, `an R data file. ${EXPORT}`],
  ...['\x02', '\x03', '\x04', '\x05'].map((protocol): [string, string] => [
    `\x80${protocol}`,
    `a Python pickle. ${EXPORT}`,
  ]),
  [
    /^(\xef\xbb\xbf)?([ \t]*(%.*)?\r?\n)*[ \t]*@relation\s/i,
    "an ARFF file. Convert it to CSV, as Weka's CSVSaver does.",
  ],
  [
    /^(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*u?'[^'\n]*'\s*:/,
    'Python dictionaries, not JSON: its quotes are single. Write it with json.dumps.',
  ],
  ['%%MatrixMarket', `a Matrix Market file. ${EXPORT}`],
  [/^([-+]?[\d.]+( \w+:[-+\d.e]+){2,} ?\r?\n){2}/, `a LIBSVM file. ${EXPORT}`],
  [/^(\x89PNG|\xff\xd8\xff|GIF8[79]a)/, 'an image, not a table.'],
  [
    /^(\xef\xbb\xbf)?\s*<((!doctype|html|\?xml|table)\b|[\w:.-]+( [^<>]*)?>\s*<[^]*(<\/|\/>))/i,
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
  const head = (await readHead(file.path, HEAD_BYTES)).toString('latin1');
  if (head.length === 0)
    throw invalidFile(file, `is empty.${file.name ? '' : ' With curl, send it as --data-binary @file.csv.'}`);
  const fits = ([start]: [string | RegExp, string]): boolean =>
    typeof start === 'string' ? head.startsWith(start) : start.test(head);
  const container = SIGNATURES.find(fits)?.[1];
  const unreadable = container ? undefined : UNREADABLE.find(fits);
  if (unreadable) throw invalidFile(file, `is ${unreadable[1]}`);
  return container ?? 'text';
}
