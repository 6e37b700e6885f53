import { scanParquet, sqlName, sqlText, type Engine } from './engine.js';
import { flatSql, shownSql, type StoredTable } from './stored-table.js';

export async function exportCsv(engine: Engine, table: StoredTable, path: string): Promise<void> {
  const values = table.columns.map(
    (column) => `${shownSql(column, flatSql(column))} AS ${sqlName(column.name)}`,
  );
  await engine.run(
    `COPY (SELECT ${values.join(', ')} FROM ${scanParquet(table.path)}) TO ${sqlText(path)} (FORMAT csv, HEADER)`,
  );
}
