export type DateOrder = 'dmy' | 'mdy' | 'ymd';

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

/** The format of a written time, in strptime's letters, if its day and month stand in that order. */
export function formatOf(text: string, order: DateOrder): string | undefined {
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
