import type { ColumnType } from '../../../contract/datasets.js';
import type { Notation } from '../../../base/notation.js';
import { sqlText } from '../../engine.js';

/** One way to read a column's text as a type. */
export interface Reading {
  type: Exclude<ColumnType, 'string'>;
  /** NaN for text that does not fit. */
  value: (text: string) => number;
  /** SQL for the value of a trimmed cell, which is NULL where the cell does not fit. */
  sql: (cell: string) => string;
  /** The same as a cast and a test of its result, so that a conversion can cast each cell just once. */
  plain?: { type: string; test: (cell: string, cast: string) => string };
  notation?: Notation;
  /** The upload option that chooses this reading over a rival, such as `decimal=,`. */
  choice?: string;
  /** Some of the times have an offset, and some have none. */
  mixesZones?: boolean;
}

export const fitsAll = ({ value }: Reading, texts: readonly string[]): boolean =>
  texts.every((text) => Number.isFinite(value(text)));

export function whenMatches(cell: string, pattern: string, value: string): string {
  return `CASE WHEN regexp_full_match(${cell}, ${sqlText(pattern)}) THEN ${value} END`;
}

export const BOOLEAN: Reading = {
  type: 'boolean',
  value: (text) => (/^(true|false)$/i.test(text) ? Number(text.length === 4) : NaN),
  sql: (cell) => `CASE lower(${cell}) WHEN 'true' THEN true WHEN 'false' THEN false END`,
};

const TRUE_WORDS = ['true', 'yes', 'y', 't', '1'];
const FALSE_WORDS = ['false', 'no', 'n', 'f', '0'];

/** For a column that `types` declares boolean. */
export const ANY_BOOLEAN: Reading = {
  type: 'boolean',
  value: (text) =>
    TRUE_WORDS.includes(text.toLowerCase()) ? 1 : FALSE_WORDS.includes(text.toLowerCase()) ? 0 : NaN,
  sql: (cell) =>
    `CASE WHEN lower(${cell}) IN (${TRUE_WORDS.map(sqlText).join()}) THEN true WHEN lower(${cell}) IN (${FALSE_WORDS.map(sqlText).join()}) THEN false END`,
};
