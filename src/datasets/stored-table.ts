import type { ColumnProfile, UploadOptions } from '../contract/datasets.js';
import { scanParquet, sqlName } from './engine.js';

export type StoredColumn = Pick<ColumnProfile, 'name' | 'type' | 'nested' | 'notation'>;

/** The uploaded files that a table was made from. */
export interface Origin {
  files: { path: string; name?: string }[];
  options: UploadOptions;
  /** All are Parquet or Arrow, whose numbers and times have no spelling. */
  isTyped: boolean;
}

/**
 * A dataset version's typed Parquet file. Integers are within ±2^53, and numbers are finite. A number column that came as
 * float32 is a FLOAT there. It stands for the float64 of the same value, so widen it before it is computed with or shown.
 */
export interface StoredTable {
  path: string;
  rows: number;
  columns: StoredColumn[];
  /** Absent for a derived version, or a batch's output. */
  origin?: Origin;
}

/** The table as users know it, where every number is a float64. */
export function widenedSql({ path, columns }: StoredTable): string {
  const cells = columns.map(({ name, type }) =>
    type === 'number' ? `${sqlName(name)}::DOUBLE AS ${sqlName(name)}` : sqlName(name),
  );
  return `(SELECT ${cells.join(', ')} FROM ${scanParquet(path)})`;
}

/** The column as one value for each cell: a nested one becomes JSON text. */
export function flatSql({ name, nested }: StoredColumn): string {
  return nested ? `to_json(${sqlName(name)})::VARCHAR` : sqlName(name);
}

/** A value of the column as JSON shows it: dates and times become ISO 8601 text. */
export function shownSql({ type }: StoredColumn, value: string): string {
  if (type === 'number') return `(${value})::DOUBLE`;
  if (type === 'date') return `(${value})::VARCHAR`;
  return type === 'timestamp' ? `replace((${value})::VARCHAR, ' ', 'T')` : value;
}

/** A value of the column as an id or a category, as a request would give it: 7 and 7.0 are "7". */
export function labelSql(column: StoredColumn, value = flatSql(column)): string {
  const text = `${shownSql(column, value)}::VARCHAR`;
  return column.type === 'number' ? `regexp_replace(${text}, '\\.0$', '')` : text;
}

/** A column that is not text as a float64: booleans are 0 and 1, and times are milliseconds since 1970. */
export function numericSql({ name, type }: StoredColumn, value = sqlName(name)): string {
  return type === 'date' || type === 'timestamp'
    ? `epoch_ms(${value}::TIMESTAMP)::DOUBLE`
    : `${value}::DOUBLE`;
}
