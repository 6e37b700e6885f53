import { ENCODINGS, PAGE, PAGE_CONTENT, PAGE_TYPES, type PHYSICAL_TYPES } from './format.js';
import { int32, struct, varint } from './thrift.js';

/** With more distinct values in a row group, they are written plainly. */
const LARGEST_DICTIONARY = 4096;

/** How a column's cells are written. Each is given as a number, and NaN is NULL. */
export interface CellFormat {
  type: keyof typeof PHYSICAL_TYPES;
  /** For a string: the text that a number stands for. */
  textOf?: (cell: number) => string;
}

function lengthOf({ length }: Uint8Array): Uint8Array {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32LE(length);
  return bytes;
}

/** `width` bits for each value, lowest first, and padded to a multiple of eight values. */
function packBits(values: Uint16Array, width: number): Uint8Array {
  const bytes = new Uint8Array(Math.ceil(values.length / 8) * width);
  let [pending, bits, at] = [0, 0, 0];
  for (let index = 0; index < values.length; index++) {
    pending |= values[index] << bits;
    for (bits += width; bits >= 8; bits -= 8, pending >>>= 8) bytes[at++] = pending;
  }
  if (bits > 0) bytes[at] = pending;
  return bytes;
}

// Levels and indices are written as runs, each either of one repeated value or of packed bits.
const repeatedRun = (value: number, count: number): Uint8Array => Uint8Array.of(...varint(2 * count), value);
const packedRun = (values: Uint16Array, width: number): Uint8Array =>
  Buffer.concat([Uint8Array.from(varint(2 * Math.ceil(values.length / 8) + 1)), packBits(values, width)]);

/** The cells that are not NULL, and the definition levels that say which they are. */
function separateNulls(cells: Float64Array): { present: Float64Array; levels: Uint8Array } {
  let count = 0;
  for (let row = 0; row < cells.length; row++) if (cells[row] === cells[row]) count++;
  if (count === 0 || count === cells.length)
    return { present: cells.subarray(0, count), levels: repeatedRun(Math.sign(count), cells.length) };
  const [present, isPresent] = [new Float64Array(count), new Uint16Array(cells.length)];
  for (let row = 0, at = 0; row < cells.length; row++) {
    if (cells[row] !== cells[row]) continue;
    isPresent[row] = 1;
    present[at++] = cells[row];
  }
  return { present, levels: packedRun(isPresent, 1) };
}

function plainBytes(values: Float64Array, { type, textOf = String }: CellFormat): Uint8Array {
  if (type === 'boolean') return packBits(new Uint16Array(values), 1);
  if (type === 'string') {
    const texts = Array.from(values, (value) => Buffer.from(textOf(value)));
    return Buffer.concat(texts.flatMap((text) => [lengthOf(text), text]));
  }
  const cells = type === 'integer' ? BigInt64Array.from(values, BigInt) : values;
  return new Uint8Array(cells.buffer, cells.byteOffset, cells.byteLength);
}

/** Undefined if there are too many distinct values, or none. */
function buildDictionary(values: Float64Array): { entries: Float64Array; indices: Uint16Array } | undefined {
  const indexOf = new Map<number, number>();
  const indices = new Uint16Array(values.length);
  for (let row = 0; row < values.length; row++) {
    let index = indexOf.get(values[row]);
    if (index === undefined) indexOf.set(values[row], (index = indexOf.size));
    if (index === LARGEST_DICTIONARY) return undefined;
    indices[row] = index;
  }
  return values.length > 0 ? { entries: Float64Array.from(indexOf.keys()), indices } : undefined;
}

function page(
  kind: keyof typeof PAGE_TYPES,
  values: number,
  encoding: number,
  parts: Uint8Array[],
): Uint8Array {
  const size = int32(parts.reduce((total, { length }) => total + length, 0));
  const levelEncoding = kind === 'data' ? int32(ENCODINGS.runs) : undefined;
  const header = struct({
    [PAGE.type]: int32(PAGE_TYPES[kind]),
    [PAGE.plainBytes]: size,
    [PAGE.storedBytes]: size,
    [PAGE[kind]]: struct({
      [PAGE_CONTENT.values]: int32(values),
      [PAGE_CONTENT.encoding]: int32(encoding),
      [PAGE_CONTENT.definitionEncoding]: levelEncoding,
      [PAGE_CONTENT.repetitionEncoding]: levelEncoding,
    }),
  });
  return Buffer.concat([header.bytes, ...parts]);
}

/** One row group's cells of a column. They are not compressed, since scores that need no dictionary hardly shrink. */
export function encodePages(
  cells: Float64Array,
  format: CellFormat,
): { dictionary?: Uint8Array; data: Uint8Array } {
  const { present, levels } = separateNulls(cells);
  const dataPage = (encoding: number, ...parts: Uint8Array[]): Uint8Array =>
    page('data', cells.length, encoding, [lengthOf(levels), levels, ...parts]);
  const { entries, indices } = (format.type !== 'boolean' && buildDictionary(present)) || {};
  if (!entries || !indices) return { data: dataPage(ENCODINGS.plain, plainBytes(present, format)) };
  const width = Math.max(1, 32 - Math.clz32(entries.length - 1));
  return {
    dictionary: page('dictionary', entries.length, ENCODINGS.plain, [plainBytes(entries, format)]),
    data: dataPage(ENCODINGS.dictionary, Uint8Array.of(width), packedRun(indices, width)),
  };
}
