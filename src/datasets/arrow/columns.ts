import { DataType, UnionMode, Vector, type Data, type Schema, type Union } from 'apache-arrow';
import { CompressedVectorLoader } from 'apache-arrow/visitor/vectorloader';
import { readBuffers } from './buffers.js';
import { ensure } from './damage.js';
import type { Batch } from './messages.js';

const TOO_SHORT = 'a column has fewer bytes than its rows need';
const VIEW_BYTES = 16;

type Integers = ArrayLike<number | bigint>;

function checkOffsets(offsets: Integers, rows: number, available: number): void {
  ensure(offsets.length > rows && offsets[0] >= 0 && offsets[rows] <= available, TOO_SHORT);
  for (let row = 0; row < rows; row++)
    ensure(offsets[row] <= offsets[row + 1], 'its offsets are out of order');
}

function checkUnion({ type, length, typeIds, valueOffsets, children }: Data<Union>): void {
  for (let row = 0; row < length; row++) {
    const child = children[type.typeIdToChildIndex[typeIds[row]]] as Data | undefined;
    const place = type.mode === UnionMode.Dense ? (valueOffsets as Int32Array)[row] : row;
    ensure(child && place >= 0 && place < child.length, TOO_SHORT);
  }
}

function checkCodes(data: Data): void {
  const [codes, entries] = [data.values as Integers, data.dictionary?.length ?? 0];
  for (let row = 0; row < data.length; row++) {
    const isKnown = codes[row] >= 0 && codes[row] < entries;
    ensure(isKnown || !data.getValid(row), 'a dictionary lacks an entry that a row uses');
  }
}

/** The library reads past the end of a buffer as zeros, or as undefined. */
function checkColumn(data: Data): void {
  const { length, stride, type, children } = data;
  ensure(length >= 0 && stride >= 0, 'a column has a negative size');
  children.forEach(checkColumn);
  if (length === 0 || DataType.isNull(type)) return;
  if (DataType.isUnion(type)) return checkUnion(data as Data<Union>);
  const bitmapBytes = data.nullBitmap?.length ?? 0;
  ensure(bitmapBytes === 0 || bitmapBytes * 8 >= length, TOO_SHORT);
  if (DataType.isStruct(type) || DataType.isFixedSizeList(type))
    return children.forEach((child) => ensure(child.length >= length * stride, TOO_SHORT));
  const available = (children.at(0) ?? (data.values as ArrayLike<unknown>)).length;
  if (data.valueOffsets) return checkOffsets(data.valueOffsets as Integers, length, available);
  const isView = DataType.isUtf8View(type) || DataType.isBinaryView(type);
  ensure(available >= length * (DataType.isBool(type) ? 1 / 8 : isView ? VIEW_BYTES : stride), TOO_SHORT);
  if (DataType.isDictionary(type)) checkCodes(data);
}

/** Each is told an amount before any work is done for it, and may refuse. */
export interface Allowances {
  bytes: (amount: number) => void;
  /** A cell may take one bit of the input, or none. Those within lists and records count too. */
  cells: (amount: number) => void;
}

/** Lays columns over the buffers of a table's batches, and holds each to the bytes that are there. */
export class ColumnLoader {
  private readonly dictionaries = new Map<number, Vector>();

  constructor(
    private readonly schema: Schema,
    private readonly spend: Allowances,
  ) {}

  rows(batch: Batch): Data[] {
    return this.load(
      batch,
      this.schema.fields.map(({ type }) => type as DataType),
    );
  }

  /** Keeps the entries for the batches that follow. */
  dictionary(batch: Batch & { id: number; isDelta: boolean }): void {
    const type = this.schema.dictionaries.get(batch.id);
    ensure(type, 'it has a dictionary that no column uses');
    const [entries] = this.load(batch, [type]);
    const earlier = (batch.isDelta && this.dictionaries.get(batch.id)?.data) || [];
    this.spend.cells(earlier.length);
    this.dictionaries.set(batch.id, new Vector([...earlier, entries]));
  }

  private load({ header, body }: Batch, types: DataType[]): Data[] {
    const { length, nodes, buffers, variadicBufferCounts } = header;
    ensure(length >= 0 && nodes.length >= types.length, 'a batch does not match its schema');
    const variadic = variadicBufferCounts.reduce((sum, count) => sum + Math.abs(count), 0);
    ensure(variadic <= buffers.length, 'a batch declares more buffers than it has');
    const columns = new CompressedVectorLoader(
      readBuffers(header, body, this.spend.bytes),
      nodes,
      buffers,
      this.dictionaries,
      this.schema.metadataVersion,
      variadicBufferCounts,
    ).visitMany<DataType>(types);
    for (const data of columns) {
      ensure(data.length === length, 'a column does not have the rows that its batch declares');
      checkColumn(data);
    }
    this.spend.cells(nodes.reduce((sum, node) => sum + Math.abs(node.length), 0));
    return columns;
  }
}
