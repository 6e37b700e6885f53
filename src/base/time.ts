const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const wrap = (value: number, period: number): number => value - Math.floor(value / period) * period;

// Rows often come in time order, so the last day's calendar date is usually the next one's too.
const calendar = new Date(0);
function dateOf(time: number): Date {
  const midnight = Math.floor(time / DAY) * DAY;
  if (calendar.getTime() !== midnight) calendar.setTime(midnight);
  return calendar;
}

/** Parts of a time in milliseconds since 1970. A time without an offset is taken as it is written. */
export const TIME_PARTS = {
  year: (time: number) => dateOf(time).getUTCFullYear(),
  month: (time: number) => dateOf(time).getUTCMonth() + 1,
  day: (time: number) => dateOf(time).getUTCDate(),
  /** Monday is 1; 1 January 1970 was a Thursday. */
  weekday: (time: number) => wrap(Math.floor(time / DAY) + 3, 7) + 1,
  hour: (time: number) => wrap(Math.floor(time / HOUR), 24),
  minute: (time: number) => wrap(Math.floor(time / MINUTE), 60),
};

/** From 1 on the first of January. */
export const dayOfYear = (time: number): number =>
  Math.floor((time - midnightOf(TIME_PARTS.year(time), 1, 1)) / DAY) + 1;

export type TimePart = keyof typeof TIME_PARTS;

const CLOCK = String.raw`(?:[T ]\s*(\d{1,2}):(\d{2})(?::(\d{2}(?:\.\d+)?))?\s*([AP]M)?\s*(?:Z|UTC|([+-])(\d{2}):?(\d{2})?)?)?`;
const YEAR_FIRST = new RegExp(String.raw`^(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})${CLOCK}$`, 'i');

/** NaN for a date that the calendar lacks, such as 30 February. */
function midnightOf(year: number, month: number, day: number): number {
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() : NaN;
}

function clockOffset(groups: (string | undefined)[]): number {
  const [hourText = 0, minute = 0, second = 0, half, sign, offsetHours = 0, offsetMinutes = 0] = groups;
  let hour = Number(hourText);
  if (hour > (half ? 12 : 23) || Number(minute) > 59 || Number(second) >= 60) return NaN;
  if (half) hour = (hour % 12) + (half.toUpperCase() === 'PM' ? 12 : 0);
  const zone = (sign === '-' ? -1 : 1) * (Number(offsetHours) * HOUR + Number(offsetMinutes) * MINUTE);
  return hour * HOUR + Number(minute) * MINUTE + Math.floor(Number(second) * 1000 + 1e-6) - zone;
}

/** An ISO 8601 date or time as milliseconds since 1970, or NaN. An offset converts it to UTC. */
export function parseTime(text: string): number {
  const match = YEAR_FIRST.exec(text);
  if (!match) return NaN;
  return midnightOf(Number(match[1]), Number(match[2]), Number(match[3])) + clockOffset(match.slice(4));
}

/** How a time is tied to UTC: it is marked as UTC, or has another offset. */
export type Zone = 'utc' | 'offsets';

/** Undefined for a time that is written without one. */
export function zoneOf(text: string): Zone | undefined {
  const mark = /:\d\d(?:\.\d+)?\s*(?:[AP]M\s*)?(Z|UTC|[+-]\d\d(?::?\d\d)?)\s*$/i.exec(text)?.[1];
  return mark === undefined ? undefined : /[1-9]/.test(mark) ? 'offsets' : 'utc';
}

export function formatTime(time: number): string {
  return new Date(time).toISOString().replace(/(\.000)?Z$/, '');
}
