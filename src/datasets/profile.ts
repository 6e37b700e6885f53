import type { ColumnProfile } from '../contract/datasets.js';
import { formatTime } from '../time.js';
import { scanParquet, sqlNumber, type Engine } from './engine.js';
import { flatSql, numericSql, shownSql, type StoredColumn } from './stored-table.js';

const BINS = 20;
const TOP_VALUES = 10;
const LONGEST_SHOWN = 200;
/** Above about this many distinct values, counting them all costs more than the rest of an upload. */
const EXACT_DISTINCT = 2_000_000;
const HASH_SLICES = 32;

type Shown = string | number | boolean;
type Summary = [
  present: number,
  roughDistinct: number,
  min: Shown | null,
  max: Shown | null,
  mean: number | null,
  low: number,
  high: number,
];

const isQuantity = ({ type }: StoredColumn): boolean => type !== 'string' && type !== 'boolean';
const shorten = <T>(value: T): T | string =>
  typeof value === 'string' ? value.slice(0, LONGEST_SHOWN) : value;

function summarySql(column: StoredColumn): string {
  const value = flatSql(column);
  const hasMean = ['integer', 'number', 'boolean'].includes(column.type);
  const range = isQuantity(column) ? `min(${numericSql(column)}), max(${numericSql(column)})` : 'NULL, NULL';
  return `count(${value}), approx_count_distinct(${value}), ${shownSql(column, `min(${value})`)},
    ${shownSql(column, `max(${value})`)}, ${hasMean ? `favg(${numericSql(column)})` : 'NULL'}, ${range}`;
}

async function countValues(
  engine: Engine,
  table: string,
  column: StoredColumn,
  [present, roughDistinct]: Summary,
) {
  const values = `(FROM (SELECT ${flatSql(column)} AS value FROM ${table}) WHERE value IS NOT NULL)`;
  const exact = roughDistinct <= EXACT_DISTINCT;
  // Otherwise the commonest values are among those that repeat in a sample.
  const repeated = `SELECT value FROM (FROM ${values} USING SAMPLE 1% (system, 1))
    GROUP BY value HAVING count(*) > 1 ORDER BY count(*) DESC, value LIMIT 100`;
  const counts = await engine.rows<[Shown, number, number]>(`
    WITH counts AS MATERIALIZED (
      SELECT value, count(*) AS count FROM ${values} ${exact ? '' : `WHERE value IN (${repeated})`} GROUP BY value)
    SELECT ${shownSql(column, 'value')}, count, (SELECT count(*) FROM counts)
    FROM counts ORDER BY count DESC, value LIMIT ${TOP_VALUES}`);
  const top = counts.map(([value, count]) => ({ value: shorten(value), count }));
  if (exact) return { top, distinct: counts.at(0)?.[2] ?? 0 };
  const [slice] = await engine.row<[number]>(
    `SELECT count(DISTINCT value) FROM ${values} WHERE hash(value) % ${HASH_SLICES} = 0`,
  );
  return { top, distinct: Math.min(present, slice * HASH_SLICES) };
}

async function histogramOf(
  engine: Engine,
  table: string,
  column: StoredColumn,
  [present, , , , , low, high]: Summary,
) {
  if (!isQuantity(column) || present === 0) return [];
  // Whole numbers get bins of a whole width, or some bins would span more of them than others.
  const whole = column.type === 'integer';
  const width = (whole ? Math.ceil((high - low + 1) / BINS) : high / BINS - low / BINS) || 1;
  const bins = low === high ? 1 : whole ? Math.ceil((high - low + 1) / width) : BINS;
  const position = `(${numericSql(column)} / 2 - ${sqlNumber(low / 2)}) / ${sqlNumber(width / 2)}`;
  const counts = new Map(
    await engine.rows<[number, number]>(`
      SELECT least(floor(${position}), ${bins - 1})::INTEGER, count(*) FROM ${table}
      WHERE ${flatSql(column)} IS NOT NULL GROUP BY 1`),
  );
  const edge = (bin: number): Shown => {
    const value = bin === bins ? high : (low / 2 + (bin * width) / 2) * 2;
    return whole || column.type === 'number' ? value : formatTime(Math.round(value));
  };
  return Array.from({ length: bins }, (_, bin) => ({
    from: edge(bin),
    to: edge(bin + 1),
    count: counts.get(bin) ?? 0,
  }));
}

export async function profileTable(
  engine: Engine,
  path: string,
  columns: StoredColumn[],
): Promise<{ rows: number; columns: ColumnProfile[] }> {
  const table = scanParquet(path);
  const [rows, ...figures] = await engine.row(
    `SELECT count(*), ${columns.map(summarySql).join(', ')} FROM ${table}`,
  );
  const perColumn = figures.length / columns.length;
  const profiles: ColumnProfile[] = [];
  for (const [index, column] of columns.entries()) {
    const summary = figures.slice(index * perColumn, (index + 1) * perColumn) as Summary;
    const [present, , min, max, mean] = summary;
    const { distinct, top } = await countValues(engine, table, column, summary);
    profiles.push({
      ...column,
      nulls: (rows as number) - present,
      distinct,
      min: shorten(min),
      max: shorten(max),
      mean: Number.isFinite(mean) ? mean : null,
      histogram: await histogramOf(engine, table, column, summary),
      top,
    });
  }
  return { rows: rows as number, columns: profiles };
}
