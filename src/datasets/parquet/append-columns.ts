import { createHash } from 'node:crypto';
import { open, type FileHandle } from 'node:fs/promises';
import {
  movedChunk,
  newChunk,
  readExactly,
  readFooter,
  renameColumns,
  spanOf,
  widenedFooter,
} from './footer.js';
import { CHUNK, FILE, MAGIC, ROW_GROUP } from './format.js';
import { encodePages, type CellFormat } from './pages.js';
import { fieldsOf, int64, integerOf, itemsOf, list, struct, type Thrift } from './thrift.js';

const COPY_BYTES = 2 ** 22;
/** The disk starts on each such part while the next is made, so little is left for the final sync. */
const SYNC_BYTES = 2 ** 24;

export interface AddedColumn extends CellFormat {
  name: string;
  /** Asked for a row group at a time, in order. It may wait until the cells are known. */
  cells(firstRow: number, rows: number): Promise<Float64Array>;
}

/** A file that is written in order, and hashed on the way. */
class Output {
  size = 0;
  readonly hash = createHash('sha256');
  private readonly buffer = Buffer.allocUnsafe(COPY_BYTES);
  private syncedSize = 0;
  private syncing = Promise.resolve();

  constructor(private readonly file: FileHandle) {}

  async write(bytes: Uint8Array): Promise<void> {
    const writing = this.file.writeFile(bytes);
    this.hash.update(bytes);
    this.size += bytes.length;
    await writing;
    if (this.size < this.syncedSize + SYNC_BYTES) return;
    this.syncedSize = this.size;
    // One at a time, or a slow disk would hold all of Node's threads. `settle` reports a failure.
    this.syncing = this.syncing.then(() => this.file.datasync());
    this.syncing.catch(() => undefined);
  }

  async copy(source: FileHandle, start: number, end: number): Promise<void> {
    for (let at = start; at < end; at += COPY_BYTES)
      await this.write(
        await readExactly(source, this.buffer.subarray(0, Math.min(COPY_BYTES, end - at)), at),
      );
  }

  settle(): Promise<void> {
    return this.syncing;
  }
}

async function writeRowGroups(
  source: FileHandle,
  output: Output,
  groups: Thrift[],
  leafNames: Thrift[],
  added: readonly AddedColumn[],
): Promise<Thrift[]> {
  const written: Thrift[] = [];
  let firstRow = 0;
  for (const group of groups.map(fieldsOf)) {
    const [offset, rows] = [output.size, integerOf(group[ROW_GROUP.rows])];
    const kept = itemsOf(group[ROW_GROUP.chunks]).map((chunk) => fieldsOf(fieldsOf(chunk)[CHUNK.metadata]));
    const span = kept
      .map(spanOf)
      .reduce((a, b) => ({ start: Math.min(a.start, b.start), end: Math.max(a.end, b.end) }));
    await output.copy(source, span.start, span.end);
    const chunks = kept.map((metadata, leaf) => movedChunk(metadata, leafNames[leaf], offset - span.start));

    const addedFrom = output.size;
    for (const column of added) {
      const { dictionary, data } = encodePages(await column.cells(firstRow, rows), column);
      const start = output.size;
      await output.write(dictionary ? Buffer.concat([dictionary, data]) : data);
      chunks.push(newChunk(column, rows, { start, dataStart: output.size - data.length, end: output.size }));
    }
    written.push(
      struct({
        ...group,
        [ROW_GROUP.chunks]: list(chunks),
        [ROW_GROUP.plainBytes]: int64(integerOf(group[ROW_GROUP.plainBytes]) + output.size - addedFrom),
        [ROW_GROUP.offset]: int64(offset),
        [ROW_GROUP.storedBytes]: int64(output.size - offset),
      }),
    );
    firstRow += rows;
  }
  return written;
}

async function withFile<T>(path: string, flags: string, work: (file: FileHandle) => Promise<T>): Promise<T> {
  const file = await open(path, flags);
  return work(file).finally(() => file.close());
}

/**
 * Writes a stored table with its columns under `names` and more columns after them, and gives the new file's SHA-256.
 * The table's own pages are copied as they are: decoding and encoding them would cost more than all the rest of a batch.
 */
export function appendColumns(
  table: { path: string; names: readonly string[] },
  added: readonly AddedColumn[],
  path: string,
): Promise<string> {
  return withFile(table.path, 'r', (source) =>
    withFile(path, 'w', async (file) => {
      const [footer, output] = [await readFooter(source), new Output(file)];
      const { leafNames } = renameColumns(footer, table.names);
      await output.write(MAGIC);
      const groups = await writeRowGroups(source, output, itemsOf(footer[FILE.rowGroups]), leafNames, added);
      await output.write(widenedFooter(footer, table.names, added, groups));
      await output.settle();
      return output.hash.digest('hex');
    }),
  );
}
