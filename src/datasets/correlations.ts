import type { ColumnProfile, Correlations } from '../contract/datasets.js';
import { scanParquet, sqlNumber, type Engine } from './engine.js';
import { numericSql, type StoredTable } from './stored-table.js';

/** Rows times pairs. A larger table is sampled down to this, but to no fewer than `LEAST_SAMPLE` rows. */
const MOST_WORK = 2e8;
const LEAST_SAMPLE = 10_000;

/** Pearson's r for each pair of columns, over the rows that have both. It is null where a column does not vary. */
export async function correlate(
  engine: Engine,
  table: StoredTable,
  columns: ColumnProfile[],
): Promise<Correlations> {
  const pairs = columns.flatMap((_, i) =>
    columns[i].distinct > 1
      ? columns.slice(0, i).flatMap((other, j) => (other.distinct > 1 ? [[i, j]] : []))
      : [],
  );
  const matrix = columns.map(({ distinct }, i) =>
    columns.map((_, j) => (i === j && distinct > 1 ? 1 : null) as number | null),
  );
  const rows = Math.min(
    table.rows,
    Math.max(LEAST_SAMPLE, Math.floor(MOST_WORK / Math.max(1, pairs.length))),
  );
  if (pairs.length > 0) {
    // Scaling changes no correlation, and keeps the squares of huge values finite.
    const scaled = columns.map((column, i) => {
      const size = Math.max(Math.abs(Number(column.min)), Math.abs(Number(column.max))) || 1;
      return `${numericSql(column)} / ${sqlNumber(size)} AS v${i}`;
    });
    const sample = rows < table.rows ? `USING SAMPLE ${rows} ROWS (reservoir, 1)` : '';
    const values = await engine.row<(number | null)[]>(
      `SELECT ${pairs.map(([i, j]) => `corr(v${i}, v${j})`).join(', ')} FROM (SELECT ${scaled.join(', ')} FROM ${scanParquet(table.path)} ${sample})`,
    );
    pairs.forEach(([i, j], pair) => {
      const r = values[pair] ?? NaN;
      matrix[i][j] = matrix[j][i] = Number.isFinite(r) ? Math.max(-1, Math.min(1, r)) : null;
    });
  }
  return { columns: columns.map(({ name }) => name), matrix, rows };
}
