// Every figure of a numeric column follows from how often each value occurs, so one pass over its cells is enough.
import { sqlName, type Engine } from '../engine.js';
import { handOver, type Transfer } from '../scan.js';
import { numericSql, type StoredColumn } from '../stored-table.js';
import { Histogram, TOP_VALUES, type Figures } from './figures.js';
import { ValueCounts, type Counted } from './value-counts.js';

/** The distinct values that the columns of one query may have together, which bounds the memory. */
const VALUES_AT_ONCE = 2 ** 21;
/** With fewer, fetching a chunk would cost more than counting it. */
const LEAST_COLUMNS_AT_ONCE = 4;
/** The most rows that DuckDB hands over at once. */
const CHUNK_ROWS = 2048;

type Cell = Pick<Transfer, 'sql' | 'Type'>;

function totalsOf({ values, counts }: Counted) {
  let present = 0;
  let low = Infinity;
  let high = -Infinity;
  let sum = 0;
  // Neumaier's sum: this is what rounding has taken from `sum`.
  let lost = 0;
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    present += counts[index];
    low = Math.min(low, value);
    high = Math.max(high, value);
    const term = value * counts[index];
    const next = sum + term;
    lost += Math.abs(sum) >= Math.abs(term) ? sum - next + term : term - next + sum;
    sum = next;
  }
  return { present, low, high, mean: (sum + lost) / present };
}

/** The commonest values. Of two that are as common, the smaller comes first. */
function commonest({ values, counts }: Counted): { value: number; count: number }[] {
  const top: { value: number; count: number }[] = [];
  let last = { value: Infinity, count: 0 };
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    const count = counts[index];
    if (count < last.count || (count === last.count && value > last.value)) continue;
    top.push({ value, count });
    top.sort((a, b) => b.count - a.count || a.value - b.value).splice(TOP_VALUES);
    last = top.at(TOP_VALUES - 1) ?? last;
  }
  return top;
}

function binsOf(column: StoredColumn, { values, counts }: Counted, low: number, high: number) {
  if (column.type === 'boolean' || values.length === 0) return [];
  const histogram = new Histogram(column, low, high);
  histogram.addValues(values, counts);
  return histogram.toBins();
}

function figuresOf(column: StoredColumn, counted: Counted, rows: number): Figures {
  const shown = (value: number): number | boolean => (column.type === 'boolean' ? value === 1 : value);
  const { present, low, high, mean } = totalsOf(counted);
  return {
    nulls: rows - present,
    distinct: counted.values.length,
    min: present > 0 ? shown(low) : null,
    max: present > 0 ? shown(high) : null,
    mean: Number.isFinite(mean) ? mean : null,
    histogram: binsOf(column, counted, low, high),
    top: commonest(counted).map(({ value, count }) => ({ value: shown(value), count })),
  };
}

async function count(engine: Engine, table: string, cells: Cell[], counters: ValueCounts[]) {
  const widened = new Float64Array(CHUNK_ROWS);
  const transfers = cells.map((cell, index): Transfer => {
    counters[index].clear();
    const take: Transfer['take'] = (part) => {
      widened.set(part);
      counters[index].add(widened.subarray(0, part.length));
    };
    return { ...cell, gap: NaN, take };
  });
  const result = await engine.connection.stream(
    `SELECT ${cells.map(({ sql }) => sql).join(', ')} FROM ${table}`,
  );
  let next = result.fetchChunk();
  for (let chunk = await next; chunk?.rowCount; chunk = await next) {
    if (counters.every(({ hasOverflowed }) => hasOverflowed)) return;
    // DuckDB reads the next chunk while this one is counted.
    next = result.fetchChunk();
    handOver(chunk, transfers, 0);
    // Its memory is outside the heap, and would otherwise wait for a garbage collection.
    chunk.reset();
  }
}

/** The figures of those numeric and boolean columns that have at most `most` distinct values. */
export async function profileByCounting(
  engine: Engine,
  table: string,
  columns: StoredColumn[],
  rows: number,
  most: number,
): Promise<Map<StoredColumn, Figures>> {
  const figures = new Map<StoredColumn, Figures>();
  if (columns.length === 0) return figures;
  const types = new Map((await engine.describe(table)).map(({ name, type }) => [name, type]));
  const cellOf = (column: StoredColumn): Cell =>
    types.get(column.name) === 'FLOAT'
      ? { sql: sqlName(column.name), Type: Float32Array }
      : { sql: numericSql(column), Type: Float64Array };
  const atOnce = Math.max(LEAST_COLUMNS_AT_ONCE, Math.floor(VALUES_AT_ONCE / most));
  const counters = columns.slice(0, atOnce).map(() => new ValueCounts(most));
  for (let first = 0; first < columns.length; first += atOnce) {
    const group = columns.slice(first, first + atOnce);
    await count(engine, table, group.map(cellOf), counters.slice(0, group.length));
    group.forEach((column, index) => {
      const counted = counters[index].finish();
      if (counted) figures.set(column, figuresOf(column, counted, rows));
    });
  }
  return figures;
}
