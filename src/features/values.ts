import type { ValueType } from '../contract/models.js';
import { convertDuration } from '../base/durations.js';
import { ModelyardError } from '../base/errors.js';
import { isGap } from '../base/missing-markers.js';
import { readNotated, type Notation } from '../base/notation.js';
import { quote } from '../base/text.js';
import { formatTime, parseTime, type Zone } from '../base/time.js';
import { readEpoch } from './epochs.js';
import { holdsFractions, readWrittenNumber, readWrittenTime, shiftPoint } from './written.js';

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
  /** The least and greatest value in training. */
  range?: readonly number[];
}

/** The value of a verbatim number that was sent as the text "NaN". */
export const NOT_A_NUMBER = 'NaN';

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const TRUTH = new Map([
  ['true', 1],
  ['false', 0],
  ['1', 1],
  ['0', 0],
]);
const YES_OR_NO = new Map([
  ...['yes', 'y', 't'].map((word) => [word, 1] as const),
  ...['no', 'n', 'f'].map((word) => [word, 0] as const),
]);

const finite = (value: number): number | undefined => (Number.isFinite(value) ? value : undefined);

export function parseNumber(text: string): number | undefined {
  return DECIMAL.test(text) ? finite(Number(text)) : undefined;
}

/** JSON has already rounded such a number, so it may stand for another id. */
export const isRounded = (value: number): boolean => Math.abs(value) > Number.MAX_SAFE_INTEGER;

/** A column that holds only 0 and 1 may be asked about in words. */
const isYesOrNo = ({ type, range }: Field): boolean =>
  type === 'boolean' || (range?.[0] === 0 && range[1] === 1);

function readTimeText(field: Field, text: string): number | undefined {
  const { notation, range } = field;
  const time = finite(notation ? readNotated(notation, text) : NaN) ?? finite(parseTime(text));
  if (time !== undefined) return time;
  const number = parseNumber(text);
  return number === undefined ? readWrittenTime(text, notation) : readEpoch(number, range);
}

/** The training file's notation comes first, then the plain one, and then any other that fits. */
function readNumberText(field: Field, text: string): number | undefined {
  const { notation } = field;
  const number =
    finite(notation ? readNotated(notation, text) : NaN) ??
    parseNumber(text) ??
    readWrittenNumber(text, notation);
  return number !== undefined && text.includes('%') && holdsFractions(field)
    ? shiftPoint(number, -2)
    : number;
}

function readText(field: Field, raw: string): Value | undefined {
  const { type, notation, verbatim } = field;
  if (verbatim && type === 'string') return raw;
  const text = raw.trim();
  if (text === '' || notation?.nulls?.includes(text)) return NaN;
  if (type === 'string') return text;
  const folded = text.toLowerCase();
  if (verbatim && folded === 'nan') return NOT_A_NUMBER;
  // An upload stores infinity as missing, but a caller who sends it is told.
  if (isGap(text)) return folded.includes('inf') ? undefined : NaN;
  if (type === 'timestamp') return readTimeText(field, text);
  const truth = TRUTH.get(folded) ?? (isYesOrNo(field) ? YES_OR_NO.get(folded) : undefined);
  if (truth !== undefined) return truth;
  const number = readNumberText(field, text);
  return type === 'number' || number === 0 || number === 1 ? number : undefined;
}

function readNumber({ type, notation, range }: Field, raw: number): Value | undefined {
  if (notation?.nulls?.includes(String(raw))) return NaN;
  if (type === 'number' || raw !== raw) return Math.abs(raw) === Infinity ? undefined : raw;
  if (type === 'string') return isRounded(raw) ? undefined : String(raw);
  if (type === 'boolean') return raw === 0 || raw === 1 ? raw : undefined;
  return readEpoch(raw, range);
}

/** The one decoder of raw values, whichever API or file they came by. Gives undefined for an unreadable one. */
export function readValue(field: Field, raw: unknown): Value | undefined {
  if (typeof raw === 'number') return readNumber(field, raw);
  if (typeof raw === 'string') return readText(field, raw);
  if (raw === null || raw === undefined) return NaN;
  if (typeof raw !== 'boolean' || field.type === 'timestamp') return undefined;
  return field.type === 'string' ? String(raw) : Number(raw);
}

/** As `readValue`, for a number from a stored column that had `notation`. A percentage or a duration gets the field's own scale. */
export function readStored(field: Field, notation: Notation | undefined, value: number): Value | undefined {
  if (notation?.durationUnit)
    return readValue(field, convertDuration(value, notation.durationUnit, field.notation?.durationUnit));
  const wantsFraction = field.type === 'number' ? holdsFractions(field) : undefined;
  if (notation?.symbol === '%' && wantsFraction) return readValue(field, shiftPoint(value, -2));
  return readValue(field, notation?.fraction && wantsFraction === false ? shiftPoint(value, 2) : value);
}

/** Times with offsets are converted to UTC and others are not, so between the two an hour or a day can shift. */
export function zonesDiffer({ type, notation }: Field, zone: Zone | undefined): boolean {
  const trained = notation?.zone;
  return (
    type === 'timestamp' && (trained === 'offsets' ? zone === undefined : !trained && zone === 'offsets')
  );
}

const EXPECTED: Record<ValueType, string> = {
  number: 'Send a finite number, or null.',
  boolean: 'Send true, false or null.',
  string: 'Send text, or null.',
  timestamp:
    'Send a time such as "2024-01-31T08:15:00", or null. A number must be a Unix time that is near those in training.',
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
