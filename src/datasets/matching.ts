import { randomUUID } from 'node:crypto';
import { mkdir, rm } from 'node:fs/promises';
import { totalmem } from 'node:os';
import { dirname, join } from 'node:path';
import type { Row } from '../contract/common.js';
import { SCRATCH_FOLDER } from '../registry/layout.js';
import { runChildTask } from '../runtime/child-task.js';
import { Engine, scanParquet } from './engine.js';
import { parseCell } from './lenient-json.js';
import { idsAsWritten, mayHideIds, rereadColumns, type Perform } from './reread.js';
import { flatSql, labelSql, shownSql, type StoredColumn, type StoredTable } from './stored-table.js';

const REREAD_MS = 600_000;

// DuckDB works on its own threads and gives 2,048 rows at a time, so these never hold the event loop for long.

async function* chunksOf(prepare: (engine: Engine) => Promise<string> | string): AsyncGenerator<unknown[][]> {
  const engine = await Engine.open({ threads: 1 });
  try {
    for await (const rows of (await engine.connection.stream(await prepare(engine))).yieldRowsJs())
      yield rows.map((row) => row.map((value) => (typeof value === 'bigint' ? Number(value) : value)));
  } finally {
    engine.close();
  }
}

/** Files are read in a process of their own, as they are for an upload. */
const inChildProcess: Perform = (task) =>
  runChildTask('dist/tables.js', task, {
    signal: AbortSignal.timeout(REREAD_MS),
    memoryBytes: totalmem() / 2,
  });

/** Each row's id, as its file wrote it, and one other value, in file order. */
export async function* readPairs(
  stored: StoredTable,
  id: StoredColumn,
  other: StoredColumn,
): AsyncGenerator<[id: string | null, value: unknown][]> {
  // The scratch folder stands beside the stored files, and is emptied when the server starts.
  const folder = join(dirname(stored.path), '..', SCRATCH_FOLDER, randomUUID());
  try {
    yield* chunksOf(async (engine) => {
      let table = stored;
      if (id !== other && (await mayHideIds(engine, stored, id))) {
        await mkdir(folder, { recursive: true });
        ({ table } = await rereadColumns(engine, stored, [idsAsWritten(id)], folder, inChildProcess));
      }
      const ids = labelSql(table.columns[stored.columns.indexOf(id)]);
      return `SELECT ${ids}, ${shownSql(other, flatSql(other))} FROM ${scanParquet(table.path)}`;
    }) as AsyncGenerator<[string | null, unknown][]>;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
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
    return `SELECT ${labelSql(id)}, row_number() OVER () - 1, ${values} FROM ${scanParquet(path)}
      QUALIFY ${labelSql(id)} IN (FROM wanted)`;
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
