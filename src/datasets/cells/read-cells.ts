// A file's cells for a model, by way of the ordinary ingest. It runs twice: as an upload, for the table's shape and its
// warnings, and then with every column as text, for the spelling.
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { serialize } from 'node:v8';
import type { ColumnProfile, UploadOptions } from '../../contract/datasets.js';
import { convertDurationCell } from '../../base/durations.js';
import { ModelyardError } from '../../base/errors.js';
import { columnFinder } from '../../base/names.js';
import { plural } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import { scanParquet, type Engine } from '../engine.js';
import type { ReadingOptions } from '../ingest/columns/rereading.js';
import { ingest, startIngestion, type Ingested, type IngestTask } from '../ingest/index.js';
import { TextFile } from '../ingest/text/decode.js';
import { unpack } from '../ingest/unpack.js';
import { flatSql, shownSql } from '../stored-table.js';
import { findEmptyRows, withEmptyRows } from './empty-rows.js';
import { findNamedHeader, knownCounter } from './header.js';
import { percentText, settleCells, wantedTypes, type CellColumn, type WantedColumn } from './settle.js';

export interface CellsRequest {
  options: UploadOptions;
  /** The columns that will be read, with the types that they will be read as. */
  wanted: readonly WantedColumn[];
  most: { rows: number; cells: number; characters: number };
}

export interface Cells {
  columns: CellColumn[];
  warnings: Warning[];
  /** Of delimited text. */
  delimiter?: string;
}

type CellsTask = IngestTask & CellsRequest;
type Pass = Ingested & { options: UploadOptions };

/** They explain the type that an upload gives a column, and here the model has chosen it. */
const TYPING_WARNINGS: string[] = ['LEADING_ZEROS', 'LONG_INTEGERS', 'MIXED_TYPES'];
/** They matter only where the cells are read as numbers or times. */
const VALUE_WARNINGS: string[] = ['READ_AS_MISSING', 'MIXED_TIME_ZONES'];

const QUOTED_NUMBER = /"([^"]{1,200})"\s{0,9}:\s{0,9}"-?\d{1,3}\.\d{3}"/g;

const tooLarge = (fault: string, flag: string): ModelyardError =>
  new ModelyardError(
    'TOO_LARGE',
    `The file ${fault}. Send less at a time, upload it as a dataset, or raise ${flag}.`,
  );

const asPercent = (cell: unknown): unknown =>
  typeof cell === 'number' ? percentText(Number((100 * cell).toPrecision(15))) : cell;
const asUtc = (cell: unknown): unknown => (typeof cell === 'string' ? `${cell}Z` : cell);

/** The caller's own `types` come last, and so hold. */
function withText(options: UploadOptions, names: string[]): UploadOptions {
  const types = [...names.map((name) => `${name}:string`), ...(options.types ? [options.types] : [])];
  return { ...options, types: types.join() };
}

class CellReader {
  private folders = 0;

  constructor(
    private readonly engine: Engine,
    private readonly task: CellsTask,
  ) {}

  async read(): Promise<Cells> {
    const { wanted, options, most } = this.task;
    const stored = await this.readUnderBestHeader();
    const emptyRows = await this.emptyRows(stored);
    const rows = stored.rows + emptyRows.length;
    if (rows > most.rows)
      throw tooLarge(`has more than the limit of ${plural(most.rows, 'row')}`, '--max-rows');
    if (rows * stored.columns.length > most.cells) throw tooLarge('has too many cells', '--max-body-bytes');

    const columns = await this.cellsOf(stored);
    const doubts = settleCells({ columns, delimiter: stored.detected[0].delimiter }, wanted, options);
    for (const column of columns) column.values = withEmptyRows(column.values, emptyRows);
    const typeOf = wantedTypes(wanted);
    const applies = ({ code, column = '' }: Warning): boolean =>
      VALUE_WARNINGS.includes(code)
        ? (typeOf(column) ?? 'string') !== 'string'
        : !TYPING_WARNINGS.includes(code);
    const moved = (warning: Warning): Warning =>
      warning.code === 'TOTAL_ROW' ? { ...warning, row: columns[0].values.length - 1 } : warning;
    return { columns, warnings: [...stored.warnings.filter(applies).map(moved), ...doubts] };
  }

  private async newFolder(): Promise<string> {
    const folder = join(this.task.folder, `pass-${this.folders++}`);
    await mkdir(folder);
    return folder;
  }

  private async pass(options: UploadOptions): Promise<Pass> {
    const folder = await this.newFolder();
    // Read for a model, a column with two readings is not refused.
    const reading: ReadingOptions = { ...options, reread: [] };
    const task = { ...this.task, options: reading, folder, output: join(folder, 'table.parquet') };
    return { ...(await ingest(this.engine, task).finally(() => this.forgetTables())), options };
  }

  /** Each ingest names its scratch tables from the same start. */
  private async forgetTables(): Promise<void> {
    const tables = await this.engine.rows<[string]>('SELECT table_name FROM duckdb_tables()');
    for (const [table] of tables) await this.engine.run(`DROP TABLE ${table}`);
  }

