// The one conversion of Arrow values, for uploads and prediction requests alike.
import { DataType, IntervalUnit, UnionMode, Vector, type Data, type Field } from 'apache-arrow';
import { DURATION_UNITS, type DurationUnit } from '../../base/durations.js';
import { DAY } from '../../base/time.js';
import { UnreadableColumn } from './damage.js';
import { showBytes, showClock, showDecimal, showInstant, showInterval, showUuid } from './spelling.js';

/** What each kind of column gives for a cell that is not null. */
export interface CellValues {
  boolean: boolean;
  integer: number | bigint;
  float: number;
  /** Every digit, without an exponent. */
  decimal: string;
  /** Dates and times are microseconds since 1970, rounded down. */
  date: bigint;
  timestamp: bigint;
  zonedTimestamp: bigint;
  text: string;
  /** Lists, records and maps, as JSON text. */
  nested: string;
}

export type CellKind = keyof CellValues;
export type Cell = CellValues[CellKind] | null;
type CellReader = (row: number) => Cell;

const extensionOf = (field: Field): string | undefined => field.metadata.get('ARROW:extension:name');

export function valueType({ type }: Field): DataType {
  return (DataType.isDictionary(type) ? type.dictionary : type) as DataType;
}

/** An extension type that is not named here is read as the type that stores it, as Arrow prescribes. */
export function cellKind(field: Field): CellKind {
  const type = valueType(field);
  if (DataType.isBool(type) || extensionOf(field) === 'arrow.bool8') return 'boolean';
  if (DataType.isInt(type) || DataType.isDuration(type)) return 'integer';
  if (DataType.isFloat(type)) return 'float';
  if (DataType.isDecimal(type)) return 'decimal';
  if (DataType.isDate(type)) return 'date';
  if (DataType.isTimestamp(type)) return type.timezone ? 'zonedTimestamp' : 'timestamp';
  const hasParts = DataType.isStruct(type) || Boolean((type.children as Field[] | null)?.length);
  return hasParts || extensionOf(field) === 'arrow.json' ? 'nested' : 'text';
}

export function durationUnitOf(field: Field): DurationUnit | undefined {
  const type = valueType(field);
  return DataType.isDuration(type) ? DURATION_UNITS[type.unit] : undefined;
}

/** Refuses a column whose stored numbers are not its values. */
export function checkMeaning(field: Field): void {
  if (extensionOf(field) === 'pandas.period') throw UnreadableColumn.ofPeriods(field.name);
}

function microseconds(count: bigint, perSecond: bigint): bigint {
  const scaled = count * 1_000_000n;
  return scaled / perSecond - BigInt(scaled % perSecond < 0n);
}

function intervalReader(data: Data, unit: IntervalUnit): CellReader {
  return (row) => {
    const [first, second, low, high] = (data.values as Int32Array).subarray(row * data.stride);
    if (unit === IntervalUnit.YEAR_MONTH) return showInterval(first, 0, 0n);
    if (unit === IntervalUnit.DAY_TIME) return showInterval(0, first, BigInt(second) * 1_000_000n);
    return showInterval(first, second, (BigInt(high) << 32n) + BigInt(low >>> 0));
  };
}

function plainReader(field: Field, data: Data): CellReader {
  const { type, stride } = data;
  const counts = data.values as ArrayLike<number | bigint>;
  if (DataType.isDecimal(type)) {
    const words = data.values as Uint32Array;
    return (row) => showDecimal(words.subarray(row * stride, (row + 1) * stride), type.scale);
  }
  if (DataType.isTimestamp(type)) {
    const perSecond = 1000n ** BigInt(type.unit);
    return (row) => microseconds(BigInt(counts[row]), perSecond);
  }
  if (DataType.isDate(type)) {
    const perDay = counts instanceof Int32Array ? 1 : DAY;
    return (row) => BigInt(Math.floor(Number(counts[row]) / perDay)) * BigInt(DAY * 1000);
  }
  if (DataType.isTime(type)) return (row) => showClock(BigInt(counts[row]), 3 * type.unit);
  if (DataType.isInterval(type)) return intervalReader(data, type.unit);
  if (extensionOf(field) === 'arrow.bool8') return (row) => Boolean(counts[row]);
  if (DataType.isInt(type) || counts instanceof Float32Array || counts instanceof Float64Array)
    return (row) => counts[row];
  const show = extensionOf(field) === 'arrow.uuid' ? showUuid : showBytes;
  const vector = new Vector([data]);
  return (row) => {
    const value = vector.get(row) as Cell | Uint8Array;
    return value instanceof Uint8Array ? show(value) : value;
  };
}

