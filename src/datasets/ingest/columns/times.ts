import { formatOf, type DateOrder } from '../../../base/date-formats.js';
import { ModelyardError } from '../../../base/errors.js';
import { TIME_LETTERS, timePattern, timeReader } from '../../../base/notation.js';
import { quote } from '../../../base/text.js';
import { parseTime } from '../../../base/time.js';
import type { Warning } from '../../../base/warnings.js';
import { sqlText } from '../../engine.js';
import { fitsAll, whenMatches, type Reading } from './readings.js';

export type { DateOrder };

const ISO_DATE = String.raw`\d{4}-\d{1,2}-\d{1,2}`;
const ISO_CLOCK = String.raw`[T ]\d{1,2}:\d{2}(:\d{2}(\.\d+)?)?`;
const ZONE_MARKS = { utc: ' ?(Z|UTC|[+-]00(:?00)?)', offsets: String.raw` ?(Z|UTC|[+-]\d{2}(:?\d{2})?)` };

/** What a column's times say of their zone. */
interface Zoning {
  zone?: keyof typeof ZONE_MARKS;
  mixesZones?: boolean;
}

/** The narrowest comes first. Each is a reading of its own, so a late cell with another zone is a misfit. */
const ZONINGS: Zoning[] = [
  {},
  { zone: 'utc' },
  { zone: 'offsets' },
  { zone: 'utc', mixesZones: true },
  { zone: 'offsets', mixesZones: true },
];

function isoPattern({ zone, mixesZones }: Zoning): string {
  if (!zone) return `${ISO_DATE}(${ISO_CLOCK})?`;
  const mark = ZONE_MARKS[zone];
  return mixesZones ? `${ISO_DATE}(${ISO_CLOCK}(${mark})?)?` : `${ISO_DATE}${ISO_CLOCK}${mark}`;
}

function isoReading(type: 'date' | 'timestamp', zoning: Zoning = {}): Reading {
  const { zone, mixesZones } = zoning;
  const pattern = type === 'date' ? ISO_DATE : isoPattern(zoning);
  const whole = new RegExp(`^${pattern}$`);
  return {
    type,
    notation: zone && { zone },
    mixesZones,
    value: (text) => (whole.test(text) ? parseTime(text) : NaN),
    sql(cell) {
      if (type === 'date') return whenMatches(cell, pattern, `TRY_CAST(${cell} AS DATE)`);
      // DuckDB wants seconds before an offset, and no space.
      const tidied = `regexp_replace(regexp_replace(${cell}, ' ?(Z|UTC)$| ([+-])', '\\2'), '([T ]\\d+:\\d+)([+-])', '\\1:00\\2')`;
      const zoned = whenMatches(cell, pattern, `TRY_CAST(${tidied} AS TIMESTAMPTZ)::TIMESTAMP`);
      // The plain cast ignores an offset, but is far quicker where there is none.
      const ending = mixesZones ? 'Z?' : zone ? 'Z' : '';
      return `coalesce(${whenMatches(cell, `${ISO_DATE}[T ]\\d{2}:\\d{2}:\\d{2}(\\.\\d+)?${ending}`, `TRY_CAST(${cell} AS TIMESTAMP)`)}, ${zoned})`;
    },
  };
}

export function mixedZones(column: string): Warning {
  const message = `The column ${quote(column)} has times with an offset, which were converted to UTC, and times without one, which were kept as written. If those are local times, add their offsets.`;
  return { code: 'MIXED_TIME_ZONES', column, message };
}

function formatReading(formats: string[], choice?: string, declared?: 'date' | 'timestamp'): Reading {
  const readers = formats.map(timeReader);
  const type = declared ?? (formats.some((format) => /%[HI]/.test(format)) ? 'timestamp' : 'date');
  const parsed = (cell: string) =>
    formats.map((format) =>
      whenMatches(cell, timePattern(format), `try_strptime(${cell}, ${sqlText(format)})`),
    );
  return {
    type,
    choice,
    notation: { dateFormats: formats },
    value: (text) => readers.map((read) => read(text)).find(Number.isFinite) ?? NaN,
    sql: (cell) => `coalesce(${parsed(cell).join(', ')})::${type}`,
  };
}

/** The `dateFormat` option: an order, or a format in strptime's letters or as in DD/MM/YYYY. */
export function readDateFormat(given: string): { order?: DateOrder; format?: string } {
  if (/^(dmy|day.?first)$/i.test(given)) return { order: 'dmy' };
  if (/^(mdy|month.?first)$/i.test(given)) return { order: 'mdy' };
  if (/^(ymd|year.?first)$/i.test(given)) return { order: 'ymd' };
  const tokens: Record<string, string> = {
    yyyy: '%Y',
    yy: '%y',
    mmmm: '%B',
    mmm: '%b',
    mm: '%m',
    m: '%m',
    dd: '%d',
    d: '%d',
    hh: '%H',
    h: '%H',
    ss: '%S',
  };
  const format = given.includes('%')
    ? given.replaceAll('%-', '%')
    : given.replace(/(?<=h[:.]?)mm|y+|m+|d+|h+|s+/gi, (token, at: number) =>
        /h[:.]?$/i.test(given.slice(0, at)) ? '%M' : (tokens[token.toLowerCase()] ?? '%?'),
      );
  const letters = Array.from(format.matchAll(/%(.?)/g), ([, letter]) => letter);
  if (
    letters.every((letter) => TIME_LETTERS.includes(letter)) &&
    /%[Yy]/.test(format) &&
    /%[mbB]/.test(format)
  ) {
    return { format, order: format.indexOf('%d') < format.search(/%[mbB]/) ? 'dmy' : 'mdy' };
  }
  const message = `dateFormat cannot be ${quote(given)}. Give dmy, mdy, ymd, or a format with a year and a month, such as %d/%m/%Y or DD/MM/YYYY.`;
  throw new ModelyardError('INVALID_REQUEST', message, { field: 'dateFormat' });
}

/** Every way in which all the values are times. Several remain where day and month could be swapped. */
export function timeReadings(
  values: readonly string[],
  format?: string,
  declared?: 'date' | 'timestamp',
): Reading[] {
  const iso = [
    isoReading(declared ?? 'date'),
    ...ZONINGS.map((zoning) => isoReading('timestamp', zoning)),
  ].map((reading) =>
    declared && reading.type !== declared
      ? { ...reading, type: declared, sql: (cell: string) => `(${reading.sql(cell)})::DATE` }
      : reading,
  );
  const sure = [...(format ? [formatReading([format], undefined, declared)] : []), ...iso].find((reading) =>
    fitsAll(reading, values),
  );
  if (sure) return [sure];
  if (!formatOf(values[0], 'dmy')) return [];
  const readings = (['dmy', 'mdy', 'ymd'] as const).flatMap((order) => {
    const formats = [...new Set(values.map((text) => formatOf(text, order)))];
    return formats.includes(undefined) || formats.length > 8
      ? []
      : formatReading((formats as string[]).sort(), `dateFormat=${order}`, declared);
  });
  return readings.filter((reading) => fitsAll(reading, values));
}
