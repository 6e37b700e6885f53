// Apache Arrow's own reader believes every length that a body declares. This file does the framing instead, and
// hands the library only what has been checked against the bytes that are there.
import { MessageHeader, Schema } from 'apache-arrow';
import { DictionaryBatch as FlatDictionary } from 'apache-arrow/fb/dictionary-batch';
import { Message as FlatMessage } from 'apache-arrow/fb/message';
import { RecordBatch as FlatBatch } from 'apache-arrow/fb/record-batch';
import { Schema as FlatSchema } from 'apache-arrow/fb/schema';
import { DictionaryBatch, RecordBatch } from 'apache-arrow/ipc/metadata/message';
import { ByteBuffer, type Encoding } from 'flatbuffers';
import type { ModelyardError } from '../../../errors.js';
import { malformed } from '../wire.js';

export const damaged = (fault: string): ModelyardError =>
  malformed(`The body is not whole Arrow IPC: ${fault}. Write it again, as a stream or a file.`);

export function ensure(holds: unknown, fault: string): asserts holds {
  if (!holds) throw damaged(fault);
}

/** A flatbuffer's parts can point at one another, so its lists and strings share one allowance. */
class MeteredBuffer extends ByteBuffer {
  private allowance = 4 * this.capacity();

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

export type Message =
  | { kind: 'schema'; schema: Schema }
  | { kind: 'rows'; batch: RecordBatch; body: Buffer }
  | { kind: 'dictionary'; batch: RecordBatch; body: Buffer; id: number; isDelta: boolean };

const FILE_MAGIC = 'ARROW1';
const CONTINUATION = -1;

/** A file is a stream between a magic word and a footer that only indexes it. */
function streamIn(bytes: Buffer): Buffer {
  if (bytes.toString('latin1', 0, 6) !== FILE_MAGIC) return bytes;
  const isWhole = bytes.length >= 18 && bytes.toString('latin1', bytes.length - 6) === FILE_MAGIC;
  ensure(isWhole, 'the file is cut short');
  const end = bytes.length - 10 - bytes.readUInt32LE(bytes.length - 10);
  ensure(end >= 8, 'its footer is longer than the file');
  let start = 8;
  // Some writers pad the magic word to 64 bytes.
  while (start < Math.min(64, end) && bytes.readInt32LE(start) === 0) start += 4;
  return bytes.subarray(start, end);
}

function decodeMessage(flat: FlatMessage, body: Buffer): Message {
  switch (flat.headerType()) {
    case MessageHeader.Schema: {
      const schema = flat.header(new FlatSchema()) as FlatSchema;
      ensure(Number(schema.endianness()) === 0, 'it is big-endian');
      return { kind: 'schema', schema: Schema.decode(schema, new Map(), flat.version()) };
    }
    case MessageHeader.RecordBatch: {
      const batch = RecordBatch.decode(flat.header(new FlatBatch()) as FlatBatch, flat.version());
      return { kind: 'rows', batch, body };
    }
    case MessageHeader.DictionaryBatch: {
      const header = flat.header(new FlatDictionary()) as FlatDictionary;
      const { data, id, isDelta } = DictionaryBatch.decode(header, flat.version());
      return { kind: 'dictionary', batch: data, body, id, isDelta };
    }
    default:
      throw damaged('it holds something other than a table');
  }
}

export function* readMessages(bytes: Buffer): Generator<Message> {
  const stream = streamIn(bytes);
  let at = 0;
  const take = (length: number): Buffer => {
    ensure(length >= 0 && at + length <= stream.length, 'it declares more bytes than it has');
    return stream.subarray(at, (at += length));
  };
  while (at < stream.length) {
    const word = take(4).readInt32LE();
    const length = word === CONTINUATION ? take(4).readInt32LE() : word;
    if (length === 0) break;
    const flat = FlatMessage.getRootAsMessage(new MeteredBuffer(take(length)));
    yield decodeMessage(flat, take(Number(flat.bodyLength())));
  }
  ensure(at === stream.length, 'more bytes follow its end');
}
