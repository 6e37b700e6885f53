import type { DurationUnit } from './durations.js';
import { parseTime, type Zone } from './time.js';

// How files write numbers and times. An upload's columns are read by these rules, and a model reads a request's
// text by the same ones. Every pattern is in the syntax that JavaScript and DuckDB's RE2 share.

export interface NumberStyle {
  decimal: '.' | ',';
  /** Between groups of three digits. A space stands for the non-breaking ones too. */
  thousands?: string;
  /** A currency sign or %, before or after the number. It is dropped. */
  symbol?: string;
}

/** How a column was written, where that is not the plain way. */
export interface Notation extends Partial<NumberStyle> {
  /** In strptime's letters. */
  dateFormats?: string[];
  /** What stood for a missing value. */
  nulls?: string[];
  /** The file showed percentages, and the column holds them as fractions: 12% is 0.12. */
  fraction?: boolean;
  /** What its times were marked with, if anything. */
  zone?: Zone;
  /** The file held durations, and the column counts this unit. */
  durationUnit?: DurationUnit;
}

export const escapePattern = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

const SPACES = '[ \u00a0\u202f\u2009]';
export const MINUS_SIGN = '[-(\u2212]';

export function numberPattern({ decimal, thousands, symbol }: NumberStyle): string {
  const point = escapePattern(decimal);
  const mark = thousands === ' ' ? SPACES : thousands === "'" ? "['\u2019]" : escapePattern(thousands ?? '');
  // The optional pairs are India's lakh and crore.
  const grouped = thousands ? `[1-9]\\d{0,2}${thousands === ',' ? '(,\\d{2})*' : ''}(${mark}\\d{3})+|` : '';
  const digits = `((${grouped}0|[1-9]\\d*)(${point}\\d*)?|${point}\\d+)([eE][+-]?\\d+)?`;
  const [before, after] = symbol
    ? [`(${escapePattern(symbol)}${SPACES}?)?`, `(${SPACES}?${escapePattern(symbol)})?`]
    : ['', ''];
  const sign = '[-+\u2212]?';
  // Accounts write a negative as (12), and some systems as 12-.
  return `${symbol ? `${sign}${before}${digits}${after}|${before}` : ''}${sign}${digits}|${before}\\(${before}${digits}${after}\\)|${digits}-`;
}

/** All of a written number but its digits, its decimal mark and its exponent. */
export const decorationPattern = ({ decimal }: NumberStyle): string =>
  `^[^0-9${decimal}]+|[^0-9]+$|[^0-9eE+${decimal}-]`;
export const NEGATIVE_PATTERN = `^[^0-9]*${MINUS_SIGN}|-$`;

export function numberReader(style: NumberStyle): (text: string) => number {
  const whole = new RegExp(`^(?:${numberPattern(style)})$`);
  const decoration = new RegExp(decorationPattern(style), 'g');
  const negative = new RegExp(NEGATIVE_PATTERN);
  return (text) =>
    whole.test(text)
      ? Number(text.replace(decoration, '').replace(',', '.')) * (negative.test(text) ? -1 : 1)
      : NaN;
}

const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);

const TIME_FIELDS: Record<string, string> = {
  Y: '\\d{4}',
  y: '\\d{2}',
  m: '\\d{1,2}',
  d: '\\d{1,2}',
  b: '[A-Za-z]{3}',
  B: '[A-Za-z]{3,9}',
  H: '\\d{1,2}',
  I: '\\d{1,2}',
  M: '\\d{2}',
  S: '\\d{2}',
  f: '\\d{1,6}',
  p: '[AaPp][Mm]',
};

export const TIME_LETTERS = Object.keys(TIME_FIELDS);

export function timePattern(format: string): string {
  return escapePattern(format).replace(/%(\w)/g, (_, letter: string) => `(${TIME_FIELDS[letter]})`);
}

/** Gives milliseconds since 1970, or NaN. As in POSIX, a two-digit year is from 1969 to 2068. */
export function timeReader(format: string): (text: string) => number {
  const whole = new RegExp(`^${timePattern(format)}$`);
  const letters = Array.from(format.matchAll(/%(\w)/g), ([, letter]) => letter);
  return (text) => {
    const match = whole.exec(text);
    if (!match) return NaN;
    const part: Partial<Record<string, string>> = Object.fromEntries(
      letters.map((letter, index) => [letter, match[index + 1]]),
    );
    const year = part.Y ?? Number(part.y) + (Number(part.y) < 69 ? 2000 : 1900);
    const month =
      part.m ??
      MONTHS.findIndex(
        (name) => name === part.B?.toLowerCase() || name.slice(0, 3) === part.b?.toLowerCase(),
      ) + 1;
    const clock = `${part.H ?? part.I ?? 0}:${part.M ?? '00'}:${part.S ?? '00'}.${part.f ?? 0}${part.p ?? ''}`;
    return parseTime(`${year}-${month}-${part.d ?? 1} ${clock}`);
  };
}

const readers = new WeakMap<Notation, (text: string) => number>();

/** Reads a number or a time as a column of this notation wrote them; NaN if the text is not so written. */
export function readNotated(notation: Notation, text: string): number {
  let read = readers.get(notation);
  if (!read) {
    const { decimal, dateFormats = [] } = notation;
    const forms = decimal ? [numberReader({ ...notation, decimal })] : dateFormats.map(timeReader);
    read = (written) => forms.map((form) => form(written)).find(Number.isFinite) ?? NaN;
    readers.set(notation, read);
  }
  return read(text);
}
