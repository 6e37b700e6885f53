import { DAY } from '../base/time.js';

const YEAR = 365.25 * DAY;

/** How many of each unit make a millisecond: seconds, milliseconds, microseconds and nanoseconds. */
const UNITS = [1e-3, 1, 1e3, 1e6];

/** How far outside its training range a time may be. */
const MARGIN = 30 * YEAR;

/** From 1973 to 5138 the units cannot be confused, as 1e11 seconds is after the one and 1e11 milliseconds is the other. */
const UNAMBIGUOUS = [1e11, 1e14];
/** Past the year 2200, a number that is not milliseconds is more likely no time at all. */
const LATEST_LIKELY = 230 * YEAR;

/** A year, a spreadsheet's day count, or a date written as 20240131. As seconds they would all be in 1970. */
const isOtherKindOfDate = (number: number): boolean =>
  Math.abs(number) < 1e5 || (number >= 1.9e7 && number < 2.2e7);

function isLikely(time: number, unit: number, range?: readonly number[]): boolean {
  if (range) return time >= range[0] - MARGIN && time <= range[1] + MARGIN;
  return Math.abs(time) >= UNAMBIGUOUS[0] && Math.abs(time) < (unit === 1 ? UNAMBIGUOUS[1] : LATEST_LIKELY);
}

/**
 * A Unix time in any unit, as milliseconds. Undefined if no unit puts it near the training range. Where several do,
 * all but the coarsest put it within weeks of 1 January 1970, so the coarsest is taken.
 */
export function readEpoch(number: number, range?: readonly number[]): number | undefined {
  if (isOtherKindOfDate(number)) return undefined;
  const unit = UNITS.find((candidate) => isLikely(number / candidate, candidate, range));
  if (unit === undefined) return undefined;
  // Rounded to the microsecond first, since a float may fall just short of a whole millisecond.
  return unit === 1 ? number : Math.floor(number / unit + 0.0005);
}
