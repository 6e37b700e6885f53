// Text, times, and numbers with too many distinct values to count them all.
import type { Engine } from '../engine.js';
import { flatSql, numericSql, shownSql, type StoredColumn } from '../stored-table.js';
import { Histogram, holdsNumbers, TOP_VALUES, type Figures } from './figures.js';

const LONGEST_SHOWN = 200;
/** Where there are too many distinct values, those in one slice of the hashes are counted instead. */
const HASH_SLICES = 64;

type Shown = string | number | boolean;
type Range = [min: Shown | null, max: Shown | null, low: number, high: number];

const isQuantity = ({ type }: StoredColumn): boolean => type !== 'string' && type !== 'boolean';
const shorten = <T>(value: T): T | string =>
  typeof value === 'string' ? value.slice(0, LONGEST_SHOWN) : value;

function totalsSql(column: StoredColumn): string {
  return `count(${flatSql(column)}), ${holdsNumbers(column) ? `favg(${numericSql(column)})` : 'NULL'}`;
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
    `CREATE OR REPLACE TEMP TABLE repeated AS SELECT value FROM ${sample} GROUP BY value HAVING count(*) > 4 ORDER BY count(*) DESC, value LIMIT 100`,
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
  const histogram = new Histogram(column, low, high);
  const groups = await engine.rows<[number | null, number]>(
    `SELECT ${histogram.binSql(numericSql(column))}, count(*) FROM ${table} GROUP BY 1`,
  );
  for (const [bin, count] of groups) if (bin !== null) histogram.addToBin(bin, count);
  return histogram.toBins();
}

/** The figures of any columns. `distinct` is estimated where it is over about `exactUpTo`. */
export async function profileByQueries(
  engine: Engine,
  table: string,
  columns: StoredColumn[],
  rows: number,
  exactUpTo: number,
): Promise<Map<StoredColumn, Figures>> {
  const figures = new Map<StoredColumn, Figures>();
  if (columns.length === 0) return figures;
  const ask = (parts: string[]) => engine.row(`SELECT ${parts.join(', ')} FROM ${table}`);
  // Asked alone, a quantity's range comes from the file's statistics. Any other takes a pass, which all of them share.
  const answers = await ask(
    columns.flatMap((column) => [totalsSql(column), ...(isQuantity(column) ? [] : [rangeSql(column)])]),
  );
  for (const column of columns) {
    const [present, mean] = answers.splice(0, 2) as [number, number | null];
    const range = (isQuantity(column) ? await ask([rangeSql(column)]) : answers.splice(0, 4)) as Range;
    const { distinct, top } = await countValues(engine, table, column, present, exactUpTo);
    figures.set(column, {
      nulls: rows - present,
      distinct,
      min: shorten(range[0]),
      max: shorten(range[1]),
      mean: Number.isFinite(mean) ? mean : null,
      histogram: await histogramOf(engine, table, column, present, range),
      top,
    });
  }
  return figures;
}
