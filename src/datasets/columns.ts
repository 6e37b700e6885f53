import type { DuckDBDataChunk } from '@duckdb/node-api';
import bindings from '@duckdb/node-bindings';
import { sharedArray } from '../arrays.js';
import { scanParquet, type Engine } from './engine.js';
import { flatSql, numericSql, type StoredColumn, type StoredTable } from './stored-table.js';

export type ColumnValues = { values: Float64Array } | { codes: Int32Array; dictionary: string[] };

interface Transfer {
  /** It never gives NULL, so the vectors can be copied without their validity masks. */
  sql: string;
  into: Float64Array | Int32Array | BigUint64Array;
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

/** Whole columns in shared memory. Text becomes codes, where −1 is missing; the rest float64, where NaN is. */
export async function readColumns(
  engine: Engine,
  table: StoredTable,
  columns: StoredColumn[],
): Promise<ColumnValues[]> {
  const plans: [ColumnValues, Transfer[]][] = [];
  for (const column of columns) {
    if (column.type === 'string') {
      const { dictionary, sql } = await defineCodes(engine, table, flatSql(column));
      const codes = sharedArray(Int32Array, table.rows);
      plans.push([{ codes, dictionary }, [{ sql, into: codes }]]);
    } else {
      const values = sharedArray(Float64Array, table.rows);
      plans.push([{ values }, [{ sql: `coalesce(${numericSql(column)}, 'NaN'::DOUBLE)`, into: values }]]);
    }
  }
  await transfer(
    engine,
    table,
    plans.flatMap(([, transfers]) => transfers),
  );
  return plans.map(([values]) => values);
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
