import { keepRows } from '../arrays.js';
import type { CategoricalFeature } from './pipeline.js';
import { asCategories, type Column } from './table.js';
import { TIME_PARTS } from '../time.js';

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
  return requests.map((request) => {
    const source = byName.get(request.source) as Column;
    const column =
      request.kind === 'numeric' ? source : asCategories(source, request.part && TIME_PARTS[request.part]);
    return { ...request, column };
  });
}

export function rowsWithValue(column: Column, rows: Int32Array): Int32Array {
  if (column.type === 'string') {
    const { codes } = column;
    return codes.includes(-1) ? keepRows(rows, (row) => codes[row] >= 0) : rows;
  }
  const { values } = column;
  return values.includes(NaN) ? keepRows(rows, (row) => !Number.isNaN(values[row])) : rows;
}
