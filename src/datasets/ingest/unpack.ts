import { closeSync, openSync, writeFileSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import type { Entry } from 'yauzl';
import { compareText, plural, quote, quoteList } from '../../base/text.js';
import { isClutter, isNote, managedTableFault } from '../../base/file-names.js';
import { DECOMPRESSORS, type Sink } from './decompress.js';
import { checkExpanded, checkRatio } from './expansion.js';
import { detectContainer } from './format.js';
import { asFormat, fileError, invalidFile, type Ingestion, type InputFile } from './source.js';
import { officeKind } from './workbook/package.js';
import { withoutTrailingBytes } from './zip-end.js';

const MOST_NESTING = 3;
const SYMBOLIC_LINK = 0o120000;

export interface UnpackedFile extends InputFile {
  kind: 'text' | 'parquet' | 'arrow' | 'xlsx' | 'xls' | 'ods';
  /** The archives that held it, the outermost first. */
  archives: string[];
  /** Of a zipped workbook: the path of each unpacked part, by its name in lower case. */
  parts?: Map<string, string>;
}

/** Refuses a Delta, Iceberg or Hudi table, whose files include rows that it has deleted. */
function checkPlainFolder(file: InputFile, names: string[]): void {
  const fault = managedTableFault(names);
  if (fault) throw invalidFile(file, fault);
}

const isCompression = (kind: string): kind is keyof typeof DECOMPRESSORS => kind in DECOMPRESSORS;
const byName = (a: { name: string }, b: { name: string }): number => compareText(a.name, b.name);

/** Opens archives into scratch files. No entry's name is ever used as a path. */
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
    if (kind !== 'zip' && kind !== 'tar' && !isCompression(kind)) return [{ ...file, kind, archives }];
    if (archives.length === MOST_NESTING)
      throw invalidFile(file, `is an archive within ${MOST_NESTING} others. Unpack it first.`);
    if (kind === 'zip') return asFormat('zip', file, () => this.unzip(file, archives));
    if (kind === 'tar') return asFormat('tar', file, () => this.untar(file, archives));
    const path = await asFormat(kind, file, () =>
      this.expand(file, (write) => DECOMPRESSORS[kind](file.path, write)),
    );
    return this.one({ ...file, path }, [...archives, kind], amongOthers);
  }

  private async untar(file: InputFile, archives: string[]): Promise<UnpackedFile[]> {
    const { readTar } = await import('./tar.js');
    const names: string[] = [];
    const wanted: Required<InputFile>[] = [];
    readTar(file, (name) => {
      this.countEntries(file, 1);
      names.push(name);
      if (isClutter(name)) return undefined;
      const { path, write, close } = this.scratchFile(file);
      wanted.push({ name, path });
      return { write: (chunk) => write(chunk, Infinity), close };
    });
    checkPlainFolder(file, names);
    // A file that was appended again replaces its earlier copy.
    const latest = [...new Map(wanted.map((entry) => [entry.name, entry])).values()].sort(byName);
    return this.many(latest, (entry) => this.one(entry, [...archives, 'tar'], latest.length > 1));
  }

  private async unzip(file: InputFile, archives: string[]): Promise<UnpackedFile[]> {
    const { openPromise } = await import('yauzl');
    const path = await withoutTrailingBytes(file.path, () => this.ingestion.freshPath());
    const zip = await openPromise(path, { autoClose: false });
    try {
      this.countEntries(file, zip.entryCount);
      const entries: Entry[] = [];
      for await (const entry of zip.eachEntry()) if (!entry.fileName.endsWith('/')) entries.push(entry);
      this.checkEntries(file, entries);
      const extract = (entry: Entry) =>
        this.expand(file, async (write) => {
          for await (const chunk of (await zip.openReadStreamPromise(entry)) as AsyncIterable<Buffer>)
            write(chunk, entry.compressedSize);
        });

      const names = entries.map(({ fileName }) => fileName);
      const kind = officeKind(names);
      if (kind) {
        const parts = new Map<string, string>();
        for (const entry of entries) parts.set(entry.fileName.toLowerCase(), await extract(entry));
        return [{ ...file, kind, archives, parts }];
      }
      if (names.includes('Index/Document.iwa'))
        throw invalidFile(file, 'is an Apple Numbers, Pages or Keynote document. Export it as .xlsx or CSV.');
      checkPlainFolder(file, names);
      const wanted = entries
        .filter(({ fileName }) => !isClutter(fileName))
        .map((entry) => ({ name: entry.fileName, entry }));
      wanted.sort(byName);
      return await this.many(wanted, async ({ name, entry }) =>
        this.one({ name, path: await extract(entry) }, [...archives, 'zip'], wanted.length > 1),
      );
    } finally {
      zip.close();
    }
  }

  private countEntries(file: InputFile, count: number): void {
    const { maxArchiveEntries } = this.ingestion.limits;
    if ((this.entries += count) <= maxArchiveEntries) return;
    const fault = `holds over ${plural(maxArchiveEntries, 'entry', 'entries')}. Send fewer, or raise --max-archive-entries.`;
    throw fileError('TOO_LARGE', file, fault);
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

  /** A file whose bytes are held to the limits as they are written. */
  private scratchFile(file: InputFile): { path: string; write: Sink; close: () => void } {
    const path = this.ingestion.freshPath();
    const descriptor = openSync(path, 'w');
    let written = 0;
    const write: Sink = (chunk, packedBytes) => {
      checkExpanded(file, (this.expandedBytes += chunk.length), this.ingestion.limits);
      checkRatio(file, (written += chunk.length), packedBytes, 'upload it unpacked');
      writeFileSync(descriptor, chunk);
    };
    return { path, write, close: () => closeSync(descriptor) };
  }

  private async expand(file: InputFile, fill: (write: Sink) => Promise<void>): Promise<string> {
    const { path, write, close } = this.scratchFile(file);
    await fill(write).finally(close);
    return path;
  }
}

export async function unpack(files: InputFile[], ingestion: Ingestion): Promise<UnpackedFile[]> {
  if (files.length > 1)
    checkPlainFolder(
      { path: files[0].path },
      files.map(({ name = '' }) => name),
    );
  const unpacker = new Unpacker(ingestion);
  const wanted = files.filter(({ name = '' }) => files.length === 1 || !isClutter(name));
  const unpacked = await unpacker.many(wanted, (file) => unpacker.one(file, [], wanted.length > 1));
  if (unpacked.length === 0) throw invalidFile(files[0], 'holds no table.');
  return unpacked;
}
