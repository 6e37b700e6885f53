// Apache Arrow's own reader believes every length that its input declares. This file does the framing instead, and
// hands the library only what has been checked against the bytes that are there.
import { MessageHeader, Schema, type MetadataVersion } from 'apache-arrow';
import type { Block } from 'apache-arrow/fb/block';
import { DictionaryBatch as FlatDictionary } from 'apache-arrow/fb/dictionary-batch';
import type { Field as FlatField } from 'apache-arrow/fb/field';
import { Footer } from 'apache-arrow/fb/footer';
import { Message as FlatMessage } from 'apache-arrow/fb/message';
import { RecordBatch as FlatBatch } from 'apache-arrow/fb/record-batch';
import { Schema as FlatSchema } from 'apache-arrow/fb/schema';
import { DictionaryBatch, RecordBatch } from 'apache-arrow/ipc/metadata/message';
import { ByteBuffer, type Encoding } from 'flatbuffers';
import { ArrowDamage, ensure, UnreadableColumn } from './damage.js';

/** A flatbuffer's parts can point at one another, so its lists and strings share one allowance. */
class MeteredBuffer extends ByteBuffer {
  private allowance = 8 * this.capacity();

  override readInt32(offset: number): number {
    ensure(offset >= 0 && offset + 4 <= this.capacity(), 'its metadata points outside itself');
    return super.readInt32(offset);
  }

  override __vector_len(offset: number): number {
    return this.spend(offset, 4);
  }

  override __string(offset: number, encoding?: Encoding): string | Uint8Array {
    this.spend(offset, 1);
    return super.__string(offset, encoding);
  }

  private spend(offset: number, leastItemBytes: number): number {
    const length = super.__vector_len(offset);
    const bytes = length * leastItemBytes;
    this.allowance -= bytes;
    const fits = length >= 0 && this.__vector(offset) + bytes <= this.capacity() && this.allowance >= 0;
    ensure(fits, 'its metadata declares more than it holds');
    return length;
  }
}

/** A body in memory, or a file on disk. It is asked only for bytes that it has. */
export interface Bytes {
  length: number;
  subarray(start: number, end: number): Buffer;
}

export interface Batch {
  header: RecordBatch;
  body: Buffer;
}

export type BatchMessage = Batch & ({ kind: 'rows' } | { kind: 'dictionary'; id: number; isDelta: boolean });
type Message = BatchMessage | { kind: 'schema'; schema: Schema };

export interface ArrowTable {
  schema: Schema;
  /** Each is read when it is reached. */
  batches: Iterable<BatchMessage>;
}

const FILE_MAGIC = 'ARROW1';
/** The footer's length, and the magic word again. */
const TRAILER_BYTES = 10;
const CONTINUATION = -1;
const OVERRUN = 'it declares more bytes than it has';

/** The types that the library lacks, by their numbers in Arrow's Schema.fbs. */
const UNREAD_TYPES: Partial<Record<number, [content: string, remedy: string]>> = {
  22: ['run-end encoded values', 'Decode it first, as pyarrow.compute.run_end_decode does.'],
  25: ['list views', 'Write it as a list, or send the table as Parquet.'],
  26: ['large list views', 'Write it as a list, or send the table as Parquet.'],
};

function checkType(field: FlatField | null, column = field?.name() ?? ''): void {
  if (!field) return;
  const unread = UNREAD_TYPES[field.typeType()];
  if (unread) throw new UnreadableColumn(column, ...unread);
  for (let index = 0, count = field.childrenLength(); index < count; index++)
    checkType(field.children(index), column);
}

function decodeSchema(flat: FlatSchema | null, version: MetadataVersion): Schema {
  ensure(flat, 'it has no schema');
  ensure(Number(flat.endianness()) === 0, 'it is big-endian');
  for (let index = 0, count = flat.fieldsLength(); index < count; index++) checkType(flat.fields(index));
  return Schema.decode(flat, new Map(), version);
}

