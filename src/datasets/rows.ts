import type { Row } from '../contract/common.js';
import { scanParquet, type Engine } from './engine.js';
import { parseLeniently } from './lenient-json.js';
import { flatSql, shownSql, type StoredColumn, type StoredTable } from './stored-table.js';

export async function readShownRows(engine: Engine, columns: StoredColumn[], from: string): Promise<Row[]> {
  const values = columns.map((column) => shownSql(column, flatSql(column)));
  const rows = await engine.rows(`SELECT ${values.join(', ')} FROM ${from}`);
  const shown = (value: unknown, { nested }: StoredColumn): unknown =>
    nested && typeof value === 'string' ? parseLeniently(value) : value;
  return rows.map((row) =>
    Object.fromEntries(columns.map((column, index) => [column.name, shown(row[index], column)])),
  );
}

/** Rows in file order. */
export function readRows(
  engine: Engine,
  { path, columns }: StoredTable,
  limit: number,
  offset: number,
): Promise<Row[]> {
  return readShownRows(engine, columns, `${scanParquet(path)} LIMIT ${limit} OFFSET ${offset}`);
}
