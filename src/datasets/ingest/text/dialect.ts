import { parse } from 'csv-parse/sync';
import { ModelyardError } from '../../../base/errors.js';
import { quote } from '../../../base/text.js';
import { looksTyped } from '../columns/cells.js';

/** A record, and the line on which it starts. */
export interface Line {
  number: number;
  cells: string[];
}

export interface Dialect {
  delimiter: string;
  /** Empty where quotes are ordinary characters. */
  quote: string;
  escape: string;
}

/** Runs of spaces separate the columns. Such a file is rewritten with tabs. */
export const SPACES = ' ';
/** The delimiter of a file with one column: the unit separator, which text does not hold. */
export const NO_DELIMITER = '\x1f';

/** In order of preference: a comma also occurs within numbers, and a pipe within lists. */
const DELIMITERS = ['::', '\t', ';', ',', '|'];
const NAMED = new Map(
  Object.entries({
    tab: '\t',
    '\\t': '\t',
    comma: ',',
    semicolon: ';',
    pipe: '|',
    space: SPACES,
    none: NO_DELIMITER,
  }),
);
const SAMPLE_RECORDS = 400;

export const spacesToTabs = (lines: string): string =>
  lines
    .replace(/^[ \t]+|[ \t]+$/gm, '')
    .replace(/("(?:[^"\\\n]|\\.)*"(?!\S)|"[^"\n]*")|[ \t]+/g, (_, quoted?: string) => quoted ?? '\t');

export const isBlank = ({ cells }: Line): boolean => cells.every((cell) => cell === '');
/** A row may start with # too, as in #1042 or #ff0000. */
export const isComment = ({ cells }: Line): boolean =>
  /^#[\s#]/.test(cells[0]) || (cells.length === 1 && cells[0].startsWith('#'));

