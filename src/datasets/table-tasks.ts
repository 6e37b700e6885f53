import { join } from 'node:path';
import type { UploadOptions } from '../contract/datasets.js';
import { withEngine } from './engine.js';
import { exportCsv } from './export-csv.js';
import { ingest, type Ingested } from './ingest/index.js';
import type { InputFile } from './ingest/source.js';
import type { StoredTable } from './stored-table.js';

/** Work on whole tables. Each runs in a process of its own, since a corrupt file can crash DuckDB. */
export type TableTask = { folder: string; output: string } & (
  | { kind: 'ingest'; files: InputFile[]; options: UploadOptions }
  | { kind: 'export'; table: StoredTable; format: 'csv' | 'arrow' }
);

export interface TableResults {
  ingest: Ingested;
  export: void;
}

export function performTableTask(task: TableTask): Promise<TableResults[keyof TableResults]> {
  return withEngine({ spillFolder: join(task.folder, 'spill') }, async (engine) => {
    switch (task.kind) {
      case 'ingest':
        return ingest(engine, task.files, task.options, task.output);
      case 'export':
        if (task.format === 'csv') return exportCsv(engine, task.table, task.output);
        return (await import('./export-arrow.js')).exportArrow(engine, task.table, task.output);
    }
  });
}