function asJson(cell: Cell, kind: CellKind): string {
  if (cell === null || (kind === 'float' && !Number.isFinite(cell))) return 'null';
  if (kind === 'date' || kind === 'timestamp' || kind === 'zonedTimestamp')
    return JSON.stringify(showInstant(cell as bigint, kind) ?? String(cell));
  return kind === 'text' ? JSON.stringify(cell) : String(cell);
}

function jsonReader(field: Field, data: Data): (row: number) => string {
  const [read, kind] = [cellReader(field, data), cellKind(field)];
  return (row) => asJson(read(row), kind);
}

function nestedReader(data: Data, fields: Field[]): CellReader {
  const { type, stride, children } = data;
  const offsets = data.valueOffsets as ArrayLike<number | bigint> | undefined;
  const startOf = (row: number): number => (offsets ? Number(offsets[row]) : row * stride);
  const items = (row: number, show: (item: number) => string): string =>
    Array.from({ length: startOf(row + 1) - startOf(row) }, (_, index) => show(startOf(row) + index)).join();
  if (DataType.isMap(type)) {
    const [key, value] = (fields[0].type as DataType).children.map((field, index) =>
      jsonReader(field, children[0].children[index]),
    );
    const quoted = (json: string): string => (json.startsWith('"') ? json : JSON.stringify(json));
    return (row) => `{${items(row, (item) => `${quoted(key(item))}:${value(item)}`)}}`;
  }
  const parts = fields.map((field, index) => jsonReader(field, children[index]));
  if (DataType.isStruct(type)) {
    const keys = fields.map(({ name }) => JSON.stringify(name ?? ''));
    return (row) => `{${parts.map((part, index) => `${keys[index]}:${part(row)}`).join()}}`;
  }
  if (DataType.isUnion(type)) {
    const typeIds = data.typeIds as Int8Array;
    return (row) =>
      parts[type.typeIdToChildIndex[typeIds[row]]](type.mode === UnionMode.Dense ? startOf(row) : row);
  }
  return (row) => `[${items(row, parts[0])}]`;
}

const dictionaryReaders = new WeakMap<Vector, CellReader>();

/** A dictionary comes in one or more chunks, and serves many batches. Each entry is read once, when it is first used. */
function dictionaryReader(field: Field, dictionary: Vector): CellReader {
  const known = dictionaryReaders.get(dictionary);
  if (known) return known;
  let count = 0;
  const chunks = dictionary.data.map((data) => ({
    start: (count += data.length) - data.length,
    read: cellReader(field, data as Data),
  }));
  const entries = new Map<number, Cell>();
  const read: CellReader = (code) => {
    if (!entries.has(code)) {
      const chunk = chunks.findLast(({ start }) => start <= code);
      entries.set(code, chunk ? chunk.read(code - chunk.start) : null);
    }
    return entries.get(code) as Cell;
  };
  dictionaryReaders.set(dictionary, read);
  return read;
}

function valueReader(field: Field, data: Data): CellReader {
  const { type, dictionary } = data;
  if (DataType.isNull(type)) return () => null;
  if (DataType.isDictionary(type)) {
    const entry = dictionary ? dictionaryReader(field, dictionary) : () => null;
    const codes = data.values as ArrayLike<number | bigint>;
    return (row) => entry(Number(codes[row]));
  }
  const fields = (type.children as Field[] | null) ?? [];
  return fields.length > 0 || DataType.isStruct(type) ? nestedReader(data, fields) : plainReader(field, data);
}

/** Reads the cells of a column that `ColumnLoader` has checked. They are of the field's `cellKind`. */
export function cellReader(field: Field, data: Data): CellReader {
  const read = valueReader(field, data);
  return (row) => (data.getValid(row) ? read(row) : null);
}
