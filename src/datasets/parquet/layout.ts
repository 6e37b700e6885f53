import { open } from 'node:fs/promises';
import type { StoredTable } from '../stored-table.js';
import { readFooter } from './footer.js';
import {
  CHUNK,
  ELEMENT,
  ENCODINGS,
  FILE,
  FLOAT,
  METADATA,
  OPTIONAL,
  PHYSICAL_TYPES,
  ROW_GROUP,
  SIGNED_64,
  SNAPPY,
} from './format.js';
import { fieldsOf, integerOf, itemsOf, Reader, textOf, type Fields, type Thrift } from './thrift.js';

/** Where a column of numbers lies in its file. */
export interface ColumnLayout {
  cell: 'integer' | 'float32' | 'float64';
  /** The start and the end of its pages in each row group. */
  spans: number[];
}

const KNOWN_ENCODINGS = Object.values(ENCODINGS);

const optionalInteger = (field?: Thrift): number | undefined => field && integerOf(field);

function cellOf(element: Fields, type: string): ColumnLayout['cell'] | undefined {
  if (optionalInteger(element[ELEMENT.repetition]) !== OPTIONAL) return undefined;
  const physical = optionalInteger(element[ELEMENT.type]);
  if (type === 'number')
    return physical === FLOAT ? 'float32' : physical === PHYSICAL_TYPES.number ? 'float64' : undefined;
  const isSigned = (optionalInteger(element[ELEMENT.convertedType]) ?? SIGNED_64) === SIGNED_64;
  return type === 'integer' && physical === PHYSICAL_TYPES.integer && isSigned ? 'integer' : undefined;
}

/** The schema is a tree in preorder. Gives each column's element, and the place of its first chunk in a row group. */
function columnsOf(footer: Fields): { element: Fields; leaf: number }[] {
  const elements = itemsOf(footer[FILE.schema]).slice(1).map(fieldsOf);
  const columns = [];
  for (let next = 0, leaf = 0; next < elements.length;) {
    columns.push({ element: elements[next], leaf });
    for (let unread = 1; unread > 0; unread--) {
      const children = optionalInteger(elements[next++][ELEMENT.children]) ?? 0;
      if (children === 0) leaf++;
      unread += children;
    }
  }
  return columns;
}

/** Reads a chunk's metadata, and adds its span to `spans`: NaN if its pages are of a kind that we do not decode. */
function addSpan(reader: Reader, spans: number[]): void {
  let [dataStart, dictionaryStart, length, isKnown] = [0, 0, 0, true];
  const insist = (holds: boolean): boolean => (isKnown &&= holds);
  reader.eachField((type, id) => {
    if (id === METADATA.dataOffset) dataStart = reader.integer();
    else if (id === METADATA.dictionaryOffset) dictionaryStart = reader.integer();
    else if (id === METADATA.storedBytes) length = reader.integer();
    else if (id === METADATA.codec) insist(reader.integer() === SNAPPY);
    else if (id === METADATA.encodings)
      reader.eachItem(() => insist(KNOWN_ENCODINGS.includes(reader.integer())));
    else reader.skip(type);
  });
  const start = dictionaryStart || dataStart;
  spans.push(start, start + (isKnown ? length : NaN));
}

/** For each leaf of the schema. A wide table has thousands of chunks, so they are read in one pass and not kept. */
function spansOf(footer: Fields): number[][] {
  const reader = new Reader(footer[FILE.rowGroups].bytes);
  const spans: number[][] = [];
  reader.eachItem(() =>
    reader.within(ROW_GROUP.chunks, () => {
      let leaf = 0;
      reader.eachItem(() => reader.within(CHUNK.metadata, () => addSpan(reader, (spans[leaf++] ??= []))));
    }),
  );
  return spans;
}

/** The layout of each column that `readNumbers` can read: those of numbers, as `writeTable` writes them. */
export async function readLayouts({ path, columns }: StoredTable): Promise<Map<string, ColumnLayout>> {
  const file = await open(path);
  const footer = await readFooter(file).finally(() => file.close());
  const spansOfLeaves = spansOf(footer);
  const types = new Map(columns.map(({ name, type }) => [name, type]));
  const layouts = new Map<string, ColumnLayout>();
  for (const { element, leaf } of columnsOf(footer)) {
    const name = textOf(element[ELEMENT.name]);
    const cell = cellOf(element, types.get(name) ?? '');
    const spans = spansOfLeaves.at(leaf) ?? [];
    if (cell && !spans.includes(NaN)) layouts.set(name, { cell, spans });
  }
  return layouts;
}
