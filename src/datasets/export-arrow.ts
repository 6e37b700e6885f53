import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import * as arrow from 'apache-arrow';
import type { ColumnType } from '../contract/datasets.js';
import { scanParquet, sqlName, type Engine } from './engine.js';
import { flatSql, numericSql, type StoredColumn, type StoredTable } from './stored-table.js';

const BATCH_ROWS = 65_536;

const ARROW_TYPES: Record<ColumnType, arrow.DataType> = {
  integer: new arrow.Int64(),
  number: new arrow.Float64(),
  boolean: new arrow.Bool(),
  string: new arrow.Utf8(),
  date: new arrow.DateDay(),
  timestamp: new arrow.TimestampMicrosecond(),
};

function arrowSql(column: StoredColumn): string {
  if (column.type === 'timestamp') return `epoch_us(${sqlName(column.name)})`;
  return column.type === 'date' ? numericSql(column) : flatSql(column);
}

function toArrowData({ type }: StoredColumn, values: unknown[]): arrow.Data {
  if (type !== 'timestamp') return arrow.vectorFromArray(values, ARROW_TYPES[type]).data[0];
  // Arrow's builder takes milliseconds, which would round microseconds away.
  return arrow.vectorFromArray(values, ARROW_TYPES.integer).data[0].clone(ARROW_TYPES.timestamp);
}

async function* recordBatches(
  engine: Engine,
  { path, rows, columns }: StoredTable,
): AsyncGenerator<arrow.RecordBatch> {
  const fields = columns.map(({ name, type }) => new arrow.Field(name, ARROW_TYPES[type], true));
  const result = await engine.connection.stream(
    `SELECT ${columns.map(arrowSql).join(', ')} FROM ${scanParquet(path)}`,
  );
  let pending: unknown[][] = columns.map(() => []);
  const flush = (): arrow.RecordBatch => {
    const children = columns.map((column, index) => toArrowData(column, pending[index]));
    const data = arrow.makeData({ type: new arrow.Struct(fields), length: pending[0].length, children });
    pending = columns.map(() => []);
    return new arrow.RecordBatch(new arrow.Schema(fields), data);
  };
  for await (const chunk of result) {
    chunk.getColumns().forEach((values, index) => pending[index].push(...values));
    if (pending[0].length >= BATCH_ROWS) yield flush();
  }
  // An empty table still needs a batch, to carry its schema.
  if (pending[0].length > 0 || rows === 0) yield flush();
}

/** Writes the Arrow IPC stream format. */
export async function exportArrow(engine: Engine, table: StoredTable, path: string): Promise<void> {
  await pipeline(
    recordBatches(engine, table),
    arrow.RecordBatchStreamWriter.throughNode(),
    createWriteStream(path),
  );
}
