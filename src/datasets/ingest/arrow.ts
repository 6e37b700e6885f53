import { open, type FileHandle } from 'node:fs/promises';
import { DuckDBTimestampValue, type DuckDBAppender } from '@duckdb/node-api';
import * as arrow from 'apache-arrow';
import { decompress as decompressZstd } from 'fzstd';
import { decompress as decompressLz4 } from 'lz4js';
import { formatTime } from '../../time.js';
import type { Engine } from '../engine.js';
import { asFormat, type Opener, type Source } from './source.js';

// pandas and pyarrow compress Feather files unless told not to. The copy aligns the bytes, as Arrow's arrays need.
arrow.compressionRegistry.set(arrow.CompressionType.LZ4_FRAME, { decode: (bytes) => decompressLz4(bytes) });
arrow.compressionRegistry.set(arrow.CompressionType.ZSTD, {
  decode: (bytes) => decompressZstd(bytes).slice(),
});

interface Conversion {
  /** DuckDB's. */
  type: string;
  append: (appender: DuckDBAppender, value: never) => void;
}

const asText = (type: string, show: (value: never) => string): Conversion => ({
  type,
  append: (appender, value) => appender.appendVarchar(show(value)),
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
  if (DataType.isBinary(type) || DataType.isLargeBinary(type) || DataType.isFixedSizeBinary(type)) {
    return { type: 'BLOB', append: (appender, value) => appender.appendBlob(value) };
  }
  return (type.children as unknown[] | null)?.length ? asText('JSON', showNested) : asText('VARCHAR', String);
}

async function loadBatches(engine: Engine, handle: FileHandle, table: string): Promise<Source['columns']> {
  const reader = await (await arrow.RecordBatchReader.from(handle)).open();
  const { fields } = reader.schema;
  const conversions = fields.map((field) => conversionFor(field.type as arrow.DataType));
  await engine.run(
    `CREATE TABLE ${table} (${conversions.map(({ type }, index) => `c${index} ${type}`).join(', ')})`,
  );
  const appender = await engine.connection.createAppender(table);
  for await (const batch of reader) {
    const vectors = fields.map((_, index) => batch.getChildAt(index) as arrow.Vector);
    for (let row = 0; row < batch.numRows; row++) {
      vectors.forEach((vector, index) => {
        const value: unknown = vector.get(row);
        if (value === null) appender.appendNull();
        else conversions[index].append(appender, value as never);
      });
      appender.endRow();
    }
  }
  appender.closeSync();
  return fields.map(({ name }, index) => ({ name, type: conversions[index].type }));
}

/** Reads either IPC form, file or stream, into a table that spills to disk. */
export const openArrow: Opener = (file, ingestion) =>
  asFormat('Arrow IPC', file, async () => {
    const relation = ingestion.freshName();
    const handle = await open(file.path);
    const columns = await loadBatches(ingestion.engine, handle, relation).finally(() => handle.close());
    return { file, relation, columns, detected: { format: 'arrow' } };
  });
