import type { Data, Field, Schema } from 'apache-arrow';
import type { Row } from '../../../contract/common.js';
import { cellKind, checkMeaning, durationUnitOf } from '../../../datasets/arrow/cells.js';
import { ColumnLoader } from '../../../datasets/arrow/columns.js';
import { ArrowDamage, UnreadableColumn } from '../../../datasets/arrow/damage.js';
import { openTable, type BatchMessage } from '../../../datasets/arrow/messages.js';
import { convertDurationCell } from '../../../base/durations.js';
import { ModelyardError } from '../../../base/errors.js';
import { quote } from '../../../base/text.js';
import type { ReadingContext } from '../format.js';
import { checkSize, inputFinder, maxCells, maxCharacters, rowsFromColumns, type Column } from '../table.js';
import { asBuffer, expandsTooFar, malformed } from '../wire.js';
import { valueReader } from './values.js';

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
  private readonly loader: ColumnLoader;
  private readonly spendCharacters: (amount: number) => void;

  constructor(
    private readonly schema: Schema,
    private readonly context: ReadingContext,
  ) {
    const findInput = inputFinder(context);
    const inputs = schema.fields.filter(({ name }) => findInput(name ?? ''));
    inputs.forEach(checkMeaning);
    const nested = inputs.find((field) => cellKind(field) === 'nested');
    if (nested) {
      const message = `The column ${quote(nested.name)} holds lists or records. Send one value for each row.`;
      throw new ModelyardError('INVALID_VALUE', message, { column: nested.name });
    }
    this.columns = schema.fields.map(({ name }) => ({ name: name ?? '', values: [] }));
    this.loader = new ColumnLoader(schema, {
      bytes: allowance(context.maxBodyBytes),
      cells: allowance(maxCells(context)),
    });
    this.spendCharacters = allowance(maxCharacters(context));
  }

  add(batch: BatchMessage): void {
    if (batch.kind === 'dictionary') return this.loader.dictionary(batch);
    const columns = this.loader.rows(batch);
    checkSize((this.rows += batch.header.length), columns.length, this.context);
    columns.forEach((data, index) =>
      this.append(this.schema.fields[index], data, this.columns[index].values),
    );
  }

  private append(field: Field, data: Data, values: unknown[]): void {
    const read = valueReader(field, data);
    const from = durationUnitOf(field);
    const to = from && inputFinder(this.context)(field.name ?? '')?.durationUnit;
    for (let row = 0; row < data.length; row++) {
      const value = convertDurationCell(read(row), from, to);
      if (typeof value === 'string') this.spendCharacters(value.length);
      values.push(value);
    }
  }
}

/** Reads either IPC form, stream or file. */
export function readArrow(body: Uint8Array, context: ReadingContext): Row[] {
  try {
    const { schema, batches } = openTable(asBuffer(body));
    const table = new TableReader(schema, context);
    for (const batch of batches) table.add(batch);
    return rowsFromColumns(table.columns, context);
  } catch (error) {
    if (error instanceof ModelyardError) throw error;
    if (error instanceof UnreadableColumn)
      throw new ModelyardError('INVALID_VALUE', `The body ${error.message}`, { column: error.column });
    const fault = error instanceof ArrowDamage ? error.message : 'it is cut short or damaged';
    throw malformed(`The body is not whole Arrow IPC: ${fault}. Write it again, as a stream or a file.`);
  }
}
