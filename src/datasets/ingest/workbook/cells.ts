import { DAY, formatTime } from '../../../base/time.js';

/** A stored value that a plain number would not describe. `exact` is a whole number with more digits than float64 has. */
interface StoredValue {
  kind: 'percentage' | 'exact' | 'time' | 'boolean';
  text: string;
}

/** A string is what the workbook stores as text, even if it spells a number. */
export type Cell = string | number | StoredValue;

export const cellText = (cell: Cell | undefined): string =>
  typeof cell === 'object' ? cell.text : String(cell ?? '');

export const booleanCell = (value: boolean): Cell => ({ kind: 'boolean', text: String(value) });
export const percentageCell = (fraction: number): Cell => ({ kind: 'percentage', text: String(fraction) });
export const isoTimeCell = (iso: string): Cell => ({
  kind: 'time',
  text: iso.replace(/T00:00:00(\.0+)?$/, ''),
});

export function durationCell(milliseconds: number): Cell {
  const size = Math.abs(milliseconds);
  const hours = String(Math.floor((24 * size) / DAY)).padStart(2, '0');
  const rest = formatTime(size % DAY).slice('1970-01-01T00'.length);
  return { kind: 'time', text: `${milliseconds < 0 ? '-' : ''}${hours}${rest}` };
}

/** A number as XML spells it. What is no number stays as it was written. */
export function parseNumberCell(written: string): Cell {
  const text = written.trim();
  if (/^-?\d{16,}$/.test(text)) return { kind: 'exact', text };
  return text !== '' && Number.isFinite(Number(text)) ? Number(text) : text;
}

/** What a number format says that its number is. */
export type Meaning = 'number' | 'percentage' | 'date' | 'clock' | 'duration';

/** Formats that a workbook names by id alone. Those from 27 to 36 and from 50 are East Asian and Thai. */
const BUILT_IN: [Meaning, ids: number[]][] = [
  ['percentage', [9, 10, 67, 68]],
  ['date', [14, 15, 16, 17, 22, 27, 28, 29, 30, 31, 34, 35, 36, 50, 51, 52, 53, 54, 55, 56, 57, 58]],
  ['date', [71, 72, 73, 74, 77, 81]],
  ['clock', [18, 19, 20, 21, 32, 33, 45, 47, 75, 76, 78, 80]],
  ['duration', [46, 79]],
];

export const builtInMeaning = (id: number): Meaning =>
  BUILT_IN.find(([, ids]) => ids.includes(id))?.[0] ?? 'number';

export function formatMeaning(code: string): Meaning {
  const withoutLiterals = code.replace(/"[^"]*"|[\\_*].|general/gi, '');
  if (/\[(h+|m+|s+)\]/i.test(withoutLiterals)) return 'duration';
  // Brackets hold colours, conditions and locales. The zeros after seconds are their decimals.
  const symbols = withoutLiterals.replace(/\[[^[\]]*\]|(?<=s)[.,]0+/gi, '');
  const section = symbols.split(';').find((part) => /[0#?dmyhs]/i.test(part)) ?? '';
  if (section.includes('%')) return 'percentage';
  if (/[dy]/i.test(section) && !/[#?]|0[.,]?0|^\W*0/.test(section)) return 'date';
  if (/[0#?]/.test(section)) return 'number';
  if (/[hs]/i.test(section)) return 'clock';
  return /m/i.test(section) ? 'date' : 'number';
}

const DAY_ZERO = { 1900: Date.UTC(1899, 11, 30), 1904: Date.UTC(1904, 0, 1) };
/** The year from which a workbook counts its days. */
export type Calendar = keyof typeof DAY_ZERO;

/** Excel counts a 29 February 1900, which never was, so the days before it are one off. */
const FALSE_LEAP_DAY = 60;
/** The days of the years 1 to 9999. A number beyond them is no date, whatever its format. */
const DAYS = { first: -693_593, last: 2_958_465 };
/** Under a format without a date, more days than this are a date whose day is not shown. */
const LONGEST_CLOCK_DAYS = 60;

/** Excel stores a time as a number of days, which only its format tells from any other number. */
export function formattedCell(value: number, meaning: Meaning, calendar: Calendar): Cell {
  if (meaning === 'percentage') return percentageCell(value);
  if (meaning === 'number' || !(value >= DAYS.first && value < DAYS.last + 1)) return value;
  // Some writers keep so few decimals that the last millisecond is noise.
  const step = /\.\d{10}/.test(String(value)) ? 1 : 10;
  const elapsed = Math.round((value * DAY) / step) * step;
  const isTimeAlone =
    meaning === 'clock'
      ? Math.abs(value) < LONGEST_CLOCK_DAYS
      : value < 1 && (calendar === 1900 ? value >= 0 : value > 0);
  if (meaning === 'duration' || isTimeAlone) return durationCell(elapsed);
  const isBeforeLeapDay = calendar === 1900 && value > 0 && value < FALSE_LEAP_DAY;
  return isoTimeCell(formatTime(DAY_ZERO[calendar] + elapsed + (isBeforeLeapDay ? DAY : 0)));
}
