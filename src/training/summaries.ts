import { defineStep, onePerShard, type ShardRunner } from '../algorithms/shards.js';
import type { Candidate } from '../features/candidates.js';
import type { FitOptions } from '../features/encoders/contract.js';
import { keepSummary, keptSummary, measureNumbers, type Summary } from '../features/summary.js';
import type { Numbers } from '../numeric/cells.js';

/** Fewer cells take less time to summarise than to hand to another thread. */
const LEAST_SHARED_CELLS = 500_000;

const summarise = defineStep<{ columns: Numbers[]; rows: Int32Array; withSquares: boolean }, Summary>(
  'prepare/summarise',
  ({ columns, rows, withSquares }, { index }) => measureNumbers(columns[index], rows, withSquares),
);

/** Summarises the numeric candidates on the workers, each column on one, for fitting and the ranges to look up. */
export async function summariseAhead(
  pool: ShardRunner,
  candidates: readonly Candidate[],
  rows: Int32Array,
  { scale }: Pick<FitOptions, 'scale'>,
): Promise<void> {
  const columns = candidates.flatMap(({ kind, column }) =>
    kind === 'numeric' && column.type !== 'string' && !keptSummary(column.values, rows)
      ? [column.values]
      : [],
  );
  if (columns.length === 0) return;
  const summaries = await pool.map(
    summarise,
    { columns, rows, withSquares: scale === 'standard' },
    onePerShard(columns.length),
    columns.length * rows.length < LEAST_SHARED_CELLS,
  );
  summaries.forEach((summary, index) => keepSummary(columns[index], rows, summary));
}
