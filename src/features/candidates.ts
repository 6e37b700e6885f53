import { keepRows } from '../numeric/arrays.js';
import { gapOf } from '../numeric/cells.js';
import { asCategories, timePartsOf } from './categories.js';
import type { CategoricalFeature } from './pipeline.js';
import { hasGaps, type Column } from './table.js';

/** A feature that the spec asks for, before the training rows have said whether it is of use. */
export interface FeatureRequest {
  source: string;
  kind: 'numeric' | 'categorical';
  part?: CategoricalFeature['part'];
  /** `treatAs` asks for it, so fewer of its categories are pooled. */
  insisted?: boolean;
}

/** A request with its values: a text column if it is categorical, else a number column. */
export interface Candidate extends FeatureRequest {
  column: Column;
}

export function gatherCandidates(
  requests: readonly FeatureRequest[],
  columns: readonly Column[],
): Candidate[] {
  const byName = new Map(columns.map((column) => [column.name, column]));
  const times = new Map<Column, ReturnType<typeof timePartsOf>>();
  return requests.map((request) => {
    const source = byName.get(request.source) as Column;
    if (request.kind === 'numeric') return { ...request, column: source };
    if (!request.part || source.type === 'string') return { ...request, column: asCategories(source) };
    const partOf = times.get(source) ?? timePartsOf(source);
    times.set(source, partOf);
    return { ...request, column: partOf(request.part) };
  });
}

export function rowsWithValue(column: Column, rows: Int32Array): Int32Array {
  if (!hasGaps(column)) return rows;
  if (column.type === 'string') {
    const { codes } = column;
    return keepRows(rows, (row) => codes[row] >= 0);
  }
  const { values } = column;
  const gap = gapOf(values);
  return keepRows(rows, (row) => values[row] !== gap && !Number.isNaN(values[row]));
}
