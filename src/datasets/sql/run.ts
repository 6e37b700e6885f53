import { dirname } from 'node:path';
import type { QueryAnswer } from '../../contract/datasets.js';
import { blameDisk } from '../../runtime/disk-full.js';
import { ModelyardError, messageOf } from '../../base/errors.js';
import { escapeGlob, withoutFolders } from '../../runtime/hidden-paths.js';
import { plural } from '../../base/text.js';
import { sqlList, sqlName, type Engine } from '../engine.js';
import { combine } from '../ingest/combine.js';
import { startIngestion, storeSources, type Ingested } from '../ingest/index.js';
import { numbered, type Source } from '../ingest/source.js';
import { storeTable } from '../ingest/store.js';
import type { DatasetLimits } from '../limits.js';
import { checkAnswerSize, readRows } from '../rows.js';
import { widenedSql, type StoredTable } from '../stored-table.js';
import { checkSelect } from './confine.js';

/** No name in `from` can be this, since those are identifiers. */
const RESULT = '"the result"';

/** Text that SQL gives is never a marker for a gap. */
const AS_GIVEN = { nulls: '' };

export interface SqlTask {
  sql: string;
  tables: [name: string, table: StoredTable][];
  limits: DatasetLimits;
  folder: string;
  output: string;
}

export function outOfMemory({ sqlMemoryBytes, maxExpandedBytes }: DatasetLimits): ModelyardError {
  const limits = `${plural(sqlMemoryBytes, 'byte')} of memory or ${plural(maxExpandedBytes, 'byte')} of disk`;
  return new ModelyardError(
    'SQL_LIMIT',
    `The SQL needs more than ${limits}. Check its joins, or raise --sql-memory-bytes.`,
  );
}

/** DuckDB ends a message with the line at fault, cut short. One from a statement of ours may hold part of a path. */
function withoutOurSql(message: string, sql: string): string {
  const line = /\n+LINE \d+: (?:\.\.\.)?(.*?)(?:\.\.\.)?$/m.exec(message);
  return !line || sql.includes(line[1]) ? message : message.slice(0, line.index);
}

/** The engine's own explanation, less its paths. */
function explain(thrown: unknown, { sql, folder, tables, limits }: SqlTask): ModelyardError {
  const error = blameDisk(thrown);
  if (error instanceof ModelyardError) return error;
  if (/Out of Memory Error/.test(messageOf(error))) return outOfMemory(limits);
  const folders = [folder, ...tables.map(([, { path }]) => dirname(path))];
  const message = withoutFolders(withoutOurSql(messageOf(error), sql), folders);
  return new ModelyardError('INVALID_SQL', message.split('\nStack Trace')[0].slice(0, 2000).trim(), {
    field: 'sql',
  });
}

/** Checks the SQL, locks the engine to the named tables and the output, and runs it once, into a table. */
async function execute(
  engine: Engine,
  { sql, tables, output, limits }: SqlTask,
  mostRows?: number,
): Promise<Source> {
  await checkSelect(
    engine,
    sql,
    tables.map(([name]) => name),
  );
  for (const [name, table] of tables)
    await engine.run(`CREATE VIEW ${sqlName(name)} AS FROM ${widenedSql(table)}`);
  const paths = [output, ...tables.map(([, { path }]) => path)];
  await engine.run(`
    SET allowed_paths = [${sqlList([...paths, ...paths.map(escapeGlob)])}];
    SET max_temp_directory_size = '${limits.maxExpandedBytes}B';
    SET enable_external_access = false;
    SET lock_configuration = true`);
  // Binding it alone first gives errors that quote the user's own text.
  const bound = await engine.connection.prepare(sql);
  const names = Array.from({ length: bound.columnCount }, (_, index) => bound.columnName(index));
  await engine.run(`CREATE VIEW ${RESULT} AS ${sql}`);
  await engine.run(
    `CREATE TABLE "its rows" AS FROM ${RESULT} ${mostRows === undefined ? '' : `LIMIT ${mostRows}`}`,
  );
  const columns = (await engine.describe('"its rows"')).map(({ type }, index) => ({
    name: names[index],
    type,
  }));
  return {
    file: { path: output },
    relation: numbered('"its rows"', columns.length),
    columns,
    detected: { format: 'parquet' },
  };
}

export async function deriveTable(engine: Engine, task: SqlTask): Promise<Omit<Ingested, 'detected'>> {
  const source = await execute(engine, task).catch((error: unknown) => Promise.reject(explain(error, task)));
  const table = await storeSources(
    [source],
    task.output,
    startIngestion(engine, { ...task, options: AS_GIVEN }),
  ).catch((error: unknown) => Promise.reject(explain(error, task)));
  // A column that comes through by name keeps its notation, so a model of the new table reads raw rows too.
  const inherited = task.tables.flatMap(([, { columns }]) => columns);
  for (const column of table.columns)
    column.notation = inherited.find(
      ({ name, type }) => name === column.name && type === column.type,
    )?.notation;
  if (table.rows === 0)
    table.warnings.push({ code: 'NO_ROWS', message: 'The SQL gave no rows. Check its WHERE and its joins.' });
  return table;
}

/** Goes through the same typing as `deriveTable`, so a preview shows just what would be stored. */
export async function queryTables(engine: Engine, task: SqlTask & { limit: number }): Promise<QueryAnswer> {
  try {
    const ingestion = startIngestion(engine, { ...task, options: AS_GIVEN });
    const table = combine([await execute(engine, task, task.limit + 1)], ingestion.warnings);
    await checkAnswerSize(engine, '"its rows"', task.limits.maxAnswerBytes, 'SQL_LIMIT');
    const columns = await storeTable(table, [], task.output, ingestion);
    const rows = await readRows(engine, { path: task.output, rows: task.limit, columns }, task.limit + 1, 0);
    return {
      columns: columns.map(({ name, type }) => ({ name, type })),
      rows: rows.slice(0, task.limit),
      truncated: rows.length > task.limit,
      warnings: ingestion.warnings,
    };
  } catch (error) {
    throw explain(error, task);
  }
}
