import { join } from 'node:path';
import type { ColumnProfile } from '../contract/datasets.js';
import { readCells } from './cells/read-cells.js';
import { correlate } from './correlations.js';
import { withEngine, type Engine } from './engine.js';
import { exportCsv } from './export-csv.js';
import { exportParquet } from './export-parquet.js';
import { ingest } from './ingest/index.js';
import { deriveTable, outOfMemory, queryTables, type SqlTask } from './sql/run.js';
import type { StoredTable } from './stored-table.js';

/** The process itself, beside what DuckDB counts. */
const OVERHEAD_BYTES = 300 * 2 ** 20;

async function exportTable(
  engine: Engine,
  task: { table: StoredTable; format: 'csv' | 'arrow' | 'parquet'; exact: boolean; output: string },
) {
  if (task.format === 'csv') return exportCsv(engine, task.table, task.output, task.exact);
  if (task.format === 'parquet') return exportParquet(engine, task.table, task.output);
  return (await import('./export-arrow.js')).exportArrow(engine, task.table, task.output);
}

/** Work on whole tables. Each runs in a process of its own, since a corrupt file can crash DuckDB. */
const TASKS = {
  ingest,
  cells: readCells,
  export: exportTable,
  derive: deriveTable,
  query: queryTables,
  correlate: (engine: Engine, { table, columns }: { table: StoredTable; columns: ColumnProfile[] }) =>
    correlate(engine, table, columns),
};

export type TaskKind = keyof typeof TASKS;
export type TaskInput<Kind extends TaskKind> = Parameters<(typeof TASKS)[Kind]>[1] & { folder: string };
export type TaskResult<Kind extends TaskKind> = Awaited<ReturnType<(typeof TASKS)[Kind]>>;
export type TableTask = { [Kind in TaskKind]: TaskInput<Kind> & { kind: Kind } }[TaskKind];

/** DuckDB's memory limit does not cover every allocation, such as one huge string, so the process is watched too. */
function withinMemory<T>(work: Promise<T>, { limits }: SqlTask): Promise<T> {
  const most = process.memoryUsage.rss() + 1.25 * limits.sqlMemoryBytes + OVERHEAD_BYTES;
  return new Promise((resolve, reject) => {
    const watch = setInterval(() => process.memoryUsage.rss() > most && reject(outOfMemory(limits)), 20);
    work
      .then(resolve, reject)
      .finally(() => clearInterval(watch))
      .catch(reject);
  });
}

export function performTableTask(task: TableTask): Promise<unknown> {
  const perform = TASKS[task.kind] as (engine: Engine, task: TableTask) => Promise<unknown>;
  const spillFolder = join(task.folder, 'spill');
  if (task.kind !== 'query' && task.kind !== 'derive')
    return withEngine({ spillFolder }, (engine) => perform(engine, task));
  const memoryMb = Math.ceil(task.limits.sqlMemoryBytes / 2 ** 20);
  return withinMemory(
    withEngine({ spillFolder, memoryMb }, (engine) => perform(engine, task)),
    task,
  );
}
