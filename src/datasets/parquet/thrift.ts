// Thrift's compact protocol, in which Parquet writes its footer and page headers. A value stays as its bytes until it
// is asked for, so fields that we know nothing of pass through unchanged.

const [STOP, TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];
const STRUCT = 12;
/** In a list's first byte, it says that the length follows. */
const LONG_LIST = 15;

export interface Thrift {
  type: number;
  bytes: Uint8Array;
}

/** By their ids. */
export type Fields = Record<number, Thrift>;

const unzigzag = (value: number): number => (value % 2 === 0 ? value / 2 : -(value + 1) / 2);

export class Reader {
  at = 0;

  constructor(private readonly bytes: Uint8Array) {}

  varint(): number {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = this.byte();
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }

  integer(): number {
    return unzigzag(this.varint());
  }

  take(type: number): Thrift {
    const start = this.at;
    this.skip(type);
    return { type, bytes: this.bytes.subarray(start, this.at) };
  }

  /** `visit` must take or skip each field's value. */
  eachField(visit: (type: number, id: number) => void): void {
    for (let id = 0, header; (header = this.byte()) !== STOP;) {
      id = header >> 4 ? id + (header >> 4) : this.integer();
      visit(header & 15, id);
    }
  }

  /** Has `read` take one field of a struct, and skips the others. */
  within(wanted: number, read: () => void): void {
    this.eachField((type, id) => (id === wanted ? read() : this.skip(type)));
  }

  /** `visit` must take or skip each item. */
  eachItem(visit: (type: number) => void): void {
    const header = this.byte();
    const length = header >> 4 === LONG_LIST ? this.varint() : header >> 4;
    // A field's truth is in its header, but an item's has a byte.
    for (let item = 0; item < length; item++) visit(Math.max(BYTE, header & 15));
  }

  private byte(): number {
    if (this.at >= this.bytes.length) throw new Error('The Parquet footer is cut short.');
    return this.bytes[this.at++];
  }

  readonly skip = (type: number): void => {
    if (type === STRUCT) this.eachField(this.skip);
    else if (type === LIST) this.eachItem(this.skip);
    else if (type === I16 || type === I32 || type === I64) this.varint();
    else if (type === BYTE || type === DOUBLE) this.at += type === BYTE ? 1 : 8;
    else if (type === BINARY) this.at = this.varint() + this.at;
    else if (type !== TRUE && type !== FALSE)
      throw new Error(`The Parquet footer has the unknown type ${type}.`);
  };
}

export const integerOf = ({ bytes }: Thrift): number => new Reader(bytes).integer();

export function textOf({ bytes }: Thrift): string {
  return Buffer.from(bytes.subarray(bytes.length - new Reader(bytes).varint())).toString();
}

export function fieldsOf({ bytes }: Pick<Thrift, 'bytes'>): Fields {
  const [reader, fields] = [new Reader(bytes), {} as Fields];
  reader.eachField((type, id) => (fields[id] = reader.take(type)));
  return fields;
}

export function itemsOf({ bytes }: Thrift): Thrift[] {
  const [reader, items] = [new Reader(bytes), [] as Thrift[]];
  reader.eachItem((type) => items.push(reader.take(type)));
  return items;
}

export function varint(value: number): number[] {
  const bytes = [];
  for (; value >= 128; value = Math.floor(value / 128)) bytes.push((value % 128) + 128);
  return [...bytes, value];
}

function joined(type: number, parts: ArrayLike<number>[]): Thrift {
  const bytes = Buffer.allocUnsafe(parts.reduce((size, { length }) => size + length, 0));
  parts.reduce((at, part) => (bytes.set(part, at), at + part.length), 0);
  return { type, bytes };
}

/** Neither is ever negative here. */
export const int32 = (value: number): Thrift => joined(I32, [varint(2 * value)]);
export const int64 = (value: number): Thrift => joined(I64, [varint(2 * value)]);

export const text = (value: string): Thrift =>
  joined(BINARY, [varint(Buffer.byteLength(value)), Buffer.from(value)]);

/** An empty one is of structs. */
export function list(items: readonly Thrift[]): Thrift {
  const header = (Math.min(items.length, LONG_LIST) << 4) | (items.at(0)?.type ?? STRUCT);
  const length = items.length < LONG_LIST ? [] : varint(items.length);
  return joined(LIST, [[header], length, ...items.map(({ bytes }) => bytes)]);
}

/** A field that is undefined is left out. */
export function struct(fields: Partial<Fields>): Thrift {
  const parts: ArrayLike<number>[] = [];
  let last = 0;
  // Keys that are integers come in ascending order.
  for (const key in fields) {
    const [id, field] = [Number(key), fields[key]];
    if (!field) continue;
    parts.push(
      id - last < 16 ? [((id - last) << 4) | field.type] : [field.type, ...varint(2 * id)],
      field.bytes,
    );
    last = id;
  }
  return joined(STRUCT, [...parts, [STOP]]);
}
