import { ModelyardError } from '../../../base/errors.js';
import { escapePattern } from '../../../base/notation.js';
import { plural, quoteList } from '../../../base/text.js';
import { sqlPath, sqlText } from '../../engine.js';
import {
  checkColumnCount,
  fileLabel,
  invalidFile,
  type Ingestion,
  type InputFile,
  type Opener,
} from '../source.js';
import { BAD_ROW_SAMPLES, reportBadRows, type BadRow } from './bad-rows.js';
import { TextFile } from './decode.js';
import { NO_DELIMITER, sniffDialect, SPACES, spacesToTabs, type Dialect, type Line } from './dialect.js';
import { withoutFootnotes } from './footnotes.js';
import { findLayout, type Layout } from './layout.js';
import { lineAt, lineTooLong } from './survey.js';

const LEAST_BUFFER_BYTES = 8 * 2 ** 20;

function columnNames(
  file: InputFile,
  { header, width, isEvident }: Layout,
  { options, warnings }: Ingestion,
): string[] {
  const given = options.columns?.split(',').map((name) => name.trim());
  if (given && given.length !== width) {
    throw new ModelyardError(
      'INVALID_REQUEST',
      `columns gives ${plural(given.length, 'name')}, but the rows have ${plural(width, 'cell')}.`,
      { field: 'columns' },
    );
  }
  if (given ?? header) return given ?? (header as string[]);
  const names = Array.from({ length: width }, (_, index) => `column${index + 1}`);
  if (options.header === undefined && isEvident) {
    const message = `${fileLabel(file)} starts with data, so its columns are called ${quoteList(names, 3)}. Name them with columns=, or pass header=true.`;
    warnings.push({ code: 'NO_HEADER', message });
  }
  return names;
}

/** Leaves out empty rows, and the header where joining files has repeated it. */
function rowFilter({ header, width }: Layout): string {
  const filled = Array.from({ length: width }, (_, index) => `trim(c${index}) <> ''`);
  const named = (header ?? []).flatMap((name, index) =>
    name ? `trim(c${index}) IS DISTINCT FROM ${sqlText(name)}` : [],
  );
  const isRow = [filled, ...(named.length > 1 ? [named.slice(0, 8)] : [])]
    .map((tests) => `(${tests.join(' OR ')})`)
    .join(' AND ');
  // The first cell settles nearly every row, and CASE does not look further once it has.
  const isPlainlyRow = header?.[0]
    ? `c0 BETWEEN '!' AND '~' AND NOT contains(c0, ${sqlText(header[0])})`
    : "c0 BETWEEN '!' AND '~'";
  return `CASE WHEN ${isPlainlyRow} THEN true ELSE ${isRow} END`;
}

async function checkRejects(
  file: InputFile,
  path: string,
  table: string,
  layout: Layout,
  dialect: Dialect,
  ingestion: Ingestion,
): Promise<void> {
  const faults: Record<string, string> = {
    'MISSING COLUMNS': `has fewer than ${plural(layout.width, 'cell')}`,
    'TOO MANY COLUMNS': `has more than ${plural(layout.width, 'cell')}`,
    'UNQUOTED VALUE': 'has a quote that is not closed, or has text after it',
  };
  // Comments and lines of only separators are no rows, and so not broken ones.
  const rejects = await ingestion.engine.rows<[number, string, string, number]>(`
    SELECT line_byte_position, any_value(csv_line), max(error_type::VARCHAR), sum(len(string_split(trim(any_value(csv_line), chr(10)), chr(10)))) OVER ()::BIGINT FROM ${table}
    WHERE trim(csv_line, ${sqlText(` \t\n${dialect.delimiter}`)}) <> '' AND NOT (regexp_matches(csv_line, '^\\s*#') AND (regexp_matches(csv_line, '^\\s*#[\\s#]') OR NOT contains(csv_line, ${sqlText(dialect.delimiter)})))
    GROUP BY 1 ORDER BY 1 LIMIT ${BAD_ROW_SAMPLES}`);
  const samples: BadRow[] = [];
  for (const [position, text, fault] of rejects) {
    // DuckDB counts records, which differ from lines once a quoted cell has a line break.
    const line =
      layout.skippedLines + (await lineAt(path, position - 1)) + (/^\n*/.exec(text)?.[0].length ?? 0);
    if (fault.startsWith('LINE SIZE')) throw lineTooLong(file, line, ingestion.limits.maxLineBytes);
    samples.push({ line, text, fault: faults[fault] ?? 'cannot be read' });
  }
  reportBadRows(file, rejects.at(0)?.[3] ?? 0, samples, ingestion);
}

