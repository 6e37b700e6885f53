import { Script } from 'node:vm';
import type { Data, DataType, Schema } from 'apache-arrow';
import type { RecordBatch } from 'apache-arrow/ipc/metadata/message';
import { CompressedVectorLoader } from 'apache-arrow/visitor/vectorloader';
import type { Row } from '../../../contract/common.js';
import { ModelyardError } from '../../../errors.js';
import { quote } from '../../../text.js';
import type { ReadingContext } from '../format.js';
import { checkSize, inputFinder, maxCells, maxCharacters, rowsFromColumns, type Column } from '../table.js';
import { asBuffer, expandsTooFar } from '../wire.js';
import { readBuffers } from './buffers.js';
import { damaged, ensure, readMessages, type Message } from './messages.js';
import { checkBuffers, isNested, valueReader } from './values.js';

/** A few bytes of Zstandard can order billions of copies, which its decoder makes even past the buffer's end. */
const PATIENCE_MS = 20_000;
const callWork = new Script('work()');

function allowance(limit: number): (amount: number) => void {
  let left = limit;
  return (amount) => {
    if ((left -= amount) < 0) throw expandsTooFar();
  };
}

/** Gathers a stream's batches into columns of raw values. */
class TableReader {
  readonly columns: Column[];
  private rows = 0;
  private readonly dictionaries = new Map<number, unknown[]>();
  private readonly spend: Record<'bytes' | 'cells' | 'characters', (amount: number) => void>;

  constructor(
    private readonly schema: Schema,
    private readonly context: ReadingContext,
  ) {
    const findInput = inputFinder(context);
    const nested = schema.fields.find(
      ({ name, type }) => isNested(type as DataType) && findInput(name ?? ''),
    );
    if (nested) {
      const message = `The column ${quote(nested.name)} holds lists or records. Send one value for each row.`;
      throw new ModelyardError('INVALID_VALUE', message, { column: nested.name });
    }
    this.columns = schema.fields.map(({ name }) => ({ name: name ?? '', values: [] }));
    this.spend = {
      bytes: allowance(context.maxBodyBytes),
      cells: allowance(maxCells(context)),
      characters: allowance(maxCharacters(context)),
    };
  }

  add(message: Message): void {
    ensure(message.kind !== 'schema', 'it has two schemas');
    const { batch, body } = message;
    if (message.kind === 'rows') {
      const columns = this.load(
        batch,
        body,
        this.schema.fields.map(({ type }) => type as DataType),
      );
      checkSize((this.rows += batch.length), columns.length, this.context);
      columns.forEach((data, index) => this.append(data, this.columns[index].values));
      return;
    }
    const type = this.schema.dictionaries.get(message.id);
    ensure(type, 'it has a dictionary that no column uses');
    const entries = (message.isDelta && this.dictionaries.get(message.id)) || [];
    this.append(this.load(batch, body, [type])[0], entries);
    this.dictionaries.set(message.id, entries);
  }

  /** Lays the columns over the batch's buffers. Nothing is made for each row until they are seen to fit. */
  private load(batch: RecordBatch, body: Buffer, types: DataType[]): Data[] {
    const { length, nodes, buffers, variadicBufferCounts } = batch;
    ensure(length >= 0 && nodes.length >= types.length, 'a batch does not match its schema');
    const variadic = variadicBufferCounts.reduce((sum, count) => sum + Math.abs(count), 0);
    ensure(variadic <= buffers.length, 'a batch declares more buffers than it has');
    const expanded = readBuffers(batch, body, this.spend.bytes);
    const version = this.schema.metadataVersion;
    const loader = new CompressedVectorLoader(
      expanded,
      nodes,
      buffers,
      new Map(),
      version,
      variadicBufferCounts,
    );
    const columns = loader.visitMany<DataType>(types);
    for (const data of columns) {
      ensure(data.length === length, 'a column does not have the rows that its batch declares');
      checkBuffers(data);
    }
    return columns;
  }

  private append(data: Data, values: unknown[]): void {
    this.spend.cells(data.length);
    const read = valueReader(data, this.dictionaries);
    for (let row = 0; row < data.length; row++) {
      const value = read(row);
      if (typeof value === 'string') this.spend.characters(value.length);
      values.push(value);
    }
  }
}

function readColumns(bytes: Buffer, context: ReadingContext): Column[] {
  let table: TableReader | undefined;
  for (const message of readMessages(bytes)) {
    if (table) table.add(message);
    else if (message.kind === 'schema') table = new TableReader(message.schema, context);
    else break;
  }
  ensure(table, 'it does not start with a schema');
  return table.columns;
}

/** Reads either IPC form, stream or file. */
export function readArrow(body: Uint8Array, context: ReadingContext): Row[] {
  const work = (): Column[] => readColumns(asBuffer(body), context);
  try {
    return rowsFromColumns(callWork.runInNewContext({ work }, { timeout: PATIENCE_MS }) as Column[], context);
  } catch (error) {
    throw error instanceof ModelyardError ? error : damaged('it is cut short or damaged');
  }
}
