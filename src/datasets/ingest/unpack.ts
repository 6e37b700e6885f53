import { createReadStream, createWriteStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import type { Entry } from 'yauzl';
import { compareText, plural, quote, quoteList } from '../../base/text.js';
import { isClutter, isNote } from '../../base/file-names.js';
import { checkExpanded, checkRatio } from './expansion.js';
import { detectContainer } from './format.js';
import { asFormat, fileError, invalidFile, type Ingestion, type InputFile } from './source.js';
import { officeKind } from './workbook/package.js';

const MOST_NESTING = 3;
const SYMBOLIC_LINK = 0o120000;

export interface UnpackedFile extends InputFile {
  kind: 'text' | 'parquet' | 'arrow' | 'xlsx' | 'xls' | 'ods';
  /** The archives that held it, the outermost first. */
  archives: string[];
  /** Of a zipped workbook: the path of each unpacked part, by its name in lower case. */
  parts?: Map<string, string>;
}

/** Opens gzip and zip archives into scratch files. No entry's name is ever used as a path. */
class Unpacker {
  private expandedBytes = 0;
  private entries = 0;

  constructor(private readonly ingestion: Ingestion) {}

  /** Leaves out notes such as a README, unless there is nothing else. */
  async many<T extends { name?: string }>(
    all: T[],
    unpack: (one: T) => Promise<UnpackedFile[]>,
  ): Promise<UnpackedFile[]> {
    const notes = all.every(({ name }) => isNote(name)) ? [] : all.filter(({ name }) => isNote(name));
    if (notes.length > 0) {
      const message = `Left out ${quoteList(notes.map(({ name }) => name))}, which by name ${notes.length > 1 ? 'are not tables' : 'is not a table'}.`;
      this.ingestion.warnings.push({ code: 'FILES_SKIPPED', message });
    }
    const files: UnpackedFile[] = [];
    for (const one of all) if (!notes.includes(one)) files.push(...(await unpack(one)));
    return files;
  }

  async one(file: InputFile, archives: string[], amongOthers: boolean): Promise<UnpackedFile[]> {
    if (amongOthers && (await stat(file.path)).size === 0) {
      this.ingestion.warnings.push({
        code: 'FILES_SKIPPED',
        message: `Left out ${quote(file.name)}, which is empty.`,
      });
      return [];
    }
    const kind = await detectContainer(file);
    if (kind !== 'gzip' && kind !== 'zip') return [{ ...file, kind, archives }];
    if (archives.length === MOST_NESTING)
      throw invalidFile(file, `is an archive within ${MOST_NESTING} others. Unpack it first.`);
    if (kind === 'zip') return asFormat('zip', file, () => this.unzip(file, archives));
    const { size } = await stat(file.path);
    const gunzip = createGunzip({ chunkSize: 1 << 20 });
    const path = await asFormat('gzip', file, () =>
      this.expand(file, createReadStream(file.path).pipe(gunzip), () => gunzip.bytesWritten || size),
    );
    return this.one({ ...file, path }, [...archives, 'gzip'], amongOthers);
  }

  private async unzip(file: InputFile, archives: string[]): Promise<UnpackedFile[]> {
    const { maxArchiveEntries } = this.ingestion.limits;
    const { openPromise } = await import('yauzl');
    const zip = await openPromise(file.path, { autoClose: false });
    try {
      if ((this.entries += zip.entryCount) > maxArchiveEntries) {
        throw fileError(
          'TOO_LARGE',
          file,
          `holds over ${plural(maxArchiveEntries, 'entry', 'entries')}. Send fewer, or raise --max-archive-entries.`,
        );
      }
      const entries: Entry[] = [];
      for await (const entry of zip.eachEntry()) if (!entry.fileName.endsWith('/')) entries.push(entry);
      this.checkEntries(file, entries);
      const extract = async (entry: Entry) =>
        this.expand(file, await zip.openReadStreamPromise(entry), () => entry.compressedSize);

      const names = entries.map(({ fileName }) => fileName);
      const kind = officeKind(names);
      if (kind) {
        const parts = new Map<string, string>();
        for (const entry of entries) parts.set(entry.fileName.toLowerCase(), await extract(entry));
        return [{ ...file, kind, archives, parts }];
      }
      if (names.includes('Index/Document.iwa'))
        throw invalidFile(file, 'is an Apple Numbers, Pages or Keynote document. Export it as .xlsx or CSV.');
      const wanted = entries
        .filter(({ fileName }) => !isClutter(fileName))
        .map((entry) => ({ name: entry.fileName, entry }));
      wanted.sort((a, b) => compareText(a.name, b.name));
      return await this.many(wanted, async ({ name, entry }) =>
        this.one({ name, path: await extract(entry) }, [...archives, 'zip'], wanted.length > 1),
      );
    } finally {
      zip.close();
    }
  }

  private checkEntries(file: InputFile, entries: Entry[]): void {
    checkExpanded(
      file,
      entries.reduce((total, entry) => total + entry.uncompressedSize, this.expandedBytes),
      this.ingestion.limits,
    );
    for (const entry of entries) {
      if (entry.isEncrypted()) throw invalidFile(file, 'has a password. Zip it again without one.');
      if (((entry.externalFileAttributes >>> 16) & 0o170000) === SYMBOLIC_LINK) {
        throw invalidFile(file, `holds the link ${quote(entry.fileName)}. Zip the file itself.`);
      }
    }
  }

  private async expand(file: InputFile, source: Readable, packedBytes: () => number): Promise<string> {
    const path = this.ingestion.freshPath();
    let written = 0;
    const count = ({ length }: Buffer): void => {
      checkExpanded(file, (this.expandedBytes += length), this.ingestion.limits);
      checkRatio(file, (written += length), packedBytes(), 'upload it unpacked');
    };
    const counted = async function* (): AsyncGenerator<Buffer> {
      for await (const chunk of source as AsyncIterable<Buffer>) {
        count(chunk);
        yield chunk;
      }
    };
    await pipeline(counted, createWriteStream(path, { highWaterMark: 1 << 20 }));
    return path;
  }
}

export async function unpack(files: InputFile[], ingestion: Ingestion): Promise<UnpackedFile[]> {
  const unpacker = new Unpacker(ingestion);
  const wanted = files.filter(({ name = '' }) => files.length === 1 || !isClutter(name));
  const unpacked = await unpacker.many(wanted, (file) => unpacker.one(file, [], wanted.length > 1));
  if (unpacked.length === 0) throw invalidFile(files[0], 'holds no table.');
  return unpacked;
}
