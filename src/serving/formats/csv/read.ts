import { CsvError, parse } from 'csv-parse/sync';
import type { Row } from '../../../contract/common.js';
import { tidyNames } from '../../../datasets/ingest/columns/names.js';
import {
  isBlank,
  isComment,
  sniffDialect,
  SPACES,
  spacesToTabs,
  type Dialect,
  type Line,
} from '../../../datasets/ingest/text/dialect.js';
import { ModelyardError } from '../../../base/errors.js';
import { plural, quoteList } from '../../../base/text.js';
import type { Warning } from '../../../base/warnings.js';
import type { ReadingContext } from '../format.js';
import { checkSize, inputFinder, maxCells, noRows, repeatedColumn, rowsFromColumns } from '../table.js';
import { asBuffer, expandsTooFar } from '../wire.js';
import { readCells } from './cells.js';
import { decodeCsv } from './decode.js';

const HEAD_CHARACTERS = 256 * 1024;
const HEAD_LINES = 100;

const badRow = (line: number, fault: string): ModelyardError =>
  new ModelyardError('BAD_ROW', `Line ${line} of the CSV ${fault}`, { line });

/** The header is the line that names most of the model's inputs, so titles and notes above it do no harm. */
function findHeader(text: string, context: ReadingContext): { dialect: Dialect; headerLine: number } {
  const head = `${text.slice(0, HEAD_CHARACTERS).split('\n', HEAD_LINES).join('\n')}\n`;
  const findInput = inputFinder(context);
  let best: { dialect: Dialect; headerLine: number; known: number } | undefined;
  // A few rows, one of them broken, can mislead the sniffer. The names cannot.
  for (const delimiter of [undefined, ',', ';', '\t', '|']) {
    const { lines, ...dialect } = sniffDialect(head, delimiter);
    for (const { number, cells } of lines) {
      const known = new Set(cells.map(findInput).filter(Boolean)).size;
      if (known > (best?.known ?? 0)) best = { dialect, headerLine: number, known };
    }
    if (best && best.known > context.inputs.length / 2) break;
  }
  if (best) return best;
  if (text.trim() === '') throw noRows();
  const inputs = context.inputs.map(({ name }) => name);
  const message = `The CSV needs a header row that names the model's inputs: ${quoteList(inputs)}.`;
  throw new ModelyardError('NO_KNOWN_COLUMNS', message, { inputs });
}

function occurrences(text: string, part: string): number {
  let count = 0;
  for (let at = text.indexOf(part); at >= 0; at = text.indexOf(part, at + part.length)) count++;
  return count;
}

/** The header and the rows below it. It stops at the first row past the limit. */
function parseLines(whole: string, dialect: Dialect, headerLine: number, context: ReadingContext): Line[] {
  const isSpaced = dialect.delimiter === SPACES;
  const delimiter = isSpaced ? '\t' : dialect.delimiter;
  let start = 0;
  for (let line = 1; line < headerLine; line++) start = whole.indexOf('\n', start) + 1;
  const text = isSpaced ? spacesToTabs(whole.slice(start)) : whole.slice(start);
  if (occurrences(text, delimiter) > maxCells(context)) throw expandsTooFar();

  const lines: Line[] = [];
  let [next, emptyLines] = [headerLine, 0];
  try {
    parse(text, {
      delimiter,
      quote: dialect.quote || null,
      escape: dialect.escape || null,
      record_delimiter: '\n',
      // Trimming would swallow a tab that ends an empty cell.
      ltrim: delimiter !== '\t',
      relax_quotes: true,
      relax_column_count: true,
      skip_empty_lines: true,
      on_record(cells: string[], read) {
        lines.push({ number: next + read.empty_lines - emptyLines, cells: cells.map(unquote) });
        [next, emptyLines] = [headerLine + read.lines, read.empty_lines];
        checkSize(lines.length - 1, lines[0].cells.length, context);
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const line = next + Number(error.empty_lines ?? emptyLines) - emptyLines;
    throw badRow(line, 'has a quote that is not closed. Close it, and double any quote inside a cell.');
  }
  return lines;
}

/** The parser leaves the quotes on a cell that has spaces after them. */
const unquote = (cell: string): string =>
  /^"[^"]*"\s+$/.test(cell) ? cell.trim().slice(1, -1).trim() : cell.trim();

/** The rows, each of which has a cell under every name. */
function rowsUnder(names: string[], lines: Line[]): Line[] {
  const isNote = (line: Line): boolean =>
    line.cells.length < names.length && (isBlank(line) || isComment(line));
  const rows = lines.filter((line) => !isNote(line));
  for (const { number, cells } of rows) {
    if (cells.length >= names.length && cells.slice(names.length).every((cell) => cell === '')) continue;
    const advice =
      cells.length > names.length
        ? 'Quote any cell that holds the delimiter.'
        : 'Leave a missing cell empty.';
    throw badRow(
      number,
      `has ${plural(cells.length, 'cell')}, but the header has ${names.length}. ${advice}`,
    );
  }
  // A spreadsheet pads a table with rows of empty cells. Elsewhere such a row is answered, to keep the order.
  return rows.slice(0, rows.findLastIndex((row) => !isBlank(row)) + 1 || undefined);
}

export async function readCsv(
  body: Uint8Array,
  charset: string | undefined,
  context: ReadingContext,
): Promise<{ rows: Row[]; warnings: Warning[] }> {
  const { text, warnings } = await decodeCsv(asBuffer(body), charset);
  const { dialect, headerLine } = findHeader(text, context);
  const [header, ...lines] = parseLines(text, dialect, headerLine, context);
  if (!header) throw noRows();
  const findInput = inputFinder(context);

  // Past the last name, only a column that holds something in every row is one; the rest are separators.
  let width = header.cells.findLastIndex(Boolean) + 1;
  while (width < header.cells.length && lines.length > 0 && lines.every(({ cells }) => cells[width])) width++;
  const given = header.cells.slice(0, width);
  const repeated = given.find((name, index) => findInput(name) && given.indexOf(name) < index);
  if (repeated !== undefined) throw repeatedColumn(repeated);
  const names = new Set(given).size === width && given.every(Boolean) ? given : renamed(given, header.number);

  const rows = rowsUnder(names, lines);
  const texts = names.map((name, index) => ({
    type: findInput(name)?.type,
    cells: rows.map(({ cells }) => cells[index]),
  }));
  const values = await readCells(texts, dialect.delimiter);
  const columns = names.map((name, index) => ({ name, values: values[index] }));
  return { rows: rowsFromColumns(columns, context), warnings };
}

/** Finding a free name takes longer with each repeat. */
const MOST_REPEATS = 1000;

/** Blank and repeated names become what an upload would make them. */
function renamed(names: string[], line: number): string[] {
  if (names.length - new Set(names).size <= MOST_REPEATS) return tidyNames(names).names;
  throw badRow(line, `has over ${MOST_REPEATS} blank or repeated names. Give each column its own.`);
}
