// Excel's binary format up to 2003, read by SheetJS. Only stored values and their formats are taken from it.
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import type * as SheetJS from '@e965/xlsx';
import { messageOf } from '../../../base/errors.js';
import { invalidFile, type InputFile } from '../source.js';
import {
  booleanCell,
  builtInMeaning,
  formatMeaning,
  formattedCell,
  type Calendar,
  type Cell,
  type Meaning,
} from './cells.js';
import { readStreams } from './compound-file.js';
import { Grid, type Sheet, type SpanLimit } from './sheet.js';

// Only the CommonJS build loads the code pages that files from before Excel 97 need.
const sheetJs = createRequire(import.meta.url)('@e965/xlsx') as typeof SheetJS;

const WITH_PASSWORD = 'is an encrypted workbook. Save it without a password.';
const OTHER_DOCUMENTS: [stream: string, fault: string][] = [
  ['encryptedpackage', WITH_PASSWORD],
  ['worddocument', 'is a Word document, not a workbook. Copy its table to a workbook or a CSV file.'],
  ['powerpoint document', 'is a PowerPoint presentation, not a workbook.'],
];
const RECORD = { begin: [0x0009, 0x0209, 0x0409, 0x0809], end: 0x000a, headerBytes: 4 };

/** The workbook's records. The oldest files are nothing else. */
function workbookStream(file: InputFile, bytes: Buffer): Buffer {
  if (RECORD.begin.includes(bytes.readUInt16LE())) return bytes;
  const streams = readStreams(bytes);
  const other = OTHER_DOCUMENTS.find(([name]) => streams.has(name));
  if (other) throw invalidFile(file, other[1]);
  const read = streams.get('workbook') ?? streams.get('book');
  if (read) return read();
  throw invalidFile(file, 'is a Microsoft compound file, but not an .xls workbook. Export its table as CSV.');
}

/** The library gives what it has got when the records stop, so see first that each sheet that begins also ends. */
function checkWhole(records: Buffer): void {
  // It would take anything else for another of its many formats.
  if (!RECORD.begin.includes(records.readUInt16LE())) throw new Error('it is damaged.');
  let [depth, parts] = [0, 0];
  for (let at = 0; at + RECORD.headerBytes <= records.length;) {
    const type = records.readUInt16LE(at);
    if (RECORD.begin.includes(type)) depth++;
    else if (type === RECORD.end && depth > 0) [depth, parts] = [depth - 1, parts + 1];
    at += RECORD.headerBytes + records.readUInt16LE(at + 2);
  }
  if (depth > 0 || parts === 0) throw new Error('it is cut short or damaged.');
}

function readCell(
  { t: type, v: value, z: format }: SheetJS.CellObject,
  calendar: Calendar,
): Cell | undefined {
  if (type === 'b') return booleanCell(Boolean(value));
  if (type === 'n' && typeof value === 'number')
    return formattedCell(value, formatMeaning(String(format ?? '')), calendar);
  return type !== 'e' && typeof value === 'string' ? value : undefined;
}

function fillGrid(grid: Grid, sheet: SheetJS.WorkSheet, calendar: Calendar): Grid {
  if (sheet['!type'] === 'chart') return grid;
  for (const address in sheet) {
    if (address.startsWith('!')) continue;
    const { r: row, c: column } = sheetJs.utils.decode_cell(address);
    grid.set(row, column, readCell(sheet[address] as SheetJS.CellObject, calendar));
  }
  for (const { s: from, e: to } of sheet['!merges'] ?? [])
    grid.merges.push({ top: from.r, left: from.c, bottom: to.r, right: to.c });
  return grid;
}

const SAMPLE_FORMATS: Record<Meaning, string> = {
  number: 'General',
  percentage: '0%',
  date: 'yyyy-mm-dd',
  clock: 'h:mm',
  duration: '[h]:mm',
};
const FIRST_CUSTOM_FORMAT = 164;

/** The library gives a cell's format as a code, but has none for the built-in East Asian dates, and keeps an earlier file's. */
function resetFormats(): void {
  const formats = sheetJs.SSF as { load(code: string, id: number): void };
  for (let id = 0; id < FIRST_CUSTOM_FORMAT; id++) formats.load(SAMPLE_FORMATS[builtInMeaning(id)], id);
}

function parse(file: InputFile, records: Buffer): SheetJS.WorkBook {
  resetFormats();
  try {
    return sheetJs.read(records, { type: 'buffer', cellNF: true, cellText: false, cellFormula: false });
  } catch (error) {
    throw /password|encrypt/i.test(messageOf(error)) ? invalidFile(file, WITH_PASSWORD) : error;
  }
}

export async function readXls(file: InputFile, limit: SpanLimit): Promise<Sheet[]> {
  const records = workbookStream(file, await readFile(file.path));
  checkWhole(records);
  const { SheetNames: names, Sheets: sheets, Workbook: settings } = parse(file, records);
  const calendar = settings?.WBProps?.date1904 ? 1904 : 1900;
  return names.map((name, index) => ({
    name,
    isHidden: Boolean(settings?.Sheets?.[index]?.Hidden),
    read: () => Promise.resolve(fillGrid(new Grid(limit), sheets[name], calendar)),
  }));
}
