import type { ColumnType } from '../../contract/datasets.js';
import { parseTime } from '../../time.js';
import { sqlText } from '../engine.js';

/** One way to read a column's text as a type. */
export interface Reading {
  type: Exclude<ColumnType, 'string'>;
  fits: (text: string) => boolean;
  /** SQL for the value of a trimmed cell, which is NULL where the cell does not fit. */
  sql: (cell: string) => string;
}

/** `pattern` is in the syntax that JavaScript and DuckDB's RE2 share. */
function byPattern(
  type: Reading['type'],
  pattern: string,
  value: (cell: string) => string,
  valid?: Reading['fits'],
): Reading {
  const whole = new RegExp(`^(?:${pattern})$`);
  return {
    type,
    fits: (text) => whole.test(text) && (valid?.(text) ?? true),
    sql: (cell) => `CASE WHEN regexp_full_match(${cell}, ${sqlText(pattern)}) THEN ${value(cell)} END`,
  };
}

const isTime = (text: string): boolean => !Number.isNaN(parseTime(text));
const ISO_DATE = String.raw`\d{4}-\d{2}-\d{2}`;
const ISO_CLOCK = String.raw`[T ]\d{1,2}:\d{2}(:\d{2}(\.\d+)?(Z|[+-]\d{2}(:?\d{2})?)?)?`;

/** No leading zeros, and under 9 · 10^15, so that float64 holds it exactly. */
export const INTEGER = byPattern(
  'integer',
  String.raw`[+-]?(0|[1-9]\d{0,14}|[1-8]\d{15})`,
  (cell) => `${cell}::BIGINT`,
);

/** In order of preference. */
export const READINGS: readonly Reading[] = [
  INTEGER,
  byPattern(
    'number',
    String.raw`[+-]?((0|[1-9]\d*)(\.\d*)?|\.\d+)([eE][+-]?\d+)?`,
    (cell) => `CASE WHEN isfinite(TRY_CAST(${cell} AS DOUBLE)) THEN TRY_CAST(${cell} AS DOUBLE) END`,
    (text) => Number.isFinite(Number(text)),
  ),
  {
    type: 'boolean',
    fits: (text) => /^(true|false)$/i.test(text),
    sql: (cell) => `CASE lower(${cell}) WHEN 'true' THEN true WHEN 'false' THEN false END`,
  },
  byPattern('date', ISO_DATE, (cell) => `TRY_CAST(${cell} AS DATE)`, isTime),
  byPattern(
    'timestamp',
    `${ISO_DATE}(${ISO_CLOCK})?`,
    (cell) => `TRY_CAST(${cell} AS TIMESTAMPTZ)::TIMESTAMP`,
    isTime,
  ),
];
