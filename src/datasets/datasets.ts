import { createHash } from 'node:crypto';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import PQueue from 'p-queue';
import { runChildTask } from '../child-task.js';
import type { DatasetVersion, ExportFormat, Rows, RowsQuery, UploadOptions } from '../contract/datasets.js';
import { checkName } from '../names.js';
import { stageFile } from '../registry/files.js';
import type { Registry } from '../registry/index.js';
import { withEngine } from './engine.js';
import { receiveFiles, type IncomingFiles } from './receive.js';
import { readRows } from './rows.js';
import type { StoredTable } from './stored-table.js';
import type { TableResults, TableTask } from './table-tasks.js';

const DEFAULT_PAGE_ROWS = 100;
/** Each process may use every core, so more at once would only add memory. */
const TABLE_PROCESSES = 2;

export interface DatasetLimits {
  maxUploadBytes: number;
}

const sha256Of = (text: string): string => createHash('sha256').update(text).digest('hex');

export function storedTable(registry: Registry, dataset: DatasetVersion): StoredTable {
  const columns = dataset.columns.map(({ name, type, nested }) => ({ name, type, nested }));
  return { path: registry.datasets.tablePath(dataset), rows: dataset.rows, columns };
}

export class Datasets {
  private readonly processes = new PQueue({ concurrency: TABLE_PROCESSES });

  constructor(
    private readonly registry: Registry,
    readonly limits: DatasetLimits,
  ) {}

  /** `created` is false when the bytes and options equal the latest version's, which is then the answer. */
  upload(name: string, incoming: IncomingFiles, options: UploadOptions, signal: AbortSignal) {
    checkName(name, 'dataset');
    const { files: store, datasets } = this.registry;
    return store.withScratch(async (folder): Promise<{ dataset: DatasetVersion; created: boolean }> => {
      const files = await receiveFiles(incoming, folder, this.limits.maxUploadBytes);
      const hashes = files.map((file) => file.sha256);
      const sha256 = hashes.length === 1 ? hashes[0] : sha256Of(hashes.join());
      const fingerprint = sha256Of(JSON.stringify([sha256, Object.entries(options).sort()]));
      let same = datasets.latestMatching(name, fingerprint);
      if (same) return { dataset: same, created: false };

      const output = join(folder, 'table.parquet');
      const ingested = await this.inProcess({ kind: 'ingest', files, options, folder, output }, signal);
      const table = await stageFile(output);
      same = datasets.latestMatching(name, fingerprint);
      if (same) return { dataset: same, created: false };
      const record = { name, sha256, parents: [], ...ingested };
      return { dataset: datasets.add({ record, fingerprint, uploads: files, table }), created: true };
    });
  }

  async rows(ref: string, { limit = DEFAULT_PAGE_ROWS, offset = 0 }: RowsQuery): Promise<Rows> {
    return this.reading(ref, async (table) => ({
      rows: await withEngine({ threads: 1 }, (engine) => readRows(engine, table, limit, offset)),
    }));
  }

  export(ref: string, format: ExportFormat, signal: AbortSignal): Promise<Readable> {
    const stream = async (path: string): Promise<Readable> => (await open(path)).createReadStream();
    return this.reading(ref, (table) => {
      if (format === 'parquet') return stream(table.path);
      // An open file stays readable after its folder is removed.
      return this.registry.files.withScratch(async (folder) => {
        const output = join(folder, 'export');
        await this.inProcess({ kind: 'export', table, format, folder, output }, signal);
        return stream(output);
      });
    });
  }

  /** If the version is deleted while it is read, the failure is that it is not found. */
  private async reading<T>(ref: string, read: (table: StoredTable) => Promise<T>): Promise<T> {
    const dataset = this.registry.datasets.get(ref);
    return read(storedTable(this.registry, dataset)).catch((error: unknown) => {
      this.registry.datasets.get(`${dataset.name}@${dataset.version}`);
      throw error;
    });
  }

  private inProcess<Task extends TableTask>(
    task: Task,
    signal: AbortSignal,
  ): Promise<TableResults[Task['kind']]> {
    return this.processes.add(() =>
      runChildTask<TableResults[Task['kind']]>('dist/tables.js', task, { signal }),
    );
  }
}
