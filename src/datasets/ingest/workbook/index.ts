import { createWriteStream } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import readWorkbook from 'read-excel-file/node';
import { ModelyardError } from '../../../base/errors.js';
import { columnFinder } from '../../../base/names.js';
import { quote, quoteList, suggest } from '../../../base/text.js';
import { DAY, formatTime } from '../../../base/time.js';
import { checkSheetExtents } from '../sheet-extent.js';
import { asFormat, invalidFile, type Ingestion, type Source } from '../source.js';
import { openDelimited } from '../text/delimited.js';
import type { UnpackedFile } from '../unpack.js';

/** The reader gives dates, though it declares their constructor. */
type Cell = string | number | boolean | Date | DateConstructor | null;

interface Sheet {
  sheet: string;
  data: Cell[][];
}

/** Times of day and durations are stored as days from here, in Excel's usual calendar and in that of 1904. */
const [DAY_ZERO, MAC_DAY_ZERO] = [Date.UTC(1899, 11, 30), Date.UTC(1904, 0, 1)];
const LONGEST_DURATION = 60 * DAY;

function cellText(cell: Cell): string {
  if (!(cell instanceof Date)) return cell === null ? '' : String(cell);
  // A date is stored as a fraction of a day, which is off by up to a millisecond.
  const time = Math.round(cell.getTime() / 10) * 10;
  const elapsed = [time - DAY_ZERO, time - MAC_DAY_ZERO].find(
    (span, calendar) => span >= 0 && span < (calendar ? DAY : LONGEST_DURATION),
  );
  if (elapsed === undefined) return formatTime(time).replace(/T00:00:00$/, '');
  return `${String(Math.floor((24 * elapsed) / DAY)).padStart(2, '0')}${formatTime(elapsed).slice('1970-01-01T00'.length)}`;
}

function* csvLines({ data }: Sheet): Generator<string> {
  for (const row of data)
    yield `${row.map((cell) => `"${cellText(cell).replaceAll('"', '""')}"`).join(',')}\n`;
}

const filledCells = (row: unknown[]): number => row.filter((cell) => cell !== null).length;
const isTable = ({ data }: Sheet): boolean =>
  data.slice(0, 100).filter((row) => filledCells(row) > 1).length > 1;

async function chooseSheet(
  file: UnpackedFile,
  sheets: Sheet[],
  { options, warnings }: Ingestion,
): Promise<Sheet> {
  const names = sheets.map(({ sheet }) => sheet);
  if (options.sheet !== undefined) {
    const named = columnFinder(names)(options.sheet);
    const found = sheets[named < 0 ? Number(options.sheet) - 1 : named] as Sheet | undefined;
    if (found) return found;
    throw new ModelyardError(
      'INVALID_REQUEST',
      `The workbook has no sheet ${quote(options.sheet)}. ${suggest(options.sheet, names)}`,
      { field: 'sheet' },
    );
  }
  // The reader does not say which sheets are hidden.
  const tags =
    (await readFile(file.parts?.get('xl/workbook.xml') as string, 'utf8')).match(/<(\w+:)?sheet\s[^>]*>/g) ??
    [];
  const visible = sheets.filter(
    ({ data }, index) => data.length > 0 && !/\sstate=["'](very)?hidden/i.test(tags[index] ?? ''),
  );
  const chosen = visible.find(isTable) ?? visible.at(0);
  if (!chosen)
    throw invalidFile(
      file,
      `has no visible sheet with cells. Its sheets are ${quoteList(names)}; pass sheet= to read one.`,
    );
  const others = visible.filter((sheet) => sheet !== chosen).map(({ sheet }) => sheet);
  if (others.length > 0) {
    warnings.push({
      code: 'OTHER_SHEETS',
      message: `Read the sheet ${quote(chosen.sheet)}, and not ${quoteList(others)}. Pass sheet= for another.`,
    });
  }
  return chosen;
}

/** The sheet is written out as CSV, so that its title rows, header and types are found as any text's are. */
export async function openWorkbook(file: UnpackedFile, ingestion: Ingestion): Promise<Source> {
  if (!file.parts?.has('xl/workbook.xml'))
    throw invalidFile(file, 'is an office document, but not an .xlsx workbook. Save it as .xlsx or CSV.');
  await checkSheetExtents(
    file,
    [...file.parts].filter(([name]) => name.endsWith('.xml')).map(([, path]) => path),
  );
  // Numbers stay as their digits where float64 would lose some.
  const parseNumber = (digits: string): string => (/^-?\d+$/.test(digits) ? digits : String(Number(digits)));
  const sheets = await asFormat('xlsx', file, () => readWorkbook(file.path, { parseNumber }));
  const sheet = await chooseSheet(file, sheets, ingestion);
  const path = ingestion.freshPath();
  await pipeline(csvLines(sheet), createWriteStream(path));
  const options = { ...ingestion.options, delimiter: ',', encoding: 'utf-8' };
  const source = await openDelimited({ ...file, path }, { ...ingestion, options });
  const { header, skippedLines } = source.detected;
  return { ...source, detected: { format: 'xlsx', sheet: sheet.sheet, header, skippedLines } };
}
