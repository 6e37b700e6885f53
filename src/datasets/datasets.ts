import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import type {
  Correlations,
  DatasetVersion,
  DeriveRequest,
  ExportFormat,
  QueryAnswer,
  QueryRequest,
  Rows,
  RowsQuery,
  UploadOptions,
} from '../contract/datasets.js';
import { ModelyardError } from '../base/errors.js';
import { checkName, refOf, requireColumn } from '../base/names.js';
import type { Registry } from '../registry/index.js';
import { quote } from '../base/text.js';
import { rated } from '../base/warnings.js';
import { taskLine, type WaitingLine } from '../runtime/waiting-line.js';
import { withEngine } from './engine.js';
import { holdsFloat32 } from './export-parquet.js';
import type { DatasetLimits } from './limits.js';
import { receiveFiles, syncFiles, type IncomingFiles } from './receive.js';
import { readPage } from './rows.js';
import type { Origin, StoredTable } from './stored-table.js';
import { TableProcesses } from './table-processes.js';

const DEFAULT_PAGE_ROWS = 100;
const DEFAULT_QUERY_ROWS = 10_000;
const MOST_CORRELATED = 200;
/** Each is read by an engine in the server's own process. */
const PAGES_AT_ONCE = 2;

const sha256Of = (text: string): string => createHash('sha256').update(text).digest('hex');
const streamOf = async (path: string): Promise<Readable> => (await open(path)).createReadStream();

/** SQL is blamed for whatever the engine says, but of these it is surely the cause. */
const SQL_MISTAKE = /^(Parser|Binder|Catalog|Conversion) Error/;

const mayBeDamage = (error: unknown): boolean =>
  !(error instanceof ModelyardError) || (error.code === 'INVALID_SQL' && !SQL_MISTAKE.test(error.message));

function originOf(registry: Registry, dataset: DatasetVersion): Origin | undefined {
  const { files: names, options, detected } = dataset;
  const files = registry.datasets
    .uploadPaths(dataset)
    .map((path, index) => ({ path, name: names?.[index] ?? undefined }));
  if (files.length === 0) return undefined;
  // Which sheet is read by default may change between releases.
  const sheet = options?.sheet ?? (detected.length === 1 ? detected[0].sheet : undefined);
  const isTyped = detected.every(({ format }) => format === 'parquet' || format === 'arrow');
  return { files, options: { ...options, sheet }, isTyped };
}

export function storedTable(registry: Registry, dataset: DatasetVersion): StoredTable {
  const columns = dataset.columns.map(({ name, type, nested, notation }) => ({
    name,
    type,
    nested,
    notation,
  }));
  const path = registry.datasets.tablePath(dataset);
  return { path, rows: dataset.rows, columns, origin: originOf(registry, dataset) };
}

export class Datasets {
  private readonly processes: TableProcesses;
  private readonly pages: WaitingLine;

  constructor(
    private readonly registry: Registry,
    readonly limits: DatasetLimits,
  ) {
    this.processes = new TableProcesses(limits);
    this.pages = taskLine('pages of rows', PAGES_AT_ONCE, limits.maxWaitingTasks);
  }

  /** `created` is false when the bytes and options equal the latest version's, which is then the answer. */
  upload(name: string, incoming: IncomingFiles, options: UploadOptions, signal: AbortSignal) {
    checkName(name, 'dataset');
    return this.processes.admit(() => this.store(name, incoming, options, signal));
  }

  private store(name: string, incoming: IncomingFiles, options: UploadOptions, signal: AbortSignal) {
    const { limits } = this;
    const { files: store, datasets } = this.registry;
    return store.withScratch(async (folder): Promise<{ dataset: DatasetVersion; created: boolean }> => {
      const files = await receiveFiles(incoming, folder, limits);
      const hashes = files.map((file) => file.sha256);
      const sha256 = hashes.length === 1 ? hashes[0] : sha256Of(hashes.join());
      const fingerprint = sha256Of(JSON.stringify([sha256, Object.entries(options).sort()]));
      let same = datasets.latestMatching(name, fingerprint);
      if (same) return { dataset: same, created: false };

      const output = join(folder, 'table.parquet');
      const [{ table, ...ingested }, uploads] = await Promise.all([
        this.processes.run('ingest', { files, options, limits, folder, output }, signal),
        syncFiles(files),
      ]);
      same = datasets.latestMatching(name, fingerprint);
      if (same) return { dataset: same, created: false };
      const names = files.some((file) => file.name) ? files.map((file) => file.name ?? null) : undefined;
      const record = { name, sha256, parents: [], options, files: names, ...ingested };
      return { dataset: datasets.add({ record, fingerprint, uploads, table }), created: true };
    });
  }

  /** Reads a version's files again with other options, as the next version. */
  reread(ref: string, options: UploadOptions, signal: AbortSignal) {
    const dataset = this.registry.datasets.get(ref);
    const uploaded = originOf(this.registry, dataset)?.files ?? [];
    if (uploaded.length === 0) {
      const message = `${refOf(dataset)} was derived, so it has no files to read again. Change its types with SQL.`;
      throw new ModelyardError('INVALID_REQUEST', message);
    }
    function* files() {
      for (const { name, path } of uploaded) yield { name, bytes: createReadStream(path) };
    }
    return this.reading([dataset], () => this.upload(dataset.name, files(), options, signal));
  }

