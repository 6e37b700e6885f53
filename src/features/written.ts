import { formatOf } from '../base/date-formats.js';
import { numberReader, timeReader, type Notation, type NumberStyle } from '../base/notation.js';

// Numbers and times in a notation other than their training file's. One cell is all that there is to go by.

/** No number or time is longer, and the patterns need not see more. */
const LONGEST_TEXT = 64;
/** Callers choose the symbols and formats, so the readers that are kept are bounded. */
const MOST_READERS = 500;

const SYMBOL = /[A-Z]{0,2}\p{Sc}|%/u;
const THOUSANDS = { '.': [',', ' ', "'"], ',': ['.', ' ', "'"] };

type Reader = (text: string) => number;
const readers = new Map<string, Reader>();

function readerFor(key: string, make: () => Reader): Reader {
  let reader = readers.get(key);
  if (reader) return reader;
  if (readers.size >= MOST_READERS) readers.clear();
  readers.set(key, (reader = make()));
  return reader;
}

/** With any currency or percent sign and any grouping. Where either decimal mark fits, training's decides. */
export function readWrittenNumber(text: string, notation?: Notation): number | undefined {
  if (text.length > LONGEST_TEXT) return undefined;
  const symbol = SYMBOL.exec(text)?.[0];
  const marks: NumberStyle['decimal'][] = notation?.decimal === ',' ? [',', '.'] : ['.', ','];
  for (const decimal of marks) {
    for (const thousands of THOUSANDS[decimal]) {
      const read = readerFor(`${decimal}${thousands}${symbol}`, () =>
        numberReader({ decimal, thousands, symbol }),
      );
      const number = read(text);
      if (Number.isFinite(number)) return number;
    }
  }
  return undefined;
}

/** Where day and month could be swapped, training's order decides. Without one, the text is not read. */
export function readWrittenTime(text: string, notation?: Notation): number | undefined {
  if (text.length > LONGEST_TEXT) return undefined;
  const [dayFirst, monthFirst] = (['dmy', 'mdy'] as const).map((order) => {
    const format = formatOf(text, order);
    const time = format === undefined ? NaN : readerFor(format, () => timeReader(format))(text);
    return Number.isFinite(time) ? time : undefined;
  });
  if (dayFirst === undefined || monthFirst === undefined || dayFirst === monthFirst)
    return dayFirst ?? monthFirst;
  // As in an upload, a dotted date is day-first.
  const trained = notation?.dateFormats?.find((format) => /^%[dm].%[dm]/.test(format));
  if (/^\d+\./.test(text) || trained?.startsWith('%d')) return dayFirst;
  return trained ? monthFirst : undefined;
}

/** A column of plain numbers that stay this near zero is taken to hold fractions. */
const LARGEST_FRACTION = 2;

/** Whether 12% is 0.12 in a column, or 12. Undefined if nothing was recorded that tells. */
export function holdsFractions({
  notation,
  range,
}: {
  notation?: Notation;
  range?: readonly number[];
}): boolean | undefined {
  if (notation?.fraction) return true;
  if (notation?.symbol === '%') return false;
  return range && Math.max(-range[0], range[1]) <= LARGEST_FRACTION;
}

/** Multiplies by a power of ten as moving the decimal point would, so that 12.3% is exactly 0.123. */
export const shiftPoint = (number: number, places: number): number =>
  Number((number * 10 ** places).toPrecision(15));
