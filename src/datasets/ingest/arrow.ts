import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { DuckDBTimestampValue, type DuckDBAppender } from '@duckdb/node-api';
import * as arrow from 'apache-arrow';
import { formatTime } from '../../base/time.js';
import { ColumnLoader } from '../arrow/columns.js';
import { ensure } from '../arrow/damage.js';
import { openTable, type Bytes } from '../arrow/messages.js';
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

interface Conversion {
  /** DuckDB's. */
  type: string;
  /** Gives the value's length, if that varies. */
  append: (appender: DuckDBAppender, value: never) => number | void;
}

const asText = (type: string, show: (value: never) => string): Conversion => ({
  type,
  append(appender, value) {
    const text = show(value);
    appender.appendVarchar(text);
    return text.length;
  },
});

function showDecimal(value: Uint32Array, scale: number): string {
  const digits = arrow.util.bigNumToString(arrow.util.BN.decimal(value));
  return scale === 0 ? digits : `${digits}e${-scale}`;
}

function showNested(value: unknown): string {
  const isSafe = (integer: bigint): boolean => Number.isSafeInteger(Number(integer));
  return JSON.stringify(value, (_, part: unknown) =>
    typeof part === 'bigint' ? (isSafe(part) ? Number(part) : String(part)) : part,
  );
}

function conversionFor(type: arrow.DataType): Conversion {
  const { DataType } = arrow;
  if (DataType.isDictionary(type)) return conversionFor(type.dictionary as arrow.DataType);
  if (DataType.isBool(type))
    return { type: 'BOOLEAN', append: (appender, value) => appender.appendBoolean(value) };
  if (DataType.isFloat(type))
    return { type: 'DOUBLE', append: (appender, value) => appender.appendDouble(value) };
  if (DataType.isInt(type))
    return { type: 'HUGEINT', append: (appender, value) => appender.appendHugeInt(BigInt(value)) };
  if (DataType.isDecimal(type))
    return asText(type.scale === 0 ? 'HUGEINT' : 'DOUBLE', (value) => showDecimal(value, type.scale));
  if (DataType.isDate(type) || DataType.isTimestamp(type)) {
    return {
      type: DataType.isDate(type) ? 'DATE' : 'TIMESTAMP',
      append: (appender, milliseconds: number) =>
        appender.appendTimestamp(new DuckDBTimestampValue(BigInt(Math.round(milliseconds * 1000)))),
    };
  }
  if (DataType.isDuration(type)) return asText('HUGEINT', String);
  if (DataType.isTime(type)) {
    return asText('VARCHAR', (count) =>
      formatTime(Number(count) * 1000 ** (1 - type.unit)).slice('1970-01-01T'.length),
    );
  }
  if (
    DataType.isBinary(type) ||
    DataType.isBinaryView(type) ||
    DataType.isLargeBinary(type) ||
    DataType.isFixedSizeBinary(type)
  ) {
    return {
      type: 'BLOB',
      append(appender, value: Uint8Array) {
        appender.appendBlob(value);
        return value.length;
      },
    };
  }
  return (type.children as unknown[] | null)?.length ? asText('JSON', showNested) : asText('VARCHAR', String);
}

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
  const conversions = fields.map((field) => conversionFor(field.type as arrow.DataType));
  await ingestion.engine.run(
    `CREATE TABLE ${table} (${conversions.map(({ type }, index) => `c${index} ${type}`).join(', ')})`,
  );
  const appender = await ingestion.engine.connection.createAppender(table);
  for (const batch of batches) {
    if (batch.kind === 'dictionary') {
      loader.dictionary(batch);
      continue;
    }
    const vectors = loader.rows(batch).map((data) => new arrow.Vector([data]));
    for (let row = 0; row < batch.header.length; row++) {
      vectors.forEach((vector, index) => {
        const value: unknown = vector.get(row);
        if (value === null) return appender.appendNull();
        const length = conversions[index].append(appender, value as never);
        if (length) spendOnCells(length);
      });
      appender.endRow();
    }
  }
  appender.closeSync();
  return fields.map(({ name }, index) => ({ name: name ?? '', type: conversions[index].type }));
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