  /** The one file, if it is text. */
  private async openText(): Promise<TextFile | undefined> {
    const ingestion = startIngestion(this.engine, { ...this.task, folder: await this.newFolder() });
    const files = await unpack(this.task.files, ingestion);
    return files.length === 1 && files[0].kind === 'text' ? TextFile.open(files[0], ingestion) : undefined;
  }

  /** An upload must guess where the header is. Here the wanted names show it, should that guess be wrong. */
  private async readUnderBestHeader(): Promise<Pass> {
    const { limits, wanted } = this.task;
    // Which text stands for a missing value is the model's to say.
    const options = { nulls: '', ...this.task.options };
    const names = wanted.map(({ name }) => name);
    const guessed = await this.pass(options).catch((error: unknown) => {
      if (error instanceof ModelyardError && error.code === 'BAD_ROW') return error;
      throw error;
    });
    const isRefused = guessed instanceof ModelyardError;
    const known = isRefused ? 0 : knownCounter(names)(guessed.columns.map(({ name }) => name));
    const mayBeWrong = isRefused || (known < names.length && guessed.detected[0].format === 'csv');
    const text = mayBeWrong && options.columns === undefined ? await this.openText() : undefined;
    const header = text && findNamedHeader(await text.head(limits.maxLineBytes), names);
    if (header && header.known > known)
      return this.pass({
        delimiter: header.dialect.delimiter,
        skipLines: header.line - 1,
        header: true,
        ...options,
      });
    if (isRefused) throw guessed;
    return guessed;
  }

  private async emptyRows({ detected: [detected], columns, warnings }: Pass): Promise<number[]> {
    // Once broken rows are left out, positions no longer match the file's.
    if (detected.format !== 'csv' || warnings.some(({ code }) => code === 'BAD_ROWS_SKIPPED')) return [];
    const text = await this.openText();
    return text ? findEmptyRows(text, detected, columns.length) : [];
  }

  /** The ingest reads "1.259" in JSON as it reads 1.259, but in a request the first is text for the model to read. */
  private async keysOfQuotedNumbers(): Promise<Set<string>> {
    const keys = new Set<string>();
    let tail = '';
    for await (const chunk of (await this.openText())?.chunks() ?? []) {
      for (const [, key] of (tail + chunk).matchAll(QUOTED_NUMBER)) keys.add(key);
      tail = chunk.slice(-300);
    }
    return keys;
  }

  private async cellsOf(stored: Pass): Promise<CellColumn[]> {
    const formats = stored.detected.map(({ format }) => format);
    const typeOf = wantedTypes(this.task.wanted);
    const hasTypes = formats.every((format) => format === 'parquet' || format === 'arrow');
    const quoted = formats.some((format) => format.startsWith('json'))
      ? await this.keysOfQuotedNumbers()
      : undefined;
    // In JSON or a workbook, a plain number is a number, whatever notation the model knows.
    const isStoredNumber = ({ name, type, notation }: ColumnProfile): boolean =>
      (type === 'number' || type === 'integer') &&
      !formats.includes('csv') &&
      !notation?.decimal &&
      !quoted?.has(name.slice(name.lastIndexOf('.') + 1)) &&
      !quoted?.has(name) &&
      (typeOf(name) ?? 'string') !== 'string';
    const respelled = stored.columns
      .filter((column) => column.type !== 'string' && !hasTypes && !isStoredNumber(column))
      .map(({ name }) => name);
    const spelled = respelled.length > 0 ? await this.pass(withText(stored.options, respelled)) : stored;

    const values = await this.valuesOf(spelled);
    const { wanted } = this.task;
    const find = columnFinder(wanted.map(({ name }) => name));
    return spelled.columns.map(({ name, type, notation }, index) => {
      const [from, to] = [notation?.durationUnit, wanted[find(name)]?.durationUnit];
      if (from && to)
        return { name, values: values[index].map((cell) => convertDurationCell(cell, from, to)) };
      const isPercent = type !== 'string' && typeOf(name) === 'number' && notation?.fraction;
      if (isPercent) return { name, values: values[index].map(asPercent) };
      return {
        name,
        values: type === 'timestamp' && notation?.zone ? values[index].map(asUtc) : values[index],
      };
    });
  }

  private async valuesOf({ table, columns }: Pass): Promise<unknown[][]> {
    const cells = columns.map((column) => shownSql(column, flatSql(column)));
    const from = `FROM ${scanParquet(table.path)}`;
    const lengths = await this.engine.row<(number | null)[]>(
      `SELECT ${cells.map((cell) => `sum(strlen((${cell})::VARCHAR))::DOUBLE`).join()} ${from}`,
    );
    if (lengths.reduce<number>((sum, length) => sum + (length ?? 0), 0) > this.task.most.characters)
      throw tooLarge('expands to more than the limit', '--max-body-bytes');
    const rows = await this.engine.rows(`SELECT ${cells.join()} ${from}`);
    return columns.map((_, index) => rows.map((row) => row[index]));
  }
}

/** Writes the `Cells` to `output` in V8's own form, so that only the thread that needs them spends time on them. */
export async function readCells(engine: Engine, task: CellsTask): Promise<void> {
  await writeFile(task.output, serialize(await new CellReader(engine, task).read()));
}
