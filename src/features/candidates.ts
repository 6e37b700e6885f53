import { keepRows } from '../numeric/arrays.js';
import { gapOf } from '../numeric/cells.js';
import type { EncoderRequest } from './encoders/contract.js';
import { encoderOf, type FeatureKind } from './encoders/index.js';
import { keptSummary } from './summary.js';
import { hasGaps, type Column } from './table.js';

/** A category of many levels can be given to an algorithm as its levels, or as the target's mean in each. */
export type CategoryView = 'levels' | 'means';

export interface FeatureRequest extends EncoderRequest {
  kind: FeatureKind;
  /** Set where a column has both, for each member of an ensemble to choose from. */
  view?: CategoryView;
}

/** A request with its values, in the form that its encoder wants. */
export interface Candidate extends FeatureRequest {
  column: Column;
}

export function gatherCandidates(
  requests: readonly FeatureRequest[],
  columns: readonly Column[],
): Candidate[] {
  const byName = new Map(columns.map((column) => [column.name, column]));
  return requests.map((request) => ({
    ...request,
    column: encoderOf(request).gather(
      byName.get(request.source) as Column,
      request,
      byName.get(request.partner ?? ''),
    ),
  }));
}

export function rowsWithValue(column: Column, rows: Int32Array): Int32Array {
  const isKnownWhole = column.type !== 'string' && keptSummary(column.values, rows)?.count === rows.length;
  if (isKnownWhole || !hasGaps(column)) return rows;
  if (column.type === 'string') {
    const { codes } = column;
    return keepRows(rows, (row) => codes[row] >= 0);
  }
  const { values } = column;
  const gap = gapOf(values);
  return keepRows(rows, (row) => values[row] !== gap && !Number.isNaN(values[row]));
}
