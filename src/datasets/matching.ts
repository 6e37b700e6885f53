import type { Row } from '../contract/common.js';
import { Engine, scanParquet } from './engine.js';
import { parseCell } from './lenient-json.js';
import { flatSql, shownSql, type StoredColumn, type StoredTable } from './stored-table.js';

// DuckDB works on its own threads and gives 2,048 rows at a time, so these never hold the event loop for long.

/** An id as text, as a request would give it: 7 and 7.0 are "7". */
function idSql(column: StoredColumn): string {
  const text = `${shownSql(column, flatSql(column))}::VARCHAR`;
  return column.type === 'number' ? `regexp_replace(${text}, '\\.0$', '')` : text;
}

async function* chunksOf(prepare: (engine: Engine) => Promise<string> | string): AsyncGenerator<unknown[][]> {
  const engine = await Engine.open({ threads: 1 });
  try {
    for await (const rows of (await engine.connection.stream(await prepare(engine))).yieldRowsJs())
      yield rows.map((row) => row.map((value) => (typeof value === 'bigint' ? Number(value) : value)));
  } finally {
    engine.close();
  }
}

/** Each row's id and one other value, in file order. */
export function readPairs({ path }: StoredTable, id: StoredColumn, other: StoredColumn) {
  const sql = `SELECT ${idSql(id)}, ${shownSql(other, flatSql(other))} FROM ${scanParquet(path)}`;
  return chunksOf(() => sql) as AsyncGenerator<[id: string | null, value: unknown][]>;
}

export interface FoundRow {
  id: string;
  position: number;
  row: Row;
}

/** The rows that have one of the ids, in file order. */
export async function* findRows(
  table: StoredTable,
  id: StoredColumn,
  ids: Iterable<string>,
): AsyncGenerator<FoundRow[]> {
  const { path, columns } = table;
  const chunks = chunksOf(async (engine) => {
    await engine.run('CREATE TABLE wanted (id VARCHAR)');
    const appender = await engine.connection.createAppender('wanted');
    for (const wanted of ids) {
      appender.appendVarchar(wanted);
      appender.endRow();
    }
    appender.closeSync();
    const values = columns.map((column) => shownSql(column, flatSql(column))).join(', ');
    // With one thread, rows are numbered and come out in file order.
    return `SELECT ${idSql(id)}, row_number() OVER () - 1, ${values} FROM ${scanParquet(path)}
      QUALIFY ${idSql(id)} IN (FROM wanted)`;
  });
  const cell = (value: unknown, { nested }: StoredColumn): unknown =>
    nested && typeof value === 'string' ? parseCell(value) : value;
  for await (const chunk of chunks) {
    yield chunk.map(([found, position, ...values]) => ({
      id: found as string,
      position: position as number,
      row: Object.fromEntries(columns.map((column, index) => [column.name, cell(values[index], column)])),
    }));
  }
}
