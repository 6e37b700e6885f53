import { closeSync, openSync, readSync } from 'node:fs';
import { sum } from '../../numeric/arrays.js';
import { gapOf, type Numbers } from '../../numeric/cells.js';
import type { CellType } from '../scan.js';
import { ENCODINGS, PAGE, PAGE_CONTENT, PAGE_TYPES } from './format.js';
import type { ColumnLayout } from './layout.js';
import { isAllOnes, readRuns } from './runs.js';
import { damaged, expandSnappy, SLACK_BYTES } from './snappy.js';
import { Reader } from './thrift.js';

/** Memory that one page after another reuses, so that it stays in the cache. */
class Scratch {
  private view = new DataView(new ArrayBuffer(0));

  atLeast(bytes: number): DataView {
    if (this.view.byteLength < bytes + SLACK_BYTES)
      this.view = new DataView(new ArrayBuffer(2 * bytes + SLACK_BYTES));
    return this.view;
  }

  array<Cells extends Numbers | Int32Array>(Type: CellType<Cells>, length: number): Cells {
    return new Type(this.atLeast(length * Type.BYTES_PER_ELEMENT).buffer, 0, length);
  }
}

const [stored, expanded, cells, levels, indices] = Array.from({ length: 5 }, () => new Scratch());

/** A page as it was before compression. */
interface Page {
  bytes: DataView;
  length: number;
  type: number;
  rows: number;
  encoding: number;
}

function readHeader(reader: Reader) {
  const header = { type: -1, plainBytes: 0, storedBytes: 0, rows: 0, encoding: -1 };
  const readContent = (type: number, id: number): void => {
    if (id === PAGE_CONTENT.values) header.rows = reader.integer();
    else if (id === PAGE_CONTENT.encoding) header.encoding = reader.integer();
    else reader.skip(type);
  };
  reader.eachField((type, id) => {
    if (id === PAGE.type) header.type = reader.integer();
    else if (id === PAGE.plainBytes) header.plainBytes = reader.integer();
    else if (id === PAGE.storedBytes) header.storedBytes = reader.integer();
    else if (id === PAGE.data || id === PAGE.dictionary) reader.eachField(readContent);
    else reader.skip(type);
  });
  return header;
}

function* pagesOf(file: number, start: number, end: number): Generator<Page> {
  const length = end - start;
  const chunk = stored.atLeast(length);
  if (readSync(file, chunk, 0, length, start) < length) throw damaged();
  for (const reader = new Reader(new Uint8Array(chunk.buffer, 0, length)); reader.at < length;) {
    const { type, plainBytes, storedBytes, rows, encoding } = readHeader(reader);
    const isKnown = type === PAGE_TYPES.data || type === PAGE_TYPES.dictionary;
    if (!isKnown || storedBytes < 0 || reader.at + storedBytes > length) throw damaged();
    const bytes = expanded.atLeast(plainBytes);
    expandSnappy(chunk, reader.at, reader.at + storedBytes, bytes, plainBytes);
    reader.at += storedBytes;
    yield { bytes, length: plainBytes, type, rows, encoding };
  }
}

function readPlain({ bytes, length }: Page, at: number, cell: ColumnLayout['cell'], into: Numbers): void {
  if (at + into.length * (cell === 'float32' ? 4 : 8) > length) throw damaged();
  if (cell !== 'integer')
    return new Uint8Array(into.buffer).set(new Uint8Array(bytes.buffer, at, into.byteLength));
  for (let row = 0; row < into.length; row++)
    into[row] = bytes.getInt32(at + 8 * row + 4, true) * 2 ** 32 + bytes.getUint32(at + 8 * row, true);
}

function readCoded({ bytes, length }: Page, at: number, dictionary: Float64Array, into: Numbers): void {
  if (into.length === 0) return;
  const places = indices.array(Int32Array, into.length);
  readRuns(bytes, at + 1, length, bytes.getUint8(at), places);
  for (let row = 0; row < into.length; row++) {
    if (places[row] >= dictionary.length) throw damaged();
    into[row] = dictionary[places[row]];
  }
}

/** Moves the first `count` cells to the rows that have a value, from the last, and marks the others. */
function spread(part: Numbers, count: number, isPresent: Int32Array): void {
  const gap = +gapOf(part);
  for (let row = part.length - 1; row >= count; row--) part[row] = isPresent[row] === 1 ? part[--count] : gap;
}

/** A data page has the length of its definition levels, those, and then the values that are not NULL. */
function readData(page: Page, cell: ColumnLayout['cell'], dictionary: Float64Array, part: Numbers): void {
  const valuesAt = 4 + page.bytes.getUint32(0, true);
  const isPresent = levels.array(Int32Array, page.rows);
  const levelsEnd = Math.min(valuesAt, page.length);
  const isWhole = isAllOnes(page.bytes, 4, page.rows);
  if (!isWhole) readRuns(page.bytes, 4, levelsEnd, 1, isPresent);
  const count = isWhole ? page.rows : sum(isPresent);
  if (page.encoding === ENCODINGS.plain) readPlain(page, valuesAt, cell, part.subarray(0, count));
  else readCoded(page, valuesAt, dictionary, part.subarray(0, count));
  spread(part, count, isPresent);
}

/**
 * Decodes a column a page at a time, and gives the number of its rows. `Type` must be that of its floats, or hold all
 * its integers. A part lasts only for the call of `take`.
 */
export function readNumbers(
  path: string,
  { cell, spans }: ColumnLayout,
  Type: CellType<Numbers>,
  take: (part: Numbers, row: number) => void,
): number {
  const file = openSync(path, 'r');
  try {
    let row = 0;
    for (let span = 0; span < spans.length; span += 2) {
      let dictionary = new Float64Array(0);
      for (const page of pagesOf(file, spans[span], spans[span + 1])) {
        const part = cells.array(Type, page.rows);
        if (page.type === PAGE_TYPES.dictionary) {
          readPlain(page, 0, cell, part);
          dictionary = new Float64Array(part);
        } else {
          readData(page, cell, dictionary, part);
          take(part, row);
          row += page.rows;
        }
      }
    }
    return row;
  } finally {
    closeSync(file);
  }
}
