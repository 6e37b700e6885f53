import type { DuckDBDataChunk } from '@duckdb/node-api';
import bindings from '@duckdb/node-bindings';
import { sharedArray } from '../numeric/arrays.js';
import { allocateCodes, allocateWhole, gapOf, type Codes, type Numbers } from '../numeric/cells.js';
import { scanParquet, sqlName, type Engine } from './engine.js';
import { flatSql, numericSql, type StoredColumn, type StoredTable } from './stored-table.js';

type WholeColumn = { values: Numbers } | { codes: Codes; dictionary: string[] };

interface Transfer {
  /** It never gives NULL, so the vectors can be copied without their validity masks. */
  sql: string;
  into: Numbers | Codes | BigUint64Array;
}

export function vectorBytes(chunk: DuckDBDataChunk, column: number, cellBytes: number): Uint8Array {
  return bindings.vector_get_data(
    bindings.data_chunk_get_vector(chunk.chunk, column),
    chunk.rowCount * cellBytes,
  );
}

/** Copies DuckDB's raw vectors into the arrays, with no JavaScript value for any cell. */
async function transfer(engine: Engine, { path }: StoredTable, transfers: Transfer[]): Promise<void> {
  if (transfers.length === 0) return;
  const result = await engine.connection.stream(
    `SELECT ${transfers.map(({ sql }) => sql).join(', ')} FROM ${scanParquet(path)}`,
  );
  const targets = transfers.map(({ into }) => new Uint8Array(into.buffer));
  let row = 0;
  for (let chunk = await result.fetchChunk(); chunk?.rowCount; chunk = await result.fetchChunk()) {
    for (const [index, { into }] of transfers.entries()) {
      targets[index].set(vectorBytes(chunk, index, into.BYTES_PER_ELEMENT), row * into.BYTES_PER_ELEMENT);
    }
    row += chunk.rowCount;
    // Its memory is outside the heap, and would otherwise wait for a garbage collection.
    chunk.reset();
  }
  if (row !== transfers[0].into.length) throw new Error(`Read ${row} rows of ${transfers[0].into.length}.`);
}

let enumCount = 0;

/** The distinct values of a text expression, in order, and SQL for each row's index among them; −1 is missing. */
export async function defineCodes(engine: Engine, table: StoredTable, value: string) {
  const type = `codes_${enumCount++}`;
  const distinct = `SELECT DISTINCT ${value} FROM ${scanParquet(table.path)} WHERE ${value} IS NOT NULL ORDER BY 1`;
  await engine.run(`CREATE TYPE ${type} AS ENUM (${distinct})`);
  const [dictionary] = await engine.row<[string[]]>(`SELECT enum_range(NULL::${type})`);
  return { dictionary, sql: `coalesce(enum_code(${value}::${type})::INTEGER, -1)` };
}

const SQL_TYPES: Record<string, string> = {
  Int8Array: 'TINYINT',
  Int16Array: 'SMALLINT',
  Int32Array: 'INTEGER',
  Float32Array: 'FLOAT',
};

/** How far from zero a column of whole numbers reaches, which the file's statistics tell; Infinity for any other. */
async function extremeOf(
  engine: Engine,
  { path }: StoredTable,
  { name, type }: StoredColumn,
): Promise<number> {
  if (type !== 'integer') return type === 'boolean' ? 1 : Infinity;
  const ends = await engine.row<(number | null)[]>(
    `SELECT min(${sqlName(name)}), max(${sqlName(name)}) FROM ${scanParquet(path)}`,
  );
  return Math.max(...ends.map((end) => Math.abs(end ?? 0)));
}

function numbersSql(column: StoredColumn, values: Numbers): string {
  if (values instanceof Float64Array) return `coalesce(${numericSql(column)}, 'NaN'::DOUBLE)`;
  const type = SQL_TYPES[values.constructor.name];
  return `coalesce(${sqlName(column.name)}::${type}, '${gapOf(values)}'::${type})`;
}

/** Whole columns in shared memory, each in the narrowest array that loses nothing. Text becomes codes. */
export async function readColumns(
  engine: Engine,
  table: StoredTable,
  columns: StoredColumn[],
): Promise<WholeColumn[]> {
  const read: WholeColumn[] = [];
  const transfers: Transfer[] = [];
  for (const column of columns) {
    if (column.type === 'string') {
      const { dictionary, sql } = await defineCodes(engine, table, flatSql(column));
      const codes = allocateCodes(dictionary.length, table.rows);
      read.push({ codes, dictionary });
      transfers.push({ sql: `${sql}::${SQL_TYPES[codes.constructor.name]}`, into: codes });
    } else {
      const values = allocateWhole(await extremeOf(engine, table, column), table.rows);
      read.push({ values });
      transfers.push({ sql: numbersSql(column, values), into: values });
    }
  }
  await transfer(engine, table, transfers);
  return read;
}

/** Text as numbers that are equal where the text is. That is far quicker than a dictionary of many values. */
export async function readTextHashes(
  engine: Engine,
  table: StoredTable,
  columns: StoredColumn[],
): Promise<Float64Array[]> {
  const transfers = columns.map((column) => ({
    sql: `CASE WHEN ${flatSql(column)} IS NULL THEN 'NaN'::DOUBLE ELSE (hash(${flatSql(column)}) >> 12)::DOUBLE END`,
    into: sharedArray(Float64Array, table.rows),
  }));
  await transfer(engine, table, transfers);
  return transfers.map(({ into }) => into);
}

/**
 * A 64-bit hash of each whole row, as two 32-bit halves. It is the same when the columns are reordered, or when
 * later rows widen one from integer to number. The splits rest on DuckDB's `hash`, and a test pins its values.
 */
export async function readRowHashes(engine: Engine, table: StoredTable): Promise<Uint32Array> {
  const parts = table.columns
    .toSorted((a, b) => (a.name.toLowerCase() < b.name.toLowerCase() ? -1 : 1))
    .map((column) => (column.type === 'string' ? flatSql(column) : numericSql(column)));
  const hashes = new BigUint64Array(table.rows);
  await transfer(engine, table, [{ sql: `hash(${parts.join(', ')})`, into: hashes }]);
  return new Uint32Array(hashes.buffer);
}
