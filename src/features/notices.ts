import { plural, quote } from '../base/text.js';
import { zoneOf } from '../base/time.js';
import { WARNINGS, type Warning } from '../base/warnings.js';

const MOST_WARNINGS = 200;

const MESSAGES = {
  MISSING_VALUE: (column: string) =>
    `${quote(column)} is missing, and is treated as missing values were in training`,
  UNSEEN_CATEGORY: (column: string, value: unknown) =>
    `${quote(column)} has the value ${quote(value)}, which training never saw, so it counts as a rare one`,
  OUT_OF_RANGE: (column: string, value: unknown) =>
    `${quote(column)} is ${quote(value)}, far outside its range in training, so the prediction may be unreliable. Check its unit, and send null for a missing value`,
  COORDINATES_OUT_OF_RANGE: (column: string) =>
    `${quote(column)} is outside the range of its coordinate. Check that the longitude and the latitude are in degrees, and not swapped`,
  COORDINATES_SWAPPED: () =>
    'The place is far from every cluster, and would be near one with its longitude and latitude exchanged. Check whether they are swapped',
  ZERO_COORDINATES: () =>
    'The coordinates are (0, 0), which usually stand for an unknown place. Send null for a missing value',
  TIME_ZONE_MISMATCH: (column: string, value: unknown) =>
    zoneOf(String(value))
      ? `${quote(column)} is ${quote(value)}, which is converted to UTC, but the model knows of no offsets in training. If those were local times, send the local time without an offset`
      : `${quote(column)} is ${quote(value)}, which is taken as UTC, but training's times had offsets. If it is a local time, add its offset`,
  UNKNOWN_UNIT: (column: string, value: unknown) =>
    `${quote(column)} is ${quote(value)}, which is not a number in a unit that training had, so it is treated as missing`,
  UNKNOWN_COLUMN: (column: string) => `${quote(column)} is not an input of this model, and is ignored`,
  UNKNOWN_USER: (column: string, value: unknown) =>
    `${quote(column)} ${quote(value)} is new, so an average stands in`,
  UNKNOWN_ITEM: (column: string, value: unknown) =>
    `${quote(column)} ${quote(value)} is new, so an average stands in`,
};

export type NoticeCode = keyof typeof MESSAGES;

interface Notice {
  code: NoticeCode;
  column: string;
  row: number;
  value: unknown;
  count: number;
  lastRow: number;
}

/** A request's warnings: one for each kind and column, with its first row and how many more there were. */
export class Notices {
  private found?: Map<string, Notice>;

  add(code: NoticeCode, column: string, row: number, value?: unknown): void {
    this.found ??= new Map();
    const known = this.found.get(code + column);
    if (known) {
      // A column may give several features, and each of them the same notice.
      if (known.lastRow !== row) known.count++;
      known.lastRow = row;
    } else if (this.found.size < MOST_WARNINGS)
      this.found.set(code + column, { code, column, row, value, count: 1, lastRow: row });
  }

  count(code: NoticeCode, column: string): number {
    return this.found?.get(code + column)?.count ?? 0;
  }

  toWarnings(): Warning[] {
    if (!this.found) return [];
    return Array.from(this.found.values(), ({ code, column, row, value, count }) => {
      const rows = count > 1 ? `row ${row} and ${plural(count - 1, 'other')}` : `row ${row}`;
      const [severity] = WARNINGS[code];
      return { code, message: `${MESSAGES[code](column, value)} (${rows}).`, column, row, severity };
    });
  }
}
