import { DataType, Vector, type Data } from 'apache-arrow';
import { formatTime } from '../../../base/time.js';
import { fromBigInt } from '../table.js';
import { asBuffer } from '../wire.js';

const LATEST_TIME = 8.64e15;

/** Lists, records and the like, which no model reads. */
export function isNested(type: DataType): boolean {
  if (DataType.isDictionary(type)) return isNested(type.dictionary as DataType);
  return (
    DataType.isStruct(type) ||
    DataType.isInterval(type) ||
    Boolean((type.children as unknown[] | null)?.length)
  );
}

/** Past the calendar's end it stays a number, which the decoder refuses by row and column. */
const showTime = (time: number): string | number => (Math.abs(time) <= LATEST_TIME ? formatTime(time) : time);

function showDecimal(words: Uint32Array, scale: number): number | string {
  const unsigned = words.reduceRight((sum, word) => (sum << 32n) + BigInt(word), 0n);
  const digits = BigInt.asIntN(32 * words.length, unsigned);
  return scale === 0 ? fromBigInt(digits) : Number(`${digits}e${-scale}`);
}

function plain(value: unknown): unknown {
  if (typeof value === 'bigint') return fromBigInt(value);
  if (value instanceof Uint8Array) return asBuffer(value).toString();
  return value !== value ? null : value;
}

function cellReader(data: Data, dictionaries: Map<number, unknown[]>): (row: number) => unknown {
  const { type, stride } = data;
  if (DataType.isDictionary(type)) {
    const entries = dictionaries.get(type.id) ?? [];
    const codes = data.values as ArrayLike<number | bigint>;
    return (row) => entries[Number(codes[row])];
  }
  if (DataType.isTimestamp(type)) {
    // Whole milliseconds, rounded down as when text is read. A float would round nanoseconds up.
    const counts = data.values as BigInt64Array;
    const perSecond = 1000n ** BigInt(type.unit);
    return (row) => {
      const scaled = counts[row] * 1000n;
      return showTime(Number(scaled / perSecond) - Number(scaled % perSecond < 0n));
    };
  }
  if (DataType.isDecimal(type)) {
    const words = data.values as Uint32Array;
    return (row) => showDecimal(words.subarray(row * stride, (row + 1) * stride), type.scale);
  }
  const vector = new Vector([data]);
  if (DataType.isDate(type)) return (row) => formatTime(vector.get(row) as number).split('T')[0];
  if (DataType.isTime(type))
    return (row) => formatTime(Number(vector.get(row)) * 1000 ** (1 - type.unit)).split('T')[1];
  return (row) => plain(vector.get(row));
}

/** Reads a checked column's cells as the raw values that JSON would carry. */
export function valueReader(data: Data, dictionaries: Map<number, unknown[]>): (row: number) => unknown {
  if (DataType.isNull(data.type) || isNested(data.type)) return () => null;
  const read = cellReader(data, dictionaries);
  return (row) => (data.getValid(row) ? read(row) : null);
}
