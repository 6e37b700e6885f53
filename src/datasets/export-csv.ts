import { scanParquet, sqlName, sqlText, type Engine } from './engine.js';
import { guard, guardSql } from './formula-guard.js';
import { flatSql, shownSql, type StoredTable } from './stored-table.js';

/** Unless `exact`, the file is safe to open in a spreadsheet. */
export async function exportCsv(
  engine: Engine,
  table: StoredTable,
  path: string,
  exact: boolean,
): Promise<void> {
  const values = table.columns.map((column) => {
    const value = shownSql(column, flatSql(column));
    return exact
      ? `${value} AS ${sqlName(column.name)}`
      : `${column.type === 'string' ? guardSql(value) : value} AS ${sqlName(guard(column.name))}`;
  });
  await engine.run(
    `COPY (SELECT ${values.join(', ')} FROM ${scanParquet(table.path)}) TO ${sqlText(path)} (FORMAT csv, HEADER)`,
  );
}
