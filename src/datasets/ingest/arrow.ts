import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import {
  BOOLEAN,
  DOUBLE,
  DuckDBTimestampTZValue,
  DuckDBTimestampValue,
  HUGEINT,
  TIMESTAMP,
  TIMESTAMPTZ,
  VARCHAR,
  type DuckDBType,
  type DuckDBValue,
} from '@duckdb/node-api';
import { DataType, Precision, type Field } from 'apache-arrow';
import {
  cellKind,
  cellReader,
  checkMeaning,
  durationUnitOf,
  valueType,
  type CellKind,
  type CellValues,
} from '../arrow/cells.js';
import { ColumnLoader } from '../arrow/columns.js';
import { ensure } from '../arrow/damage.js';
import { openTable, type Bytes } from '../arrow/messages.js';
import { ChunkAppender } from './chunk-appender.js';
import { WIDEST_DECIMAL } from './columns/typed.js';
import { checkExpanded, checkRatio } from './expansion.js';
import {
  asFormat,
  checkColumnCount,
  type Ingestion,
  type InputFile,
  type Opener,
  type Source,
} from './source.js';

/** What a cell counts for, beside its text, when a table is compared with the file that it came from. */
const CELL_BYTES = 4;
const MOST_READ_BYTES = 2 ** 30;

/** Some 30,000 years, in microseconds. A time past it is outside the calendar anyway, and might not fit 64 bits. */
const FARTHEST_TIME = 10n ** 18n;

const bounded = (time: bigint): bigint =>
  time > FARTHEST_TIME || time < -FARTHEST_TIME ? FARTHEST_TIME : time;
const asIs = (cell: DuckDBValue): DuckDBValue => cell;
const AS_TEXT = { sentAs: VARCHAR, value: asIs };
const AS_TIME = { sentAs: TIMESTAMP, value: (cell: bigint) => new DuckDBTimestampValue(bounded(cell)) };

/** DuckDB's type for each kind of cell, and how the cell is sent. Without a type, the text is typed as a CSV's is. */
const STORAGE: {
  [Kind in CellKind]: { type?: string; sentAs: DuckDBType; value: (cell: CellValues[Kind]) => DuckDBValue };
} = {
  boolean: { type: 'BOOLEAN', sentAs: BOOLEAN, value: asIs },
  integer: { type: 'HUGEINT', sentAs: HUGEINT, value: BigInt },
  float: { type: 'DOUBLE', sentAs: DOUBLE, value: asIs },
  decimal: AS_TEXT,
  date: { type: 'DATE', ...AS_TIME },
  timestamp: { type: 'TIMESTAMP', ...AS_TIME },
  zonedTimestamp: {
    type: 'TIMESTAMP WITH TIME ZONE',
    sentAs: TIMESTAMPTZ,
    value: (cell) => new DuckDBTimestampTZValue(bounded(cell)),
  },
  text: { type: 'VARCHAR', ...AS_TEXT },
  nested: { type: 'JSON', ...AS_TEXT },
};

function storedType(field: Field): string | undefined {
  const type = valueType(field);
  if (!DataType.isDecimal(type)) return STORAGE[cellKind(field)].type;
  const fits = type.scale >= 0 && Math.max(type.precision, type.scale) <= WIDEST_DECIMAL;
  // The full width, since writers do not always keep to the precision that they declare.
  return fits ? `DECIMAL(${WIDEST_DECIMAL},${type.scale})` : undefined;
}

const isFloat32 = (type: DataType): boolean => DataType.isFloat(type) && type.precision !== Precision.DOUBLE;

function bytesOf(descriptor: number): Bytes {
  return {
    length: fstatSync(descriptor).size,
    subarray(start, end) {
      const bytes = Buffer.alloc(end - start);
      for (let at = 0, count; at < bytes.length; at += count) {
        count = readSync(descriptor, bytes, at, Math.min(bytes.length - at, MOST_READ_BYTES), start + at);
        ensure(count > 0, 'it is cut short');
      }
      return bytes;
    },
  };
}

/** Compression, dictionaries and columns of nulls each let a small file stand for a table of any size. */
function expansionMeter(file: InputFile, packedBytes: number, { limits }: Ingestion) {
  let expanded = 0;
  return (bytes: number): void => {
    checkExpanded(file, (expanded += bytes), limits);
    checkRatio(file, expanded, packedBytes, 'upload it uncompressed, or as Parquet');
  };
}

async function loadBatches(
  file: InputFile,
  bytes: Bytes,
  table: string,
  ingestion: Ingestion,
): Promise<Source['columns']> {
  const { schema, batches } = openTable(bytes);
  const { fields } = schema;
  ensure(fields.length > 0, 'it has no columns');
  checkColumnCount(file, fields.length, ingestion.limits);
  const [spendOnBuffers, spendOnCells] = [0, 1].map(() => expansionMeter(file, bytes.length, ingestion));
  const loader = new ColumnLoader(schema, {
    bytes: spendOnBuffers,
    cells: (count) => spendOnCells(count * CELL_BYTES),
  });
  fields.forEach(checkMeaning);
  const columns = fields.map((field) => ({
    name: field.name ?? '',
    type: storedType(field),
    durationUnit: durationUnitOf(field),
    isFloat32: isFloat32(valueType(field)),
  }));
  const storage = fields.map((field) => STORAGE[cellKind(field)]);
  await ingestion.engine.run(
    `CREATE TABLE ${table} (${columns.map(({ type = 'VARCHAR' }, index) => `c${index} ${type}`).join(', ')})`,
  );
  const appender = new ChunkAppender(
    await ingestion.engine.connection.createAppender(table),
    storage.map(({ sentAs }) => sentAs),
  );
  for (const batch of batches) {
    if (batch.kind === 'dictionary') {
      loader.dictionary(batch);
      continue;
    }
    const readers = loader.rows(batch).map((data, index) => {
      const [read, { value }] = [cellReader(fields[index], data), storage[index]];
      return (row: number): DuckDBValue => {
        const cell = read(row);
        if (typeof cell === 'string') spendOnCells(cell.length);
        return cell === null ? null : value(cell as never);
      };
    });
    appender.append(readers, batch.header.length);
  }
  appender.close();
  return columns;
}

/** Reads either IPC form, file or stream, into a table that spills to disk. */
export const openArrow: Opener = (file, ingestion) =>
  asFormat('Arrow IPC', file, async () => {
    const relation = ingestion.freshName();
    const descriptor = openSync(file.path, 'r');
    const columns = await loadBatches(file, bytesOf(descriptor), relation, ingestion).finally(() =>
      closeSync(descriptor),
    );
    return { file, relation, columns, detected: { format: 'arrow' } };
  });