  derive(name: string, { sql, from }: DeriveRequest, signal: AbortSignal): Promise<DatasetVersion> {
    checkName(name, 'dataset');
    const sources = this.sources(from);
    const parents = [
      ...new Map(sources.map(([, { name, version }]) => [`${name}@${version}`, { name, version }])).values(),
    ];
    return this.reading(
      sources.map(([, dataset]) => dataset),
      async (folder) => {
        const output = join(folder, 'table.parquet');
        const task = { sql, tables: this.tables(sources), limits: this.limits, folder, output };
        const { table, ...derived } = await this.processes.runSql(
          'derive',
          task,
          this.limits.deriveSeconds,
          signal,
        );
        const pinned = Object.fromEntries(sources.map(([table, dataset]) => [table, refOf(dataset)]));
        const record = { name, sha256: table.sha256, parents, sql, from: pinned, detected: [], ...derived };
        return this.registry.datasets.add({ record, fingerprint: '', uploads: [], table });
      },
    );
  }

  query({ sql, from, limit = DEFAULT_QUERY_ROWS }: QueryRequest, signal: AbortSignal): Promise<QueryAnswer> {
    const sources = this.sources(from);
    return this.reading(
      sources.map(([, dataset]) => dataset),
      (folder) => {
        const task = {
          sql,
          limit,
          tables: this.tables(sources),
          limits: this.limits,
          folder,
          output: join(folder, 'answer.parquet'),
        };
        return this.processes.runSql('query', task, this.limits.querySeconds, signal).then(rated);
      },
    );
  }

  rows(ref: string, { limit = DEFAULT_PAGE_ROWS, offset = 0 }: RowsQuery): Promise<Rows> {
    const dataset = this.registry.datasets.get(ref);
    const table = storedTable(this.registry, dataset);
    const read = () =>
      withEngine({ threads: 1 }, (engine) =>
        readPage(engine, table, limit, offset, this.limits.maxAnswerBytes),
      );
    return this.reading([dataset], async () => ({ rows: await this.pages.run(read) }));
  }

  /** Of the named columns, or else of the first 200 numeric and boolean ones. */
  correlations(ref: string, names: string[] | undefined, signal: AbortSignal): Promise<Correlations> {
    const dataset = this.registry.datasets.get(ref);
    const numeric = dataset.columns.filter(({ type }) => ['integer', 'number', 'boolean'].includes(type));
    const named = names?.map((name) => requireColumn(dataset.columns, name, 'columns'));
    const other = named?.find((column) => !numeric.includes(column));
    if (other || (named?.length ?? 0) > MOST_CORRELATED) {
      const fault = other ? `${quote(other.name)} is a ${other.type}` : `there are over ${MOST_CORRELATED}`;
      throw new ModelyardError(
        'INVALID_REQUEST',
        `columns must name up to ${MOST_CORRELATED} numeric columns, and ${fault}.`,
        { field: 'columns' },
      );
    }
    const columns = named ?? numeric.slice(0, MOST_CORRELATED);
    const table = storedTable(this.registry, dataset);
    return this.reading([dataset], (folder) =>
      this.processes.admit(() => this.processes.run('correlate', { table, columns, folder }, signal)),
    );
  }

  export(
    dataset: DatasetVersion,
    format: ExportFormat,
    exact: boolean,
    signal: AbortSignal,
  ): Promise<Readable> {
    return this.reading([dataset], async (folder) => {
      const table = storedTable(this.registry, dataset);
      if (format === 'original') return streamOf(this.registry.datasets.uploadPath(dataset));
      if (format === 'parquet' && !(await this.needsWidening(table))) return streamOf(table.path);
      const output = join(folder, 'export');
      await this.processes.admit(() =>
        this.processes.run('export', { table, format, exact, folder, output }, signal),
      );
      // An open file stays readable after its folder is removed.
      return streamOf(output);
    });
  }

  private needsWidening(table: StoredTable): Promise<boolean> {
    return this.pages.run(() => withEngine({ threads: 1 }, (engine) => holdsFloat32(engine, table)));
  }

  private sources(from: DeriveRequest['from'] = {}): [string, DatasetVersion][] {
    const names = Object.keys(from);
    const folded = names.map((name) => name.toLowerCase());
    const wrong = names.find(
      (name, index) => !/^[\p{L}\p{N}_.-]{1,64}$/u.test(name) || folded.indexOf(folded[index]) < index,
    );
    if (wrong === undefined)
      return Object.entries(from).map(([name, ref]) => [name, this.registry.datasets.get(ref)]);
    const message = `In from, ${quote(wrong)} cannot name a table. Use letters, digits and "_", and names that differ in more than case.`;
    throw new ModelyardError('INVALID_NAME', message, { field: 'from' });
  }

  private tables(sources: [string, DatasetVersion][]): [string, StoredTable][] {
    return sources.map(([name, dataset]) => [name, storedTable(this.registry, dataset)]);
  }

  /** Gives the work a scratch folder. If a version is deleted while it is read, the failure is that it is not found. */
  private reading<T>(datasets: DatasetVersion[], work: (folder: string) => Promise<T>): Promise<T> {
    return this.registry.files.withScratch(work).catch(async (error: unknown) => {
      for (const dataset of datasets) this.registry.datasets.get(refOf(dataset));
      throw mayBeDamage(error) ? await this.registry.datasets.explain(error, datasets) : error;
    });
  }
}
