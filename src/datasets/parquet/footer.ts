import type { FileHandle } from 'node:fs/promises';
import {
  CHUNK,
  COLUMN_ORDER,
  ELEMENT,
  ENCODINGS,
  FILE,
  MAGIC,
  METADATA,
  OPTIONAL,
  PHYSICAL_TYPES,
  UNCOMPRESSED,
  UTF8,
} from './format.js';
import type { CellFormat } from './pages.js';
import {
  fieldsOf,
  int32,
  int64,
  integerOf,
  itemsOf,
  list,
  struct,
  text,
  type Fields,
  type Thrift,
} from './thrift.js';

type NamedFormat = CellFormat & { name: string };

/** The footer's length and the magic bytes. */
const TRAILER_BYTES = 8;

export async function readExactly(file: FileHandle, into: Buffer, position: number): Promise<Buffer> {
  const { bytesRead } = await file.read(into, 0, into.length, position);
  if (bytesRead < into.length) throw new Error('The Parquet file is cut short.');
  return into;
}

export async function readFooter(file: FileHandle): Promise<Fields> {
  const end = (await file.stat()).size - TRAILER_BYTES;
  const length = (await readExactly(file, Buffer.alloc(TRAILER_BYTES), end)).readUInt32LE();
  return fieldsOf({ bytes: await readExactly(file, Buffer.alloc(length), end - length) });
}

const integerOr = (field: Thrift | undefined, fallback: number): number =>
  field ? integerOf(field) : fallback;

/** The schema is a tree in preorder. Gives its elements with the columns renamed, and the column's name for each leaf. */
export function renameColumns(footer: Fields, names: readonly string[]) {
  const [root, ...elements] = itemsOf(footer[FILE.schema]).map(fieldsOf);
  if (integerOf(root[ELEMENT.children]) !== names.length)
    throw new Error('The Parquet file has other columns than its table.');
  const leafNames: Thrift[] = [];
  let next = 0;
  for (const name of names.map(text)) {
    elements[next][ELEMENT.name] = name;
    for (let unread = 1; unread > 0; unread--) {
      const children = integerOr(elements[next++][ELEMENT.children], 0);
      if (children === 0) leafNames.push(name);
      unread += children;
    }
  }
  return { root, elements, leafNames };
}

/** Where a column chunk's pages lie in its file. */
export function spanOf(metadata: Fields): { start: number; end: number } {
  const start = integerOr(metadata[METADATA.dictionaryOffset], 0) || integerOf(metadata[METADATA.dataOffset]);
  return { start, end: start + integerOf(metadata[METADATA.storedBytes]) };
}

const chunkOf = (metadata: Partial<Fields>): Thrift =>
  struct({ [CHUNK.offset]: int64(0), [CHUNK.metadata]: struct(metadata) });

/** A chunk whose pages have moved by `shift` bytes. A Bloom filter or a page index lies apart from them, and is dropped. */
export function movedChunk(metadata: Fields, name: Thrift, shift: number): Thrift {
  const dictionaryOffset = integerOr(metadata[METADATA.dictionaryOffset], 0);
  return chunkOf({
    ...metadata,
    [METADATA.path]: list(itemsOf(metadata[METADATA.path]).with(0, name)),
    [METADATA.dataOffset]: int64(integerOf(metadata[METADATA.dataOffset]) + shift),
    [METADATA.dictionaryOffset]: dictionaryOffset > 0 ? int64(dictionaryOffset + shift) : undefined,
    [METADATA.bloomFilterOffset]: undefined,
    [METADATA.bloomFilterBytes]: undefined,
  });
}

/** A chunk of pages from `encodePages`. Its dictionary, if it has one, lies from `start` up to `dataStart`. */
export function newChunk(
  { name, type }: NamedFormat,
  rows: number,
  { start, dataStart, end }: Record<'start' | 'dataStart' | 'end', number>,
): Thrift {
  const hasDictionary = dataStart > start;
  const encodings = [ENCODINGS.plain, ENCODINGS.runs, ...(hasDictionary ? [ENCODINGS.dictionary] : [])];
  return chunkOf({
    [METADATA.type]: int32(PHYSICAL_TYPES[type]),
    [METADATA.encodings]: list(encodings.map(int32)),
    [METADATA.path]: list([text(name)]),
    [METADATA.codec]: int32(UNCOMPRESSED),
    [METADATA.values]: int64(rows),
    [METADATA.plainBytes]: int64(end - start),
    [METADATA.storedBytes]: int64(end - start),
    [METADATA.dataOffset]: int64(dataStart),
    [METADATA.dictionaryOffset]: hasDictionary ? int64(start) : undefined,
  });
}

const elementOf = ({ name, type }: NamedFormat): Thrift =>
  struct({
    [ELEMENT.type]: int32(PHYSICAL_TYPES[type]),
    [ELEMENT.repetition]: int32(OPTIONAL),
    [ELEMENT.name]: text(name),
    [ELEMENT.convertedType]: type === 'string' ? int32(UTF8) : undefined,
  });

/** The end of a file that has the columns of `footer` under `names`, and then those `added`. */
export function widenedFooter(
  footer: Fields,
  names: readonly string[],
  added: readonly NamedFormat[],
  rowGroups: Thrift[],
): Buffer {
  const { root, elements } = renameColumns(footer, names);
  root[ELEMENT.children] = int32(names.length + added.length);
  const orders = footer[FILE.columnOrders] as Thrift | undefined;
  const { bytes } = struct({
    ...footer,
    [FILE.schema]: list([...[root, ...elements].map(struct), ...added.map(elementOf)]),
    [FILE.rowGroups]: list(rowGroups),
    // They may describe the old columns.
    [FILE.keyValues]: undefined,
    [FILE.columnOrders]:
      orders && list([...itemsOf(orders), ...added.map(() => struct({ [COLUMN_ORDER.ofType]: struct({}) }))]),
  });
  const length = Buffer.alloc(4);
  length.writeUInt32LE(bytes.length);
  return Buffer.concat([bytes, length, MAGIC]);
}
