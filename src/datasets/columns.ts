import { NULL_HASH } from '../kernels/hashing.js';
import { sharedArray } from '../numeric/arrays.js';
import {
  allocateCodes,
  allocateWhole,
  gapOf,
  placeNumbers,
  type Codes,
  type Numbers,
} from '../numeric/cells.js';
import { scanParquet, sqlName, type Engine } from './engine.js';
import { HashedCodes } from './hashed-codes.js';
import { decodeColumns, hashRows, type HashSource, type Workers } from './load-steps.js';
import { readLayouts, type ColumnLayout } from './parquet/layout.js';
import { scanTable, type CellType, type Transfer } from './scan.js';
import { flatSql, numericSql, type StoredColumn, type StoredTable } from './stored-table.js';

export { vectorBytes } from './scan.js';

export type WholeColumn = { values: Numbers } | { codes: Codes; dictionary: string[] };

let enumCount = 0;

/** The distinct values of a text expression, in order, and SQL for each row's index among them; −1 is missing. */
export async function defineCodes(engine: Engine, table: StoredTable, value: string) {
  const type = `codes_${enumCount++}`;
  const distinct = `SELECT DISTINCT ${value} FROM ${scanParquet(table.path)} WHERE ${value} IS NOT NULL ORDER BY 1`;
  await engine.run(`CREATE TYPE ${type} AS ENUM (${distinct})`);
  const [dictionary] = await engine.row<[string[]]>(`SELECT enum_range(NULL::${type})`);
  return { dictionary, sql: `coalesce(enum_code(${value}::${type})::INTEGER, -1)` };
}

const NO_NUMBERS = new Int8Array(0);

/** The rest of a text's hash fits a float64 exactly. */
const DROPPED_BITS = 12n;
const textHashSql = (text: string): string =>
  `CASE WHEN ${text} IS NOT NULL THEN (hash(${text}) >> ${DROPPED_BITS})::DOUBLE END`;

const SQL_TYPES: Record<string, string> = {
  Int8Array: 'TINYINT',
  Int16Array: 'SMALLINT',
  Int32Array: 'INTEGER',
  Float32Array: 'FLOAT',
};

/** For each column, an empty array of the narrowest kind that the file's types and statistics vouch for. */
async function arraysFor(
  engine: Engine,
  { path }: StoredTable,
  columns: readonly StoredColumn[],
): Promise<Numbers[]> {
  const file = scanParquet(path);
  const integers = columns.filter(({ type }) => type === 'integer');
  const endsSql = integers.map(({ name }) => `min(${sqlName(name)}), max(${sqlName(name)})`).join(', ');
  const ends = endsSql ? await engine.row<(number | null)[]>(`SELECT ${endsSql} FROM ${file}`) : [];
  const described = columns.some(({ type }) => type === 'number') ? await engine.describe(file) : [];
  const singles = new Set(described.filter(({ type }) => type === 'FLOAT').map(({ name }) => name));
  const [single, double] = [new Float32Array(0), new Float64Array(0)];
  let next = 0;
  return columns.map(({ name, type }) => {
    if (type === 'integer')
      return allocateWhole(Math.max(Math.abs(ends[next++] ?? 0), Math.abs(ends[next++] ?? 0)), 0);
    if (type === 'boolean') return allocateWhole(1, 0);
    return singles.has(name) ? single : double;
  });
}

/** A column that is not text, on its way into `whole`. */
interface NumberReading {
  column: StoredColumn;
  /** Empty, and of the kind that holds the file's cells. */
  like: Numbers;
  whole: { values: Numbers };
  length: number;
}

/** Columns that are read for the row hashes alone take 8 bytes a cell. Past either limit, DuckDB hashes the rows. */
const [MOST_UNREAD_SHARE, MOST_UNREAD_CELLS] = [1 / 8, 4_000_000];

const hashedSql = (column: StoredColumn): string =>
  column.type === 'string' ? flatSql(column) : numericSql(column);

/**
 * Gathers what is wanted of a table, to read it all in one pass. The arrays that it hands out are filled by `run`.
 * With `workers`, those decode the numbers and hash the rows, and DuckDB reads only the rest. With `start`, the table's
 * numbers and row hashes follow so many of another table.
 */
export class TableScan {
  private readonly transfers: Transfer[] = [];
  private readonly readings: NumberReading[] = [];
  /** By the column's name. They can be called once the cells are read. */
  private readonly hashSources = new Map<string, () => HashSource>();
  private hashes?: BigUint64Array;

  constructor(
    private readonly engine: Engine,
    private readonly table: StoredTable,
    private readonly workers?: Workers,
    private readonly start = 0,
  ) {}

  /** Whole columns in shared memory, each in the narrowest array that loses nothing. Text becomes codes. */
  async columns(columns: readonly StoredColumn[]): Promise<WholeColumn[]> {
    const others = columns.filter(({ type }) => type !== 'string');
    const numbers = (await this.numbers(others, this.table.rows)).values();
    const read: WholeColumn[] = [];
    for (const column of columns)
      read.push(column.type === 'string' ? await this.codes(column) : (numbers.next().value as WholeColumn));
    return read;
  }

  /** Columns that are not text, in arrays of `length` cells. `run` replaces an array that proves too narrow. */
  async numbers(
    columns: readonly StoredColumn[],
    length: number,
    into = columns.map((): { values: Numbers } => ({ values: NO_NUMBERS })),
  ): Promise<{ values: Numbers }[]> {
    const arrays = await arraysFor(this.engine, this.table, columns);
    columns.forEach((column, index) => {
      this.readings.push({ column, like: arrays[index], whole: into[index], length });
      this.hashSources.set(column.name, () => ({ values: into[index].values.subarray(this.start) }));
    });
    return into;
  }

