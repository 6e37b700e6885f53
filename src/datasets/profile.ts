import type { ColumnProfile } from '../contract/datasets.js';
import { countDuplicateRows } from './duplicates.js';
import { scanParquet, type Engine } from './engine.js';
import { profileByCounting } from './profiles/by-counting.js';
import { profileByQueries } from './profiles/by-queries.js';
import { holdsNumbers, type Figures } from './profiles/figures.js';
import type { StoredColumn } from './stored-table.js';

/** Above about this many distinct values, counting them all costs more than the rest of an upload. */
const EXACT_DISTINCT = 1_100_000;
/** In a table with more rows than that, counting soon gives up on a column that may need an estimate. */
const COUNTED_IN_LONG_TABLE = 2 ** 16;

export async function profileColumns(
  engine: Engine,
  table: string,
  columns: StoredColumn[],
  rows: number,
  exactUpTo = EXACT_DISTINCT,
): Promise<ColumnProfile[]> {
  const query = (some: StoredColumn[]) =>
    engine.alongside((other) => profileByQueries(other, table, some, rows, exactUpTo));
  const numeric = columns.filter(holdsNumbers);
  const most = rows <= exactUpTo ? rows : COUNTED_IN_LONG_TABLE;
  const profileNumeric = async () => {
    const counted = await engine.alongside((other) => profileByCounting(other, table, numeric, rows, most));
    return [...counted, ...(await query(numeric.filter((column) => !counted.has(column))))];
  };
  // Counting is mostly work for this thread, and the queries for DuckDB's.
  const [ofNumeric, ofOthers] = await Promise.all([
    profileNumeric(),
    query(columns.filter((column) => !holdsNumbers(column))),
  ]);
  const figures = new Map([...ofNumeric, ...ofOthers]);
  return columns.map((column) => ({ ...column, ...(figures.get(column) as Figures) }));
}

export async function profileTable(engine: Engine, path: string, columns: StoredColumn[]) {
  const table = scanParquet(path);
  const [rows] = await engine.row<[number]>(`SELECT count(*) FROM ${table}`);
  const [profiles, duplicateRows] = await Promise.all([
    profileColumns(engine, table, columns, rows),
    countDuplicateRows(engine, { path, rows, columns }),
  ]);
  return { rows, duplicateRows, columns: profiles };
}
