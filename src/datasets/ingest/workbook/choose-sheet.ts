import { ModelyardError } from '../../../base/errors.js';
import { columnFinder } from '../../../base/names.js';
import { plural, quote, quoteList, suggest } from '../../../base/text.js';
import { invalidFile, type Ingestion, type InputFile } from '../source.js';
import { cellText, type Cell } from './cells.js';
import type { Grid, Sheet } from './sheet.js';

const SAMPLE_ROWS = 100;
const MOST_SHEETS_SHOWN = 20;
/** A cover has at most this many rows. The data has this many times its cells, or the smaller factor if the cover is text. */
const COVER = { rows: 30, factor: 20, textFactor: 2 };
const ABOUT_THE_DATA =
  /\b(dict(ionary)?|code ?book|read ?me|cover|notes?|about|contents|meta ?data|legend|glossary|instructions?|definitions?)\b/i;

interface Candidate {
  name: string;
  grid: Grid;
  rows: number;
  columns: number;
  /** Its first rows that have a value. */
  sample: Cell[][];
}

function measure(name: string, grid: Grid): Candidate {
  const candidate: Candidate = { name, grid, rows: 0, columns: 0, sample: [] };
  for (const row of grid.filledRows()) {
    if (candidate.rows++ < SAMPLE_ROWS) candidate.sample.push(row);
    candidate.columns = Math.max(candidate.columns, row.length);
  }
  return candidate;
}

const size = ({ rows, columns }: Candidate): number => rows * columns;
const isTable = ({ sample }: Candidate): boolean => sample.filter((row) => row.length > 1).length > 1;
const textKey = (cell: Cell): string => cellText(cell).trim().toLowerCase();

/** A data dictionary has a row for each column of the data, and few others. */
function listsColumnsOf(sheet: Candidate, data: Candidate): boolean {
  const header = data.sample.find((row) => row.length === data.columns) ?? [];
  const names = new Set(header.filter((cell) => typeof cell === 'string').map(textKey));
  const entries = sheet.sample.filter((row) => row.slice(0, 2).some((cell) => names.has(textKey(cell))));
  return entries.length > 1 && entries.length >= Math.max(sheet.sample.length, header.length) / 2;
}

/** Whether a sheet is a cover or a dictionary for another. */
function introduces(sheet: Candidate, data: Candidate): boolean {
  const isNamedSo = ({ name }: Candidate) => ABOUT_THE_DATA.test(name.replace(/_|(?<=[a-z])(?=[A-Z])/g, ' '));
  if (sheet === data || isNamedSo(data)) return false;
  const isMostlyText =
    sheet.sample.filter((row) => row.some((cell) => typeof cell !== 'string')).length <
    sheet.sample.length / 2;
  if (isNamedSo(sheet) && (isMostlyText ? isTable(data) : size(data) > size(sheet))) return true;
  if (isMostlyText && listsColumnsOf(sheet, data)) return true;
  const factor = isMostlyText && sheet.columns <= 2 ? COVER.textFactor : COVER.factor;
  return (
    sheet.rows <= COVER.rows && size(data) >= factor * size(sheet) && (isMostlyText || sheet.columns <= 2)
  );
}

function namedSheet(sheets: Sheet[], wanted: string): Sheet {
  const names = sheets.map(({ name }) => name);
  const named = columnFinder(names)(wanted);
  const found = sheets[named < 0 ? Number(wanted) - 1 : named] as Sheet | undefined;
  if (found) return found;
  const message = `The workbook has no sheet ${quote(wanted)}. ${suggest(wanted, names)}`;
  throw new ModelyardError('INVALID_REQUEST', message, { field: 'sheet' });
}

const describe = ({ name, rows, columns }: Candidate): string =>
  `${quote(name)} (${plural(rows - 1, 'row')}, ${plural(columns, 'column')})`;

/** The sheet that `sheet` names, or else the first visible table that is not a cover or a dictionary. */
export async function chooseSheet(
  file: InputFile,
  sheets: Sheet[],
  { options, warnings }: Ingestion,
): Promise<{ name: string; grid: Grid }> {
  if (options.sheet !== undefined) {
    const sheet = namedSheet(sheets, options.sheet);
    const grid = await sheet.read();
    if (grid.width > 0) return { name: sheet.name, grid };
    throw invalidFile(file, `has no cells in its sheet ${quote(sheet.name)}. Pass sheet= for another.`);
  }
  const visible: Candidate[] = [];
  for (const sheet of sheets) {
    const grid = sheet.isHidden ? undefined : await sheet.read();
    if (grid && grid.width > 0) visible.push(measure(sheet.name, grid));
  }
  if (visible.length === 0) {
    const names = quoteList(sheets.map(({ name }) => name));
    throw invalidFile(
      file,
      `has no visible sheet with cells. Its sheets are ${names}; pass sheet= to read one.`,
    );
  }
  const isData = (sheet: Candidate): boolean => !visible.some((data) => introduces(sheet, data));
  const chosen =
    visible.find((sheet) => isTable(sheet) && isData(sheet)) ??
    visible.find((sheet) => sheet.rows > 1 && isData(sheet)) ??
    visible[0];
  const others = visible.filter((sheet) => sheet !== chosen);
  if (others.length > 0) {
    const more = others.length > MOST_SHEETS_SHOWN ? ` and ${others.length - MOST_SHEETS_SHOWN} more` : '';
    const list = others.slice(0, MOST_SHEETS_SHOWN).map(describe).join(', ');
    const message = `Read the sheet ${describe(chosen)}, and not ${list}${more}. Pass sheet= for another.`;
    warnings.push({ code: 'OTHER_SHEETS', message });
  }
  return chosen;
}
