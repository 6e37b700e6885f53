import type { ValueType } from '../contract/models.js';
import { ModelyardError } from '../base/errors.js';
import { readNotated, type Notation } from '../base/notation.js';
import { quote } from '../base/text.js';
import { formatTime, parseTime } from '../base/time.js';

/** Booleans are 0 and 1, and times are milliseconds since 1970. A missing value of any type is NaN. */
export type Value = number | string;

export const isMissing = (value: Value): boolean => value !== value;

/** How to read a column's cells. */
export interface Field {
  name: string;
  type: ValueType;
  /** How the training file wrote it. */
  notation?: Notation;
  /** As Spark reads it: text is not trimmed and may be empty, and the number NaN is not the same as null. */
  verbatim?: boolean;
}

/** The value of a verbatim number that was sent as the text "NaN". */
export const NOT_A_NUMBER = 'NaN';

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const NO_VALUE = new Set(['?', 'null', 'na', 'n/a', 'nan']);
const TRUTH = new Map([
  ['true', 1],
  ['false', 0],
  ['1', 1],
  ['0', 0],
]);
/** Smaller numbers could as well be seconds, or a year. */
const LEAST_EPOCH_MILLISECONDS = 1e11;
const LATEST_TIME = 8.64e15;

const finite = (value: number): number | undefined => (Number.isFinite(value) ? value : undefined);

export function parseNumber(text: string): number | undefined {
  return DECIMAL.test(text) ? finite(Number(text)) : undefined;
}

/** JSON has already rounded such a number, so it may stand for another id. */
export const isRounded = (value: number): boolean => Math.abs(value) > Number.MAX_SAFE_INTEGER;

function readText({ type, notation, verbatim }: Field, raw: string): Value | undefined {
  if (verbatim && type === 'string') return raw;
  const text = raw.trim();
  if (text === '' || notation?.nulls?.includes(text)) return NaN;
  if (type === 'string') return text;
  const folded = text.toLowerCase();
  if (verbatim && folded === 'nan') return NOT_A_NUMBER;
  if (NO_VALUE.has(folded)) return NaN;
  const notated = notation && finite(readNotated(notation, text));
  if (notated !== undefined) return notated;
  if (type === 'timestamp') return finite(parseTime(text));
  return TRUTH.get(folded) ?? (type === 'number' ? parseNumber(text) : undefined);
}

function readNumber({ type, notation }: Field, raw: number): Value | undefined {
  if (notation?.nulls?.includes(String(raw))) return NaN;
  if (type === 'number' || raw !== raw) return Math.abs(raw) === Infinity ? undefined : raw;
  if (type === 'string') return isRounded(raw) ? undefined : String(raw);
  if (type === 'boolean') return raw === 0 || raw === 1 ? raw : undefined;
  return Math.abs(raw) >= LEAST_EPOCH_MILLISECONDS && Math.abs(raw) <= LATEST_TIME ? raw : undefined;
}

/** The one decoder of raw values, whichever API or file they came by. Gives undefined for an unreadable one. */
export function readValue(field: Field, raw: unknown): Value | undefined {
  if (typeof raw === 'number') return readNumber(field, raw);
  if (typeof raw === 'string') return readText(field, raw);
  if (raw === null || raw === undefined) return NaN;
  if (typeof raw !== 'boolean' || field.type === 'timestamp') return undefined;
  return field.type === 'string' ? String(raw) : Number(raw);
}

const EXPECTED: Record<ValueType, string> = {
  number: 'Send a finite number, or null.',
  boolean: 'Send true, false or null.',
  string: 'Send text, or null.',
  timestamp: 'Send a time such as "2024-01-31T08:15:00", or null.',
};

export function unreadableValue(field: Field, raw: unknown, row?: number): ModelyardError {
  const place = `${row === undefined ? 'Column' : `Row ${row}, column`} ${quote(field.name)}`;
  const message =
    typeof raw === 'number' && Number.isFinite(raw) && isRounded(raw) && field.type !== 'timestamp'
      ? `${place}: ${raw} is past 2^53, where JSON numbers lose digits. Send it as text.`
      : `${place}: ${quote(raw)} cannot be read as a ${field.type}. ${EXPECTED[field.type]}`;
  return new ModelyardError('INVALID_VALUE', message, { row, column: field.name });
}

/** A value as a class label, category or id: 1 and 1.0 are "1", and true is "true". */
export function labelOf(type: ValueType, value: Value): string {
  if (typeof value === 'string') return value;
  if (type === 'boolean') return value ? 'true' : 'false';
  return type === 'timestamp' ? formatTime(value) : String(value);
}