/** The sample's records, and how many more could not be parsed. A stray quote inside a cell is a character. */
function parseSample(text: string, dialect: Dialect): { lines: Line[]; faults: number } {
  const lines: Line[] = [];
  let [next, faults] = [1, 0];
  const delimiter = dialect.delimiter === SPACES ? '\t' : dialect.delimiter;
  const options = {
    delimiter,
    quote: dialect.quote || null,
    escape: dialect.escape || null,
    record_delimiter: '\n',
    ltrim: true,
    relax_quotes: true,
    relax_column_count: true,
  };
  const keep = (cells: string[], { lines: last }: { lines: number }): null => {
    lines.push({ number: next, cells: cells.map((cell) => cell.trim()) });
    // What still starts with a quote had text after the closing one, which DuckDB refuses.
    if (dialect.quote && cells.some((cell) => /^"[^"]*"[^"]*[^"\s]$/.test(cell))) faults++;
    next = last + 1;
    return null;
  };
  try {
    // Trimming would swallow a tab that ends an empty cell.
    parse(dialect.delimiter === SPACES ? spacesToTabs(text) : text, {
      ...options,
      ltrim: delimiter !== '\t',
      to: SAMPLE_RECORDS,
      on_record: keep,
    });
  } catch {
    // A quote that is never closed, perhaps only because the sample ends. DuckDB will say where, if it is so.
  }
  return { lines, faults };
}

/** The commonest number of cells, and the share of records that have it. The earlier wins a tie. */
export function usualWidth(lines: Line[]): { width: number; share: number } {
  const filled = lines.filter((line) => !isBlank(line));
  const counted = filled.every(isComment)
    ? filled
    : filled.filter((line) => !isComment(line) || line.cells.length > 2);
  // Titles and notes have one cell, and in a short table may outnumber the rows.
  const wide = counted.filter(({ cells }) => cells.length > 1);
  const counts = new Map<number, number>();
  for (const { cells } of wide) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  const [width, count] = [...counts].reduce((best, entry) => (entry[1] > best[1] ? entry : best), [1, 0]);
  const body = counted.slice(counted.findIndex(({ cells }) => cells.length > 1));
  return {
    width,
    share: count / Math.max(1, body.length) - (counted.length - body.length) / (counted.length + 1) / 4,
  };
}

function namedDelimiter(given: string): string {
  const delimiter = NAMED.get(given.toLowerCase()) ?? given;
  if (Buffer.byteLength(delimiter) <= 4 && !/^$|["\r\n\0]/.test(delimiter)) return delimiter;
  const message = `delimiter cannot be ${quote(given)}. Give up to four characters, or one of ${[...NAMED.keys()].join(', ')}.`;
  throw new ModelyardError('INVALID_REQUEST', message, { field: 'delimiter' });
}

const DECIMAL_COMMA = /^[-+]?(\d+|\d{1,3}(\.\d{3})+)(,\d+)?$/;

/** R's write.table quotes each name and puts a space between. Its text may hold any other delimiter. */
const QUOTED_NAMES = /^"[^"\n]*"( "[^"\n]*")+\n|^"[^"\n]*"\n"[^"\n]*" [^\s,;|]+\n/;

function chooseDelimiter(text: string): string {
  if (QUOTED_NAMES.test(text)) return SPACES;
  const trial = (delimiter: string) => {
    const { lines } = parseSample(text, { delimiter, quote: '"', escape: '"' });
    return { delimiter, lines: lines.filter((line) => !isBlank(line)), ...usualWidth(lines) };
  };
  const trials = DELIMITERS.filter((delimiter) => text.includes(delimiter)).map(trial);
  const best = trials.reduce(
    (a, b) =>
      b.share > a.share || (b.share === a.share && b.delimiter === '|' && b.width > a.width) ? b : a,
    trial(NO_DELIMITER),
  );
  const [first, ...rest] = best.lines;
  const hasOneName = first?.cells.length === 1 && !isComment(first);
  // One named column, of decimal commas or of text with commas in it, would otherwise pass for a title over two.
  if (best.delimiter === ',' && hasOneName) {
    const isNumbers = rest.every(({ cells }) => DECIMAL_COMMA.test(cells.join(',')));
    const isProse =
      best.share < 0.6 && !rest.some(({ cells }) => cells.length > 1 && looksTyped(cells[cells.length - 1]));
    if (isNumbers || isProse) return NO_DELIMITER;
  }
  if (best.width > 1 && (best.share > 0.3 || !hasOneName)) return best.delimiter;
  const spaced = trial(SPACES);
  const cells = spaced.lines.slice(1).flatMap((line) => line.cells);
  const isOneValue = best.lines.slice(1).every((line) => looksTyped(line.cells[0]));
  // R numbers its rows in a column that has no name.
  const isNumbered = spaced.lines.every(({ cells }, row) =>
    row === 0 ? cells.length === spaced.width - 1 : cells.length === spaced.width && cells[0] === String(row),
  );
  const isEven = spaced.share > 0.95 || (isNumbered && spaced.width > 2);
  return isEven && cells.filter(looksTyped).length > cells.length / 2 && !isOneValue ? SPACES : NO_DELIMITER;
}

/** Finds the delimiter and quoting under which the first records agree best, and gives those records. */
export function sniffDialect(head: string, given?: string, quotes?: boolean): Dialect & { lines: Line[] } {
  const hint = /^"?sep=(.{1,2}?)"?[,;\t]*\n/i.exec(head);
  const text = hint ? head.slice(hint[0].length - 1) : head;
  const delimiter = given === undefined ? (hint?.[1] ?? chooseDelimiter(text)) : namedDelimiter(given);
  const styles = [
    { quote: '"', escape: '"' },
    ...(text.includes('\\"') ? [{ quote: '"', escape: '\\' }] : []),
    { quote: '', escape: '' },
  ];
  const trials = styles.map((style) => {
    const { lines, faults } = parseSample(text, { delimiter, ...style });
    const { width } = usualWidth(lines);
    const misfits = lines.filter((line) => !isBlank(line) && line.cells.length !== width).length;
    const doubtful = style.escape === '"' && /[^\\]\\"[^\n,;\t|"]/.test(text);
    return { delimiter, ...style, lines, faults, trouble: faults + misfits + Number(doubtful) };
  });
  // Quotes are plain characters only where they cannot be quoting: some are misplaced, and no cell is wrapped in them.
  const [usual, ...others] = trials;
  if (quotes !== undefined) return quotes ? usual : trials[trials.length - 1];
  const mayBe = ({ quote: mark, lines }: (typeof trials)[number]) =>
    mark !== '' ||
    (usual.faults > 0 && !lines.some(({ cells }) => cells.some((cell) => /^".*"$/.test(cell))));
  return others.filter(mayBe).reduce((a, b) => (b.trouble < a.trouble ? b : a), usual);
}