  /** Text as numbers that are equal where the text is. That is far quicker than a dictionary of many values. */
  textHashes(column: StoredColumn): Float64Array {
    return this.copyTo(sharedArray(Float64Array, this.table.rows), textHashSql(flatSql(column)), NaN);
  }

  /**
   * A 64-bit hash of each whole row, as two 32-bit halves. It is the same when the columns are reordered, or when
   * later rows widen one from integer to number. The splits rest on DuckDB's `hash`, and a test pins its values.
   */
  rowHashes(into = sharedArray<Uint32Array>(Uint32Array, 2 * this.table.rows)): Uint32Array {
    this.hashes = new BigUint64Array(into.buffer, 8 * this.start, this.table.rows);
    return into;
  }

  async run(): Promise<void> {
    const { engine, table, workers, hashes } = this;
    const sources = hashes && this.prepareHashes(hashes);
    const layouts =
      workers && this.readings.length > 0 ? await readLayouts(table) : new Map<string, ColumnLayout>();
    for (const reading of this.readings) if (!layouts.has(reading.column.name)) this.transferNumbers(reading);
    await scanTable(engine, table, this.transfers);
    if (!workers) return;

    const decoded = this.readings.filter(({ column }) => layouts.has(column.name));
    const decodings = decoded.map(({ column, like, whole, length }) => ({
      layout: layouts.get(column.name) as ColumnLayout,
      whole: whole.values,
      like,
      length,
    }));
    const arrays = decoded.length > 0 ? await decodeColumns(workers, table, this.start, decodings) : [];
    arrays.forEach((values, index) => (decoded[index].whole.values = values));
    if (hashes && sources)
      await hashRows(
        workers,
        sources.map((source) => source()),
        hashes,
      );
  }

  /** Gives each column in the order in which the workers hash them, or else has DuckDB fill `into`. */
  private prepareHashes(into: BigUint64Array): (() => HashSource)[] | undefined {
    const { table, workers, hashSources } = this;
    const ordered = table.columns.toSorted((a, b) => (a.name.toLowerCase() < b.name.toLowerCase() ? -1 : 1));
    const unread = ordered.filter(({ name }) => !hashSources.has(name));
    const mostUnread = Math.min(MOST_UNREAD_SHARE * ordered.length, MOST_UNREAD_CELLS / table.rows);
    if (!workers || unread.length > mostUnread) {
      this.transferHashes(ordered, into);
      return undefined;
    }
    for (const column of unread) {
      const hashes = sharedArray(BigUint64Array, table.rows);
      this.transferHashes([column], hashes);
      hashSources.set(column.name, () => ({ hashes }));
    }
    return ordered.map(({ name }) => hashSources.get(name) as () => HashSource);
  }

  private transferHashes(columns: StoredColumn[], { buffer, byteOffset, length }: BigUint64Array): void {
    // A copy between arrays of one type keeps every bit.
    this.copyTo(
      new Float64Array(buffer, byteOffset, length),
      `hash(${columns.map(hashedSql).join(', ')})`,
      0,
    );
  }

  private transferNumbers({ column, like, whole, length }: NumberReading): void {
    const type = SQL_TYPES[like.constructor.name];
    this.transfers.push({
      sql: type ? `${sqlName(column.name)}::${type}` : numericSql(column),
      Type: like.constructor as CellType<Numbers>,
      gap: gapOf(like),
      take: (part: Numbers, row) =>
        (whole.values = placeNumbers(part, whole.values, this.start + row, length)),
    });
  }

  /** Looking a row's hash up here is several times quicker than DuckDB's cast to an ENUM, which serves if two collide. */
  private async codes(column: StoredColumn): Promise<WholeColumn> {
    const { engine, table } = this;
    const text = flatSql(column);
    const result = await engine.connection.runAndReadAll(
      `SELECT text, hash(text) FROM (SELECT DISTINCT ${text} AS text FROM ${scanParquet(table.path)})
       WHERE text IS NOT NULL ORDER BY 1`,
    );
    const [dictionary = [], textHashes = []] = result.getColumns() as [string[]?, bigint[]?];
    const codes = allocateCodes(dictionary.length, table.rows);
    const hashed = HashedCodes.of(textHashes.map((hash) => Number(hash >> DROPPED_BITS)));
    if (hashed) {
      const take = (part: Float64Array, row: number): void => hashed.translate(part, codes, row);
      this.transfers.push({ sql: textHashSql(text), Type: Float64Array, gap: NaN, take });
    } else {
      const { sql } = await defineCodes(engine, table, text);
      this.copyTo(codes, `${sql}::${SQL_TYPES[codes.constructor.name]}`, -1);
    }
    const hashes = sharedArray(BigUint64Array, dictionary.length + 1);
    hashes[0] = NULL_HASH;
    hashes.set(textHashes, 1);
    this.hashSources.set(column.name, () => ({ hashes, codes }));
    return { codes, dictionary };
  }

  private copyTo<Into extends Codes | Float64Array>(into: Into, sql: string, gap: number): Into {
    const Type = into.constructor as CellType<Into>;
    this.transfers.push({ sql, Type, gap, take: (part, row) => into.set(part, row) });
    return into;
  }
}

export async function readColumns(
  engine: Engine,
  table: StoredTable,
  columns: StoredColumn[],
): Promise<WholeColumn[]> {
  const scan = new TableScan(engine, table);
  const read = await scan.columns(columns);
  await scan.run();
  return read;
}

export async function readRowHashes(engine: Engine, table: StoredTable): Promise<Uint32Array> {
  const scan = new TableScan(engine, table);
  const hashes = scan.rowHashes();
  await scan.run();
  return hashes;
}
