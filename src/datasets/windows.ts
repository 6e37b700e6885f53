import { sharedArray } from '../numeric/arrays.js';
import type { ColumnProfile } from '../contract/datasets.js';
import { defineCodes } from './columns.js';
import { scanParquet, sqlName, type Engine } from './engine.js';
import { cellsOf, type CellType } from './scan.js';
import { flatSql, numericSql, shownSql, type StoredTable } from './stored-table.js';
import type { DuckDBDataChunk } from '@duckdb/node-api';

/** The most rows that DuckDB hands over at once. */
const CHUNK_ROWS = 2048;
/** With more distinct values than this, a dictionary of the whole column would grow with the table. */
const MOST_CODED = 10_000;

/** Text becomes codes, where −1 is missing; the rest float64 or the file's float32, where NaN is. */
export type ColumnValues =
  { values: Float64Array | Float32Array } | { codes: Int32Array; dictionary: string[] };

export interface WindowColumn extends Pick<
  ColumnProfile,
  'name' | 'type' | 'nested' | 'notation' | 'distinct'
> {
  /** Reads the cells as the text that JSON shows, and not as float64. */
  asText: boolean;
}

/** Consecutive rows of a table, in shared memory that the next window reuses. */
export interface Window {
  firstRow: number;
  rows: number;
  columns: ColumnValues[];
}

interface ColumnReader {
  sql: string;
  values: ColumnValues;
  copy(chunk: DuckDBDataChunk, column: number, place: number): void;
}

function rawReader(sql: string, values: ColumnValues): ColumnReader {
  const [array, gap] = 'values' in values ? [values.values, NaN] : [values.codes, -1];
  const Type = array.constructor as CellType<typeof array>;
  return { sql, values, copy: (chunk, column, place) => array.set(cellsOf(chunk, column, Type, gap), place) };
}

/** Gives each window a dictionary of its own. */
function textReader(sql: string, codes: Int32Array): ColumnReader {
  const dictionary: string[] = [];
  return {
    sql,
    values: { codes, dictionary },
    copy(chunk, column, place) {
      if (place === 0) dictionary.length = 0;
      chunk.visitColumnValues(column, (text, row) => {
        codes[place + row] = text === null ? -1 : dictionary.push(text as string) - 1;
      });
    },
  };
}

async function readerFor(
  engine: Engine,
  table: StoredTable,
  column: WindowColumn,
  rows: number,
  isFloat32: boolean,
) {
  if (!column.asText) {
    // A column with a notation may be rescaled in place.
    return isFloat32 && !column.notation
      ? rawReader(sqlName(column.name), { values: sharedArray(Float32Array, rows) })
      : rawReader(numericSql(column), { values: sharedArray(Float64Array, rows) });
  }
  const text = shownSql(column, flatSql(column));
  const codes = sharedArray(Int32Array, rows);
  if (column.distinct > MOST_CODED) return textReader(text, codes);
  const { sql, dictionary } = await defineCodes(engine, table, text);
  return rawReader(sql, { codes, dictionary });
}

/** Reads columns in file order, `mostRows` or fewer at a time. Nothing else may use the engine meanwhile. */
export async function* readWindows(
  engine: Engine,
  table: StoredTable,
  columns: readonly WindowColumn[],
  mostRows: number,
): AsyncGenerator<Window> {
  const room = Math.max(CHUNK_ROWS, mostRows);
  const readers: ColumnReader[] = [];
  const described = await engine.describe(scanParquet(table.path));
  const singles = new Set(described.filter(({ type }) => type === 'FLOAT').map(({ name }) => name));
  for (const column of columns)
    readers.push(await readerFor(engine, table, column, room, singles.has(column.name)));
  // DuckDB reads on into this buffer while the caller works on a window.
  await engine.run("SET streaming_buffer_size = '16MB'");
  const result = await engine.connection.stream(
    `SELECT ${readers.map(({ sql }) => sql).join(', ')} FROM ${scanParquet(table.path)}`,
  );
  let window: Window = { firstRow: 0, rows: 0, columns: readers.map(({ values }) => values) };
  for (let chunk = await result.fetchChunk(); chunk?.rowCount; chunk = await result.fetchChunk()) {
    if (window.rows + chunk.rowCount > room) {
      yield window;
      window = { ...window, firstRow: window.firstRow + window.rows, rows: 0 };
    }
    for (const [index, reader] of readers.entries()) reader.copy(chunk, index, window.rows);
    window.rows += chunk.rowCount;
    // Its memory is outside the heap, and would otherwise wait for a garbage collection.
    chunk.reset();
  }
  const read = window.firstRow + window.rows;
  if (read !== table.rows) throw new Error(`Read ${read} rows of ${table.rows}.`);
  if (window.rows > 0) yield window;
}
