import { escapePattern } from '../base/notation.js';
import type { ColumnReference } from '../contract/monitoring.js';
import { parseNumber } from '../features/values.js';

// A day's traffic has one month, however many training had. Such a column moves with time, which is not drift.

/** Each part's names, and the range of its numbers. */
const PARTS: [names: string, least: number, most: number][] = [
  ['day ?of ?(the )?week|week ?day|day ?name|(iso)?dow|wday|(is )?weekend', 0, 7],
  ['day ?of ?(the )?year|doy|yday', 0, 366],
  ['day ?of ?(the )?month|day|dom|mday', 0, 31],
  ['week ?of ?(the )?(year|month)|(iso)?week|wk|woy', 0, 53],
  ['year ?(month|week|quarter)|yyyymm(dd)?', 190_001, 22_001_231],
  ['month ?of ?(the )?year|month ?name|month|mnth|mth', 0, 12],
  ['quarter|qtr|season', 0, 4],
  ['(iso)?year|yr', 1900, 2200],
  ['hour ?of ?(the )?day|hour|hr', 0, 24],
  ['minute', 0, 59],
];
const ANY_PART = PARTS.map(([names]) => names).join('|');
const PATTERNS = PARTS.map(([names, least, most]) => ({
  pattern: new RegExp(`^(?:(?<qualifier>.+?) )??(?:${names})(?: (?:num|number|no|name|id|index|sold))?$`),
  least,
  most,
}));

/** With these, a name is a rate, a duration, or a date that belongs to the thing and not to the request. */
const NOT_THE_PRESENT =
  /\b(per|a|each|last|past|previous|next|since|total|avg|mean|count|age|tenure|birth|born|dob|model|build|built|construction|manufacture|release|founded|graduation)\b/;

const MONTH_OR_WEEKDAY =
  /^(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?|(mon|fri|sun)(day)?|tue(s|sday)?|wed(nesday)?|thu(rs?|rsday)?|sat(urday)?)$/i;

/** "DayOfWeek" and "day_of_week" are "day of week". */
const wordsOf = (name: string): string =>
  name
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}/]+/gu, ' ')
    .replaceAll('/', ' per ')
    .trim();

/** The column's numbers that the bins show, to 12 digits, so that the edge just below a value is that value. */
function numbersOf({ bins, groups = [] }: ColumnReference): number[] {
  return [...bins, ...groups.flat()]
    .flatMap((bin) => parseNumber(String(bin)) ?? [])
    .map((value) => Number(value.toPrecision(12)))
    .map((value) => (value === -Number.MIN_VALUE ? 0 : value));
}

function isNamedAsPart(reference: ColumnReference): boolean {
  const words = wordsOf(reference.column);
  const numbers = numbersOf(reference);
  if (NOT_THE_PRESENT.test(words) || !numbers.every(Number.isInteger)) return false;
  return PATTERNS.some(({ pattern, least, most }) => {
    const match = pattern.exec(words);
    // A plain "week" may count on from any start, but "sales_week" is a week only if its values could be.
    return match && (!match.groups?.qualifier || numbers.every((value) => value >= least && value <= most));
  });
}

/** Whether the SQL selects the column as, say, `month(sold) AS m` or `extract(month FROM sold) AS m`. */
function isDerivedAsPart(column: string, sql: string): boolean {
  const call = `(?:${ANY_PART}|extract|date_?part|strftime)\\s*\\((?:[^()]|\\([^()]{0,200}\\)){0,200}\\)`;
  const name = escapePattern(column);
  return new RegExp(`(?:select|,)\\s*${call}(?:::\\w+)?\\s+(?:as\\s+)?(?:"${name}"|${name}\\b)`, 'i').test(
    sql,
  );
}

/** Whether a column is a part of a date, going by its name, its values, or the SQL that made its dataset. */
export function isCalendarPart(reference: ColumnReference, sql = ''): boolean {
  const { kind, column, bins } = reference;
  if (kind === 'presence') return false;
  const namesDays = bins.length > 2 && bins.every((bin) => MONTH_OR_WEEKDAY.test(String(bin)));
  return namesDays || isNamedAsPart(reference) || isDerivedAsPart(column, sql);
}
