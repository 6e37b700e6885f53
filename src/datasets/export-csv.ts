import { scanParquet, sqlName, sqlText, type Engine } from './engine.js';
import { flatSql, shownSql, type StoredTable } from './stored-table.js';

/** What a spreadsheet would run as a formula. An apostrophe before it makes it text. */
const FORMULA = String.raw`^(\s*[=+\-@＝＋－＠]|[\t\r])`;
const SIGNED_NUMBER = String.raw`[+-]\d+(\.\d+)?([eE][+-]?\d+)?`;

const defuse = (text: string): string =>
  new RegExp(FORMULA).test(text) && !new RegExp(`^${SIGNED_NUMBER}$`).test(text) ? `'${text}` : text;

const defuseSql = (value: string): string =>
  `CASE WHEN regexp_matches(${value}, ${sqlText(FORMULA)}) AND NOT regexp_full_match(${value}, ${sqlText(SIGNED_NUMBER)})
    THEN '''' || ${value} ELSE ${value} END`;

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
      : `${column.type === 'string' ? defuseSql(value) : value} AS ${sqlName(defuse(column.name))}`;
  });
  await engine.run(
    `COPY (SELECT ${values.join(', ')} FROM ${scanParquet(table.path)}) TO ${sqlText(path)} (FORMAT csv, HEADER)`,
  );
}
