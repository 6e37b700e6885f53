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

/** 52 bits of a text's hash, which a float64 holds exactly. */
const textHashSql = (text: string): string =>
  `CASE WHEN ${text} IS NOT NULL THEN (hash(${text}) >> 12)::DOUBLE END`;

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
  let next = 0;
  return columns.map(({ name, type }) => {
    if (type === 'integer')
      return allocateWhole(Math.max(Math.abs(ends[next++] ?? 0), Math.abs(ends[next++] ?? 0)), 0);
    if (type === 'boolean') return allocateWhole(1, 0);
    return singles.has(name) ? sharedArray(Float32Array, 0) : sharedArray(Float64Array, 0);
  });
}

/**
 * Gathers what is wanted of a table, to read it all in one pass. The arrays that it hands out are filled by `run`.
 * With `start`, the table's rows follow so many of another table in them.
 */
export class TableScan {
  private readonly transfers: Transfer[] = [];

  constructor(
    private readonly engine: Engine,
    private readonly table: StoredTable,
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
    into = columns.map((): { values: Numbers } => ({ values: allocateWhole(0, 0) })),
  ): Promise<{ values: Numbers }[]> {
    const arrays = await arraysFor(this.engine, this.table, columns);
    columns.forEach((column, index) => {
      const [array, whole] = [arrays[index], into[index]];
      const type = SQL_TYPES[array.constructor.name];
      this.transfers.push({
        sql: type ? `${sqlName(column.name)}::${type}` : numericSql(column),
        Type: array.constructor as CellType<Numbers>,
        gap: gapOf(array),
        take: (part: Numbers, row) =>
          (whole.values = placeNumbers(part, whole.values, this.start + row, length)),
      });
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
  rowHashes(into: Uint32Array = new Uint32Array(2 * this.table.rows)): Uint32Array {
    const parts = this.table.columns
      .toSorted((a, b) => (a.name.toLowerCase() < b.name.toLowerCase() ? -1 : 1))
      .map((column) => (column.type === 'string' ? flatSql(column) : numericSql(column)));
    // A copy between arrays of one type keeps every bit.
    this.copyTo(new Float64Array(into.buffer), `hash(${parts.join(', ')})`, 0);
    return into;
  }

  run(): Promise<void> {
    return scanTable(this.engine, this.table, this.transfers);
  }

  /** Looking a row's hash up here is several times quicker than DuckDB's cast to an ENUM, which serves if two collide. */
  private async codes(column: StoredColumn): Promise<WholeColumn> {
    const { engine, table } = this;
    const text = flatSql(column);
    const distinct = await engine.rows<[string, number]>(
      `SELECT text, ${textHashSql('text')} FROM (SELECT DISTINCT ${text} AS text FROM ${scanParquet(table.path)})
       WHERE text IS NOT NULL ORDER BY 1`,
    );
    const codes = allocateCodes(distinct.length, table.rows);
    const hashed = HashedCodes.of(distinct.map(([, hash]) => hash));
    if (hashed) {
      const take = (part: Float64Array, row: number): void => hashed.translate(part, codes, row);
      this.transfers.push({ sql: textHashSql(text), Type: Float64Array, gap: NaN, take });
    } else {
      const { sql } = await defineCodes(engine, table, text);
      this.copyTo(codes, `${sql}::${SQL_TYPES[codes.constructor.name]}`, -1);
    }
    return { codes, dictionary: distinct.map(([label]) => label) };
  }

  private copyTo<Into extends Codes | Float64Array>(into: Into, sql: string, gap: number): Into {
    const Type = into.constructor as CellType<Into>;
    this.transfers.push({ sql, Type, gap, take: (part, row) => into.set(part, this.start + row) });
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
