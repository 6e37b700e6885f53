import type { ModelVersion } from '../../contract/models.js';
import { ModelyardError } from '../../errors.js';
import { rowsWithValue } from '../../features/candidates.js';
import type { Column } from '../../features/table.js';
import type { ModelData } from '../../models/model-data.js';
import { plural, quote, quoteList } from '../../text.js';
import type { Warning } from '../../warnings.js';
import type { Parts } from '../split.js';

/** What training knows of the version that it made. */
export type Report = Omit<
  ModelVersion,
  'model' | 'version' | 'task' | 'algorithm' | 'dataset' | 'sha256' | 'job' | 'createdAt'
>;

export interface Trained {
  model: ModelData;
  report: Report;
  parts: Parts;
  /** The model that the metrics describe, if `model` was then fitted on the test rows too. */
  beforeRefit?: ModelData;
}

/** Leaves out the rows that lack a value in any of the columns, and counts them in a warning. */
export function dropIncomplete(
  rows: Int32Array,
  columns: readonly Column[],
  warnings: Warning[],
): Int32Array {
  const culprits = new Set<string>();
  const kept = columns.reduce((left, column) => {
    const complete = rowsWithValue(column, left);
    if (complete.length < left.length) culprits.add(column.name);
    return complete;
  }, rows);
  if (kept.length === rows.length) return rows;
  const [first] = culprits;
  const lacking = culprits.size === 1 ? quote(first) : `one of ${quoteList([...culprits])}`;
  const message = `Left out ${plural(rows.length - kept.length, 'row')} without a value for ${lacking}.`;
  warnings.push({ code: 'ROWS_DROPPED', message, column: culprits.size === 1 ? first : undefined });
  return kept;
}

export function requireUsableRows(
  rows: number,
  least: number,
  what: string,
  warnings: readonly Warning[],
): void {
  if (rows >= least) return;
  const reasons = warnings.filter(({ code }) => code === 'ROWS_DROPPED').map(({ message }) => ` ${message}`);
  throw new ModelyardError(
    'NOT_ENOUGH_DATA',
    `${what} has ${plural(rows, 'usable row')}, and needs at least ${least}.${reasons.join('')}`,
  );
}

export function convergenceWarnings(converged: boolean, maxIter: unknown): Warning[] {
  if (converged) return [];
  const message = `Fitting was still improving when it stopped at params.maxIter = ${String(maxIter)}. Raise that, or the penalty if there is one.`;
  return [{ code: 'NOT_CONVERGED', message }];
}
