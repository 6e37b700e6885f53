import { join } from 'node:path';
import { ModelyardError } from '../base/errors.js';
import { scanParquet, sqlName, type Engine } from './engine.js';
import type { ColumnRereading, ReadingOptions } from './ingest/columns/rereading.js';
import type { Ingested } from './ingest/index.js';
import type { ReadingLimits } from './limits.js';
import { labelSql, type StoredColumn, type StoredTable } from './stored-table.js';
import type { TableTask } from './table-tasks.js';
import { writeTable } from './write-table.js';

// A typed table has lost how its cells were written, but the uploaded files are kept beside it. Reading them again
// when a model needs that costs an upload nothing, and serves versions of any age.

/** The files passed the server's limits when they were uploaded, and those may have been lowered since. */
const LIMITS: ReadingLimits = {
  maxExpandedBytes: Number.MAX_SAFE_INTEGER,
  maxArchiveEntries: Number.MAX_SAFE_INTEGER,
  maxColumns: Number.MAX_SAFE_INTEGER,
  maxLineBytes: 16 * 2 ** 20,
  maxJsonDepth: 1000,
};

export interface Reread {
  /** The same rows and columns, with each changed column in its place. */
  table: StoredTable;
  changed: string[];
  /** The columns that could not be read again. */
  lost: string[];
}

export type Perform = (task: TableTask) => Promise<unknown>;

/** For a job, which has a process of its own already. Few jobs need the readers, so they are loaded late. */
const inThisProcess: Perform = async (task) => (await import('./table-tasks.js')).performTableTask(task);

/** Undefined if there are no files, or they no longer give the table's rows. */
async function readFiles(
  { origin, rows }: StoredTable,
  reread: ColumnRereading[],
  folder: string,
  perform: Perform,
): Promise<StoredTable | undefined> {
  if (!origin) return undefined;
  const options: ReadingOptions = { ...origin.options, reread };
  const output = join(folder, 'reread.parquet');
  try {
    const task = { kind: 'ingest', files: origin.files, options, limits: LIMITS, folder, output } as const;
    const read = (await perform(task)) as Ingested;
    return read.rows === rows ? { path: output, rows, columns: read.columns } : undefined;
  } catch (error) {
    const isGone = (error as NodeJS.ErrnoException).code === 'ENOENT';
    if (isGone || (error instanceof ModelyardError && error.status < 500)) return undefined;
    throw error;
  }
}

/** SQL for whether two readings of a cell give a model different values, and for whether they are of different cells. */
function comparisonSql(stored: StoredColumn, fresh: StoredColumn) {
  const [before, after] = ['stored', 'fresh'].map((table) => `${table}.${sqlName(stored.name)}`);
  const isPlainNumber = ['integer', 'number'].includes(stored.type) && !stored.notation?.decimal;
  if (fresh.type !== 'string') return { differs: `${before} IS DISTINCT FROM ${after}`, conflicts: 'false' };
  // DuckDB and JavaScript write exponents differently, so such text is never taken to be the number's own.
  const hasExponent = stored.type === 'number' ? `contains(${after}, 'e')` : 'false';
  return {
    differs: `${labelSql(stored, before)} IS DISTINCT FROM ${after} OR ${hasExponent}`,
    conflicts: isPlainNumber ? `TRY_CAST(${after} AS DOUBLE) <> ${before}` : 'false',
  };
}

/** Reads columns again from the table's uploaded files. The result may lie in `folder`, which must be empty. */
export async function rereadColumns(
  engine: Engine,
  table: StoredTable,
  wanted: ColumnRereading[],
  folder: string,
  perform = inThisProcess,
): Promise<Reread> {
  const names = wanted.map(({ name }) => name);
  const reread = await readFiles(table, wanted, folder, perform);
  if (!reread) return { table, changed: [], lost: names };

  const both = `${scanParquet(table.path)} AS stored POSITIONAL JOIN ${scanParquet(reread.path)} AS fresh`;
  const replacements = new Map<string, StoredColumn>();
  const lost: string[] = [];
  for (const stored of table.columns.filter(({ name }) => names.includes(name))) {
    const fresh = reread.columns.find(({ name }) => name === stored.name);
    const sql = fresh && comparisonSql(stored, fresh);
    const [differs, conflicts] = sql
      ? await engine.row<boolean[]>(`SELECT bool_or(${sql.differs}), bool_or(${sql.conflicts}) FROM ${both}`)
      : [];
    if (!fresh || conflicts) lost.push(stored.name);
    else if (differs)
      replacements.set(stored.name, { name: fresh.name, type: fresh.type, notation: fresh.notation });
  }
  if (replacements.size === 0) return { table, changed: [], lost };

  const path = join(folder, 'merged.parquet');
  const cells = table.columns.map(
    ({ name }) => `${replacements.has(name) ? 'fresh' : 'stored'}.${sqlName(name)}`,
  );
  await writeTable(engine, `SELECT ${cells.join(', ')} FROM ${both}`, cells.length, path);
  const columns = table.columns.map((column) => replacements.get(column.name) ?? column);
  return { table: { path, rows: table.rows, columns }, changed: [...replacements.keys()], lost };
}

/** Whether a column of ids may be stored otherwise than it was written. Whole numbers and ISO times are the same id either way. */
export async function mayHideIds(engine: Engine, table: StoredTable, id: StoredColumn): Promise<boolean> {
  if (!table.origin || table.origin.isTyped) return false;
  if (id.notation?.decimal ?? id.notation?.dateFormats) return true;
  if (id.type !== 'number') return false;
  const [hasFraction] = await engine.row<[boolean | null]>(
    `SELECT bool_or(${sqlName(id.name)} % 1 <> 0) FROM ${scanParquet(table.path)}`,
  );
  return hasFraction === true;
}

export const idsAsWritten = ({ name, notation }: StoredColumn): ColumnRereading => ({
  name,
  nulls: notation?.nulls ?? [],
});
