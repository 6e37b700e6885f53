import type { ColumnProfile } from '../contract/datasets.js';
import { formatTime } from '../base/time.js';
import { countDuplicateRows } from './duplicates.js';
import { scanParquet, sqlNumber, type Engine } from './engine.js';
import { flatSql, numericSql, shownSql, type StoredColumn } from './stored-table.js';

const BINS = 20;
const TOP_VALUES = 10;
const LONGEST_SHOWN = 200;
/** Above about this many distinct values, counting them all costs more than the rest of an upload. */
const EXACT_DISTINCT = 1_100_000;
/** Then the values in one slice of the hashes are counted instead. */
const HASH_SLICES = 64;

type Shown = string | number | boolean;
type Range = [min: Shown | null, max: Shown | null, low: number, high: number];

const isQuantity = ({ type }: StoredColumn): boolean => type !== 'string' && type !== 'boolean';
const shorten = <T>(value: T): T | string =>
  typeof value === 'string' ? value.slice(0, LONGEST_SHOWN) : value;

function totalsSql(column: StoredColumn): string {
  const hasMean = ['integer', 'number', 'boolean'].includes(column.type);
  return `count(${flatSql(column)}), ${hasMean ? `favg(${numericSql(column)})` : 'NULL'}`;
}

function rangeSql(column: StoredColumn): string {
  const ends = ['min', 'max'].map((end) => `${end}(${flatSql(column)})`);
  return [
    ...ends.map((end) => shownSql(column, end)),
    ...ends.map((end) => (isQuantity(column) ? numericSql(column, end) : 'NULL')),
  ].join(', ');
}

async function commonest(engine: Engine, column: StoredColumn, values: string) {
  const counts = await engine.rows<[Shown, number, number]>(`
    WITH counts AS MATERIALIZED (SELECT value, count(*) AS count FROM ${values} GROUP BY value)
    SELECT ${shownSql(column, 'value')}, count, (SELECT count(*) FROM counts)
    FROM counts ORDER BY count DESC, value LIMIT ${TOP_VALUES}`);
  return {
    top: counts.map(([value, count]) => ({ value: shorten(value), count })),
    distinct: counts.at(0)?.[2] ?? 0,
  };
}

async function countValues(
  engine: Engine,
  table: string,
  column: StoredColumn,
  present: number,
  exactUpTo: number,
) {
  const valuesOf = (rows: string): string =>
    `(FROM (SELECT ${flatSql(column)} AS value FROM ${rows}) WHERE value IS NOT NULL)`;
  const values = valuesOf(table);
  if (present <= exactUpTo) return commonest(engine, column, values);
  const [slice] = await engine.row<[number]>(
    `SELECT count(DISTINCT value) FROM ${values} WHERE hash(value) & ${HASH_SLICES - 1} = 0`,
  );
  if (slice * HASH_SLICES <= exactUpTo) return commonest(engine, column, values);

  // Among so many values, one that is common repeats in any sample.
  const sample = valuesOf(`${table} TABLESAMPLE 1% (system, 1)`);
  await engine.run(
    `CREATE OR REPLACE TABLE repeated AS SELECT value FROM ${sample} GROUP BY value HAVING count(*) > 4 ORDER BY count(*) DESC, value LIMIT 100`,
  );
  const { top } = await commonest(engine, column, `${values} SEMI JOIN repeated USING (value)`);
  return { top, distinct: Math.min(present, slice * HASH_SLICES) };
}

async function histogramOf(
  engine: Engine,
  table: string,
  column: StoredColumn,
  present: number,
  [, , low, high]: Range,
) {
  if (!isQuantity(column) || present === 0) return [];
  // Whole numbers get bins of a whole width, or some bins would span more of them than others.
  const whole = column.type === 'integer';
  const width = (whole ? Math.ceil((high - low + 1) / BINS) : high / BINS - low / BINS) || 1;
  const bins = low === high ? 1 : whole ? Math.ceil((high - low + 1) / width) : BINS;
  // Halving keeps the span of huge values finite, and a cast that rounds is quicker than `floor`.
  const position = `(${numericSql(column)} * 0.5 - ${sqlNumber(low / 2)}) * ${sqlNumber(Math.min(2 / width, Number.MAX_VALUE))}`;
  const counts = new Array<number>(bins).fill(0);
  const groups = await engine.rows<[number | null, number]>(
    `SELECT (${position} - 0.499999999999)::TINYINT, count(*) FROM ${table} GROUP BY 1`,
  );
  for (const [bin, count] of groups) if (bin !== null) counts[Math.min(bin, bins - 1)] += count;
  const edge = (bin: number): Shown => {
    const value = bin === bins ? high : (low / 2 + (bin * width) / 2) * 2;
    return whole || column.type === 'number' ? value : formatTime(Math.round(value));
  };
  return Array.from({ length: bins }, (_, bin) => ({
    from: edge(bin),
    to: edge(bin + 1),
    count: counts[bin],
  }));
}

export async function profileColumns(
  engine: Engine,
  table: string,
  columns: StoredColumn[],
  rows: number,
  exactUpTo = EXACT_DISTINCT,
): Promise<ColumnProfile[]> {
  const totals = await engine.row(`SELECT ${columns.map(totalsSql).join(', ')} FROM ${table}`);
  const profiles: ColumnProfile[] = [];
  for (const [index, column] of columns.entries()) {
    const [present, mean] = totals.slice(2 * index) as [number, number | null];
    // Asked alone, a numeric column's range comes from the file's statistics.
    const range = await engine.row<Range>(`SELECT ${rangeSql(column)} FROM ${table}`);
    const { distinct, top } = await countValues(engine, table, column, present, exactUpTo);
    profiles.push({
      ...column,
      nulls: rows - present,
      distinct,
      min: shorten(range[0]),
      max: shorten(range[1]),
      mean: Number.isFinite(mean) ? mean : null,
      histogram: await histogramOf(engine, table, column, present, range),
      top,
    });
  }
  return profiles;
}

export async function profileTable(engine: Engine, path: string, columns: StoredColumn[]) {
  const table = scanParquet(path);
  const [rows] = await engine.row<[number]>(`SELECT count(*) FROM ${table}`);
  // Counting duplicates is mostly work for this thread, and profiling for DuckDB's.
  const [profiles, duplicateRows] = await Promise.all([
    profileColumns(engine, table, columns, rows),
    engine.alongside((other) => countDuplicateRows(other, { path, rows, columns })),
  ]);
  return { rows, duplicateRows, columns: profiles };
}