/** DuckDB allows one space before an opening quote, and aligned files have more. */
function paddingRemover(
  head: string,
  { delimiter, quote }: Dialect,
): ((lines: string) => string) | undefined {
  const padding = new RegExp(`("[^"]*")|(${escapePattern(delimiter)}) {2,}(?=")`, 'g');
  const remove = (lines: string): string => lines.replace(padding, '$1$2');
  return quote && remove(head) !== head ? remove : undefined;
}

/** Two stray quotes make one legal cell of all the rows between them. */
function noteSwallowedRows(
  file: InputFile,
  { lines, delimiter }: Dialect & { lines: Line[] },
  { width }: Layout,
  { warnings }: Ingestion,
): void {
  const holdsRows = (cell: string): boolean => {
    const inner = cell.split('\n').slice(1, -1);
    return width > 1 && inner.length > 0 && inner.every((line) => line.split(delimiter).length === width);
  };
  const found = lines.find(({ cells }) => cells.some(holdsRows));
  if (!found) return;
  const message = `${fileLabel(file)} has a quote in line ${found.number} that runs over what look like whole rows. If its quotes are ordinary characters, pass quotes=false.`;
  warnings.push({ code: 'QUOTE_SPANS_ROWS', row: found.number, message });
}

export const openDelimited: Opener = async (file, ingestion) =>
  readDelimited(await TextFile.open(file, ingestion, ingestion.limits.maxLineBytes), ingestion);

export async function readDelimited(text: TextFile, ingestion: Ingestion): ReturnType<Opener> {
  const { options, limits } = ingestion;
  const { file } = text;
  const head = await text.head(limits.maxLineBytes);
  if (head.length > limits.maxLineBytes) {
    const long = head.split('\n').findIndex((line) => line.length > limits.maxLineBytes);
    if (long >= 0) throw lineTooLong(file, long + 1, limits.maxLineBytes);
  }
  const dialect = sniffDialect(head, options.delimiter, options.quotes);
  let layout = findLayout(dialect.lines, options.header, options.skipLines);
  if (!layout)
    throw invalidFile(
      file,
      head.includes('"') ? 'has a quote in its first row that is never closed.' : 'has no rows.',
    );
  // Names are given for a file without a header, unless it plainly has one.
  if (options.columns !== undefined && options.header === undefined && !layout.isEvident)
    layout = { ...layout, header: undefined };
  checkColumnCount(file, layout.width, limits);
  const names = columnNames(file, layout, ingestion);

  const isSpaced = dialect.delimiter === SPACES;
  const edit = isSpaced ? spacesToTabs : paddingRemover(head, dialect);
  noteSwallowedRows(file, dialect, layout, ingestion);
  const plain = text.isPlain && layout.skippedLines === 0 && !edit ? file.path : ingestion.freshPath();
  if (plain !== file.path) await text.rewrite(plain, layout.skippedLines, edit);
  const path = await withoutFootnotes(file, plain, dialect, layout, ingestion);
  const rejects = ingestion.freshName();
  const scan = `read_csv(${sqlPath(path)}, auto_detect = false, hive_partitioning = false, compression = 'none',
    header = ${layout.header !== undefined}, columns = {${names.map((_, index) => `c${index}: 'VARCHAR'`).join(', ')}},
    delim = ${sqlText(isSpaced ? '\t' : dialect.delimiter)}, quote = ${sqlText(dialect.quote)}, escape = ${sqlText(dialect.escape)}, new_line = '\\n',
    max_line_size = ${limits.maxLineBytes}, buffer_size = ${Math.max(LEAST_BUFFER_BYTES, 2 * limits.maxLineBytes)},
    store_rejects = true, rejects_table = '${rejects}', rejects_scan = '${rejects}_scans')`;
  const settled = layout;
  return {
    file,
    relation: `(FROM ${scan} WHERE ${rowFilter(layout)})`,
    columns: names.map((name) => ({ name })),
    detected: {
      format: 'csv',
      encoding: text.encoding,
      delimiter: dialect.delimiter === NO_DELIMITER ? undefined : dialect.delimiter,
      header: layout.header !== undefined,
      skippedLines: layout.skippedLines,
    },
    finish: () => checkRejects(file, path, rejects, settled, dialect, ingestion),
  };
}
