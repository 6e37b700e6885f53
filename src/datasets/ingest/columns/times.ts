import { ModelyardError } from '../../../base/errors.js';
import { TIME_LETTERS, timePattern, timeReader } from '../../../base/notation.js';
import { quote } from '../../../base/text.js';
import { parseTime } from '../../../base/time.js';
import { sqlText } from '../../engine.js';
import { fitsAll, whenMatches, type Reading } from './readings.js';

export type DateOrder = 'dmy' | 'mdy' | 'ymd';

const ISO_DATE = String.raw`\d{4}-\d{1,2}-\d{1,2}`;
const ISO_TIME = String.raw`${ISO_DATE}([T ]\d{1,2}:\d{2}(:\d{2}(\.\d+)?)?( ?(Z|UTC|[+-]\d{2}(:?\d{2})?))?)?`;

function isoReading(type: 'date' | 'timestamp'): Reading {
  const pattern = type === 'date' ? ISO_DATE : ISO_TIME;
  const whole = new RegExp(`^${pattern}$`);
  return {
    type,
    value: (text) => (whole.test(text) ? parseTime(text) : NaN),
    sql(cell) {
      if (type === 'date') return whenMatches(cell, pattern, `TRY_CAST(${cell} AS DATE)`);
      // DuckDB wants seconds before an offset, and no space.
      const tidied = `regexp_replace(regexp_replace(${cell}, ' ?(Z|UTC)$| ([+-])', '\\2'), '([T ]\\d+:\\d+)([+-])', '\\1:00\\2')`;
      const zoned = whenMatches(cell, pattern, `TRY_CAST(${tidied} AS TIMESTAMPTZ)::TIMESTAMP`);
      // The plain cast ignores an offset, but is far quicker where there is none.
      return `coalesce(${whenMatches(cell, `${ISO_DATE}[T ]\\d{2}:\\d{2}:\\d{2}(\\.\\d+)?Z?`, `TRY_CAST(${cell} AS TIMESTAMP)`)}, ${zoned})`;
    },
  };
}

const CLOCK = /^(.*?)(T|,? +)\d{1,2}:\d{2}(:\d{2}(\.\d+)?)?( ?[AP]M)?$/i;
const month = (name: string): string => (name.length === 3 ? '%b' : '%B');
const year = (digits: string): string => (digits.length === 2 ? '%y' : '%Y');

/** The shapes of a date, each with the format that a match has. A dotted date with a short year could be a version number unless padded. */
const SHAPES: [RegExp, (match: string[], order: DateOrder) => string][] = [
  [/^\d{4}([-/.])\d{1,2}\1\d{1,2}$/, ([, mark]) => `%Y${mark}%m${mark}%d`],
  [
    /^(?!\d\.\d+\.\d\d$|\d+\.\d\.\d\d$)\d{1,2}([-/.])\d{1,2}\1(\d{4}|\d{2})$/,
    ([, mark, digits], order) =>
      [...(order === 'dmy' ? ['%d', '%m'] : ['%m', '%d']), year(digits)].join(mark),
  ],
  [
    /^\d{1,2}([-/ ]?)([a-z]{3,9})\1(\d{4}|\d{2})$/i,
    ([, mark, name, digits]) => ['%d', month(name), year(digits)].join(mark),
  ],
  [/^([a-z]{3,9}) \d{1,2}(,? )\d{4}$/i, ([, name, mark]) => `${month(name)} %d${mark}%Y`],
];

function formatOf(text: string, order: DateOrder): string | undefined {
  const [, date = text, gap, seconds, fraction, half] = (CLOCK.exec(text) ?? []) as (string | undefined)[];
  const clock = gap
    ? `${gap}${half ? '%I' : '%H'}:%M${seconds ? ':%S' : ''}${fraction ? '.%f' : ''}${half ? `${half.slice(0, -2)}%p` : ''}`
    : '';
  // With a short year first, only the dashes of ISO's order are in use.
  if (order === 'ymd') return /^\d\d-\d\d-\d\d$/.test(date) ? `%y-%m-%d${clock}` : undefined;
  for (const [shape, format] of SHAPES) {
    const match = shape.exec(date);
    if (match) return format(match, order) + clock;
  }
  return undefined;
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
  const iso = [isoReading(declared ?? 'date'), isoReading('timestamp')].map((reading) =>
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
