import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { crc32 } from 'node:zlib';
import type { Entry, ZipFile } from 'yauzl';
import { ModelyardError } from '../../base/errors.js';
import { invalidArtifact } from '../../models/export-file.js';
import { plural, quote, quoteList } from '../../base/text.js';
import type { ImportLimits } from '../contract.js';
import { ensure, malformed } from './faults.js';
import type { SavedFiles } from './saved.js';

const SYMBOLIC_LINK = 0o120000;
/** A model is mostly Parquet, which is compressed already. */
const SUSPECT = { bytes: 64 * 2 ** 20, ratio: 100 };
/** Spark keeps all its content in such files. Checksums, markers and a Mac's resource forks are named otherwise. */
const PART = /(^|\/)part-[^/]*$/;
const METADATA = /^(?:(.*)\/)?metadata\/part-[^/]*$/s;

const nameOf = ({ fileName }: Entry): string => fileName.replace(/^(\.\/)+/, '');

function checkEntries(entries: Entry[], { maxExpandedBytes: limit }: ImportLimits): void {
  let [expanded, packed] = [0, 0];
  for (const entry of entries) {
    if (entry.isEncrypted()) throw invalidArtifact('the zip has a password', 'Zip it again without one.');
    if (((entry.externalFileAttributes >>> 16) & 0o170000) === SYMBOLIC_LINK)
      throw invalidArtifact(`the zip holds the link ${quote(entry.fileName)}`, 'Zip the file itself.');
    // The reader stops an entry that outgrows its stated size.
    expanded += entry.uncompressedSize;
    packed += entry.compressedSize;
  }
  if (expanded > limit) {
    const message = `The zip expands to over ${plural(limit, 'byte')}. Raise --max-expanded-bytes.`;
    throw new ModelyardError('TOO_LARGE', message, { limit });
  }
  if (expanded > SUSPECT.bytes && expanded > SUSPECT.ratio * packed) {
    const message = `The zip expands to over ${SUSPECT.ratio} times its size. If it is a model, zip it without compression.`;
    throw new ModelyardError('TOO_LARGE', message);
  }
}

/** The one folder that has `metadata` and lies within no other such. */
function findRoot(names: string[]): string {
  const folders = [
    ...new Set(names.flatMap((name) => (METADATA.test(name) ? name.replace(METADATA, '$1') : []))),
  ];
  if (folders.length === 0 && names.some((name) => /(^|\/)metadata$/.test(name)))
    throw malformed("its model is in the private format of Spark Connect's cache");
  ensure(folders.length > 0, 'the zip holds no Spark model, which would have a folder "metadata"');
  const [root, ...rest] = folders.sort((a, b) => a.length - b.length);
  const other = rest.find((folder) => root !== '' && !folder.startsWith(`${root}/`));
  if (other === undefined) return root;
  throw invalidArtifact(
    `the zip holds more than one model: ${quoteList([root, other])}`,
    "Zip one model's whole folder.",
  );
}

async function extract(zip: ZipFile, entry: Entry, path: string): Promise<void> {
  const source = await zip.openReadStreamPromise(entry);
  let checksum = 0;
  const summed = async function* (): AsyncGenerator<Buffer> {
    for await (const chunk of source as AsyncIterable<Buffer>) {
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
  };
  await pipeline(summed, createWriteStream(path));
  if (checksum !== entry.crc32)
    throw invalidArtifact(`${quote(entry.fileName)} fails its checksum`, 'Zip it again.');
}

async function unzip(zip: ZipFile, folder: string, limits: ImportLimits) {
  const { maxArchiveEntries: limit } = limits;
  if (zip.entryCount > limit) {
    const message = `The zip holds over ${plural(limit, 'entry', 'entries')}. Raise --max-archive-entries.`;
    throw new ModelyardError('TOO_LARGE', message, { limit });
  }
  const entries: Entry[] = [];
  for await (const entry of zip.eachEntry()) entries.push(entry);
  checkEntries(entries, limits);
  const root = findRoot(entries.map(nameOf));
  const files = new Map<string, string>();
  for (const entry of entries) {
    const name = nameOf(entry);
    if (!PART.test(name) || !name.startsWith(root)) continue;
    ensure(!files.has(name), `the zip holds ${quote(name)} twice`);
    const path = join(folder, `entry-${files.size}`);
    await extract(zip, entry, path);
    files.set(name, path);
  }
  return { files, root };
}

/** Unpacks a saved model into numbered scratch files. No entry's name is ever used as a path. */
export async function unpackModel(
  path: string,
  folder: string,
  limits: ImportLimits,
): Promise<{ files: SavedFiles; root: string }> {
  const { openPromise } = await import('yauzl');
  try {
    const zip = await openPromise(path, { autoClose: false });
    return await unzip(zip, folder, limits).finally(() => zip.close());
  } catch (error) {
    if (error instanceof ModelyardError || (error instanceof Error && 'syscall' in error)) throw error;
    const isEscaping = error instanceof Error && /^(absolute|invalid relative) path/.test(error.message);
    const fault = isEscaping ? 'an entry of the zip points outside it' : 'the zip is damaged or cut short';
    throw invalidArtifact(fault, 'Zip it again.');
  }
}
