import type { Row } from '../contract/common.js';
import { ModelyardError, type ErrorCode } from '../base/errors.js';
import { plural } from '../base/text.js';
import { scanParquet, type Engine } from './engine.js';
import { parseCell } from './lenient-json.js';
import { flatSql, shownSql, widenedSql, type StoredColumn, type StoredTable } from './stored-table.js';

export async function readShownRows(engine: Engine, columns: StoredColumn[], from: string): Promise<Row[]> {
  const values = columns.map((column) => shownSql(column, flatSql(column)));
  const rows = await engine.rows(`SELECT ${values.join(', ')} FROM ${from}`);
  const shown = (value: unknown, { nested }: StoredColumn): unknown =>
    nested && typeof value === 'string' ? parseCell(value) : value;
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

/** Measures rows as text before they become objects, which take many times as much, in the server's own heap. */
export async function checkAnswerSize(
  engine: Engine,
  rows: string,
  mostBytes: number,
  code: ErrorCode,
): Promise<void> {
  const [bytes] = await engine.row<[number | null]>(
    `SELECT sum(strlen(whole::VARCHAR))::DOUBLE FROM (SELECT struct_pack(*COLUMNS(*)) AS whole FROM (FROM ${rows}))`,
  );
  if (Number(bytes) <= mostBytes) return;
  const message = `The answer would be over ${plural(mostBytes, 'byte')}. Lower limit, export a dataset with format=csv, or raise --max-answer-bytes.`;
  throw new ModelyardError(code, message, { limit: mostBytes });
}

export async function readPage(
  engine: Engine,
  table: StoredTable,
  limit: number,
  offset: number,
  mostBytes: number,
): Promise<Row[]> {
  await checkAnswerSize(
    engine,
    `${widenedSql(table)} LIMIT ${limit} OFFSET ${offset}`,
    mostBytes,
    'TOO_LARGE',
  );
  return readRows(engine, table, limit, offset);
}