function decodeMessage(flat: FlatMessage, body: Buffer): Message {
  switch (flat.headerType()) {
    case MessageHeader.Schema: {
      const schema = decodeSchema(flat.header(new FlatSchema()) as FlatSchema, flat.version());
      return { kind: 'schema', schema };
    }
    case MessageHeader.RecordBatch: {
      const header = RecordBatch.decode(flat.header(new FlatBatch()) as FlatBatch, flat.version());
      return { kind: 'rows', header, body };
    }
    case MessageHeader.DictionaryBatch: {
      const header = flat.header(new FlatDictionary()) as FlatDictionary;
      const { data, id, isDelta } = DictionaryBatch.decode(header, flat.version());
      return { kind: 'dictionary', header: data, body, id, isDelta };
    }
    default:
      throw new ArrowDamage('it holds something other than a table');
  }
}

class MessageReader {
  at = 0;
  /** A footer could name one batch any number of times, so no more is read in all than there is. */
  private unread: number;

  constructor(private readonly bytes: Bytes) {
    this.unread = bytes.length;
  }

  take(length: number): Buffer {
    ensure(length >= 0 && this.at >= 0 && this.at + length <= this.bytes.length, OVERRUN);
    ensure((this.unread -= length) >= 0, OVERRUN);
    return this.bytes.subarray(this.at, (this.at += length));
  }

  /** Undefined at the end of a stream. */
  next(): Message | undefined {
    if (this.at === this.bytes.length) return undefined;
    const word = this.take(4).readInt32LE();
    const length = word === CONTINUATION ? this.take(4).readInt32LE() : word;
    if (length === 0) return undefined;
    const flat = FlatMessage.getRootAsMessage(new MeteredBuffer(this.take(length)));
    return decodeMessage(flat, this.take(Number(flat.bodyLength())));
  }
}

function openStream(bytes: Bytes): ArrowTable {
  const reader = new MessageReader(bytes);
  const first = reader.next();
  ensure(first?.kind === 'schema', 'it does not start with a schema');
  function* batches(): Generator<BatchMessage> {
    for (let message; (message = reader.next());) {
      ensure(message.kind !== 'schema', 'it has two schemas');
      yield message;
    }
    ensure(reader.at === bytes.length, 'more bytes follow its end');
  }
  return { schema: first.schema, batches: batches() };
}

/** A file is read by its footer, since its dictionaries may come after the rows that use them. */
function openFile(bytes: Bytes): ArrowTable {
  const reader = new MessageReader(bytes);
  const end = (reader.at = bytes.length - TRAILER_BYTES);
  const trailer = end >= 8 ? reader.take(TRAILER_BYTES) : undefined;
  ensure(trailer?.toString('latin1', 4) === FILE_MAGIC, 'it is cut short');
  reader.at = end - trailer.readUInt32LE();
  ensure(reader.at >= 8, 'its footer is longer than the file');
  const footer = Footer.getRootAsFooter(new MeteredBuffer(reader.take(end - reader.at)));
  function* listed(kind: BatchMessage['kind'], count: number, blockAt: (index: number) => Block | null) {
    for (let index = 0; index < count; index++) {
      reader.at = Number(blockAt(index)?.offset());
      const message = reader.next();
      ensure(message?.kind === kind, 'its footer does not match its batches');
      yield message;
    }
  }
  function* batches(): Generator<BatchMessage> {
    yield* listed('dictionary', footer.dictionariesLength(), (index) => footer.dictionaries(index));
    yield* listed('rows', footer.recordBatchesLength(), (index) => footer.recordBatches(index));
  }
  return { schema: decodeSchema(footer.schema(), footer.version()), batches: batches() };
}

/** Opens either IPC form, stream or file. */
export function openTable(bytes: Bytes): ArrowTable {
  const start = bytes.subarray(0, Math.min(FILE_MAGIC.length, bytes.length));
  return start.toString('latin1') === FILE_MAGIC ? openFile(bytes) : openStream(bytes);
}
