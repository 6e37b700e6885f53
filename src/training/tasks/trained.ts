import type { ModelVersion } from '../../contract/models.js';
import { ModelyardError } from '../../base/errors.js';
import { rowsWithValue } from '../../features/candidates.js';
import type { Column } from '../../features/table.js';
import type { ModelData } from '../../models/model-data.js';
import { plural, quote, quoteList } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import type { Parts } from '../split.js';
import type { Finding } from '../treatments/detect.js';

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
  /** What the model that the metrics describe wrote for the test rows: a value, or a probability for each class. */
  testScores?: Float64Array;
  /** From `weight`, for each row of the frame. */
  weights?: Float64Array;
  /** The kinds of column that were detected from the rows. */
  findings?: Map<string, Finding>;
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
  warnings.push(droppedWarning(rows.length - kept.length, [...culprits]));
  return kept;
}

export function droppedWarning(rows: number, columns: readonly string[]): Warning {
  const only = columns.length === 1 ? columns[0] : undefined;
  const lacking = only === undefined ? `one of ${quoteList(columns)}` : quote(only);
  const message = `Left out ${plural(rows, 'row')} without a value for ${lacking}.`;
  return { code: 'ROWS_DROPPED', message, column: only };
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
