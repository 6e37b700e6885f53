import type { Notation } from '../base/notation.js';
import { readWrittenNumber } from './written.js';

export interface Quantity {
  amount: number;
  /** In lower case; empty for a bare number. */
  unit: string;
}

const LONGEST_TEXT = 64;

/** Clock times and durations both become this, a clock time by counting from midnight. */
export const MINUTES = 'minutes';

const CLOCK = /^(\d{1,3})(?::([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)?\s*(?:([ap])\.?m\.?)?$/;
const TIME_UNITS: [RegExp, number][] = [
  [/^(w|wks?|weeks?)$/, 7 * 24 * 60],
  [/^(d|days?)$/, 24 * 60],
  [/^(h|hrs?|hours?)$/, 60],
  [/^(m|mins?|minutes?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1 / 60],
];
const DURATION = /^(p?t?)(\d+(?:\.\d+)?\s*[a-z]+\.?,?\s*)+$/;
const DURATION_PART = /(\d+(?:\.\d+)?)\s*([a-z]+?)t?(?![a-z])/g;
/** A currency before the number, or any unit after it. */
const AMOUNT =
  /^([a-z]{0,3}\p{Sc}|rs\.?|usd|eur|gbp|inr)?\s*([-+−]?(?:\d(?:[\d.,' ]*\d)?|\.\d+))\s*([^\d\s.,:+-][^\d]{0,15}[23]?|[a-z]+\/\d+ ?[a-z]+)?$/u;

function readClock(text: string): number | undefined {
  const [, hours, minutes, seconds = 0, half] = (CLOCK.exec(text) ?? []) as (string | undefined)[];
  if ((minutes ?? half) === undefined || (half && Number(hours) > 12)) return undefined;
  const hour = half ? (Number(hours) % 12) + (half === 'p' ? 12 : 0) : Number(hours);
  return 60 * hour + Number(minutes ?? 0) + Number(seconds) / 60;
}

/** "2h 50m", "1 day 3 hours" or ISO 8601's "PT2H50M". */
function readDuration(text: string): number | undefined {
  if (!DURATION.test(text)) return undefined;
  let total = 0;
  for (const [, amount, name] of text.matchAll(DURATION_PART))
    total += Number(amount) * (TIME_UNITS.find(([pattern]) => pattern.test(name))?.[1] ?? NaN);
  return Number.isNaN(total) ? undefined : total;
}

/** How a column's quantities are written. "5 m" is five minutes only among `durations`. */
export interface QuantityStyle {
  durations: boolean;
  decimal: NonNullable<Notation['decimal']>;
}

/** A number with a unit, a clock time or a duration. Undefined for any other text. */
export function readQuantity(written: string, { durations, decimal }: QuantityStyle): Quantity | undefined {
  if (written.length > LONGEST_TEXT) return undefined;
  const text = written.normalize('NFKC').trim().toLowerCase();
  const minutes = readClock(text) ?? (durations ? readDuration(text) : undefined);
  if (minutes !== undefined) return { amount: minutes, unit: MINUTES };
  const [, before, digits, after] = (AMOUNT.exec(text) ?? []) as (string | undefined)[];
  const amount = digits && readWrittenNumber(digits.replace(/^0+(?=\d)/, ''), { decimal });
  if (typeof amount !== 'number' || Math.abs(amount) > 1e30) return undefined;
  // "1 year" and "2 years" have one unit.
  const unit = [before, after?.replace(/(?<=[a-z]{3})s?\.?$/, '')].filter(Boolean).join(' ');
  return { amount, unit };
}

/** The style that a column's distinct values show. */
export function styleOf(texts: readonly string[]): QuantityStyle {
  const isDuration = (text: string): boolean => !/^[\d.\s]+m$/.test(text) && readDuration(text) !== undefined;
  const lower = texts.filter(({ length }) => length <= LONGEST_TEXT).map((text) => text.toLowerCase());
  const countOf = (pattern: RegExp): number => lower.filter((text) => pattern.test(text)).length;
  return {
    durations: lower.filter(isDuration).length > 0.1 * lower.length,
    // A mark with other than three digits after it can only be the decimal one.
    decimal: countOf(/\d,(\d{1,2}|\d{4,})(?![\d,])/) > countOf(/\d\.(\d{1,2}|\d{4,})(?![\d.])/) ? ',' : '.',
  };
}
