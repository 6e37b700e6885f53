// Office Open XML (ECMA-376), transitional or strict. A sheet's declared dimensions are often wrong, and are not used.
import { posix } from 'node:path';
import { quote } from '../../../base/text.js';
import { invalidFile, type InputFile } from '../source.js';
import type { UnpackedFile } from '../unpack.js';
import {
  booleanCell,
  builtInMeaning,
  formatMeaning,
  formattedCell,
  isoTimeCell,
  parseNumberCell,
  type Calendar,
  type Cell,
  type Meaning,
} from './cells.js';
import { Grid, type Sheet, type SpanLimit } from './sheet.js';
import { isTrue, visitXml, type Attributes } from './xml.js';

const EXCEL = { rows: 1_048_576, columns: 16_384 };

const OTHER_DOCUMENTS: [part: string, what: string][] = [
  ['xl/workbook.bin', 'an Excel binary workbook (.xlsb). Save it as .xlsx or CSV.'],
  ['word/document.xml', 'a Word document, not a workbook. Copy its table to a workbook or a CSV file.'],
  ['ppt/presentation.xml', 'a PowerPoint presentation, not a workbook.'],
];

/** What the cells of every sheet refer to. */
interface Shared {
  strings: string[];
  styles: Meaning[];
  calendar: Calendar;
}

interface Link {
  id?: string;
  /** The last word of its type, such as `worksheet`. */
  type: string;
  part: string;
}

async function readLinks({ parts }: UnpackedFile, from: string): Promise<Link[]> {
  const folder = posix.dirname(from);
  const path = parts?.get(posix.join(folder, '_rels', `${posix.basename(from)}.rels`));
  const links: Link[] = [];
  if (!path) return links;
  await visitXml(path, {
    open(name, attributes) {
      if (name !== 'Relationship') return;
      const { Id: id, Type: type = '', Target: target = '' } = attributes();
      const part = posix.resolve('/', folder, target.replaceAll('\\', '/')).slice(1).toLowerCase();
      links.push({ id, type: posix.basename(type), part });
    },
  });
  return links;
}

/** Gathers a value's text: all the runs of a rich string, without its phonetic guides or its formula. */
class ValueText {
  private text = '';
  private isWanted = false;
  private isPhonetic = false;

  open(name: string): void {
    if (name === 'rPh') this.isPhonetic = true;
    // An inline string may also be given as a value, and is then not wanted twice.
    if (name === 'is' || name === 'v') this.text = '';
    this.isWanted = (name === 't' || name === 'v') && !this.isPhonetic;
  }

  add(text: string): void {
    if (this.isWanted) this.text += text;
  }

  close(name: string): void {
    if (name === 'rPh') this.isPhonetic = false;
    this.isWanted = false;
  }

  /** Characters that XML cannot hold are written as _x000D_. */
  take(): string {
    const { text } = this;
    this.text = '';
    return text.replace(/_x([\da-fA-F]{4})_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
  }
}

async function readStrings(path: string): Promise<string[]> {
  const strings: string[] = [];
  const value = new ValueText();
  await visitXml(path, {
    open: (name) => value.open(name),
    text: (text) => value.add(text),
    close(name) {
      value.close(name);
      if (name === 'si') strings.push(value.take());
    },
  });
  return strings;
}

async function readStyles(path: string): Promise<Meaning[]> {
  const custom = new Map<number, Meaning>();
  const formatIds: number[] = [];
  // Named styles and conditional formats have elements of the same names, in lists of their own.
  let list: string | undefined;
  await visitXml(path, {
    open(name, attributes) {
      if (name === 'numFmts' || name === 'cellXfs') list = name;
      const { numFmtId = 0, formatCode = '' } = attributes();
      if (list === 'numFmts' && name === 'numFmt') custom.set(Number(numFmtId), formatMeaning(formatCode));
      if (list === 'cellXfs' && name === 'xf') formatIds.push(Number(numFmtId));
    },
    close(name) {
      if (name === list) list = undefined;
    },
  });
  return formatIds.map((id) => custom.get(id) ?? builtInMeaning(id));
}

/** Reads `C7`, or a row's `7`, counting from 0. */
function parseAddress(file: InputFile, address: string): { row: number; column: number } {
  const [, letters = '', digits] = /^\$?([A-Z]*)\$?(\d+)$/.exec(address.toUpperCase()) ?? [];
  const row = Number(digits);
  let column = 0;
  for (const letter of letters) column = 26 * column + letter.charCodeAt(0) - 64;
  if (row >= 1 && row <= EXCEL.rows && column <= EXCEL.columns)
    return { row: row - 1, column: Math.max(0, column - 1) };
  throw invalidFile(file, `has a cell at ${quote(address)}, which no sheet has. Save or export it again.`);
}

function readCell(text: string, { t: type, s: style = '0' }: Attributes, shared: Shared): Cell | undefined {
  if (text === '' || type === 'e') return undefined;
  if (type === 'str' || type === 'inlineStr') return text;
  if (type === 'b') return booleanCell(isTrue(text.trim()));
  if (type === 'd') return isoTimeCell(text.trim());
  if (type === 's') {
    if (Number(text) in shared.strings) return shared.strings[Number(text)];
    throw new Error('a cell refers to text that the workbook does not hold.');
  }
  const cell = parseNumberCell(text);
  if (typeof cell !== 'number') return cell;
  return formattedCell(cell, shared.styles.at(Number(style)) ?? 'number', shared.calendar);
}

async function readGrid(file: InputFile, path: string, shared: Shared, grid: Grid): Promise<Grid> {
  const value = new ValueText();
  let [row, column] = [-1, -1];
  let cell: Attributes = {};
  let isInCells = false;
  await visitXml(path, {
    open(name, attributes) {
      if (name === 'sheetData') isInCells = true;
      if (name === 'mergeCell') {
        const [first, last = first] = (attributes().ref ?? '').split(':');
        const [from, to] = [parseAddress(file, first), parseAddress(file, last)];
        grid.merges.push({ top: from.row, left: from.column, bottom: to.row, right: to.column });
      }
      if (!isInCells) return;
      value.open(name);
      // A row or cell without an address follows the one before it.
      if (name === 'row') {
        const { r: address } = attributes();
        [row, column] = [address ? parseAddress(file, address).row : row + 1, -1];
      } else if (name === 'c') {
        cell = attributes();
        if (cell.r) ({ row, column } = parseAddress(file, cell.r));
        else column++;
      }
    },
    text: (text) => value.add(text),
    close(name) {
      if (name === 'sheetData') isInCells = false;
      value.close(name);
      if (name === 'c' && isInCells) grid.set(row, column, readCell(value.take(), cell, shared));
    },
  });
  return grid;
}

export async function readXlsx(file: UnpackedFile, limit: SpanLimit): Promise<Sheet[]> {
  const pathOf = (part = ''): string | undefined => file.parts?.get(part);
  const other = OTHER_DOCUMENTS.find(([part]) => pathOf(part));
  if (other) throw invalidFile(file, `is ${other[1]}`);
  const main =
    (await readLinks(file, '')).find(({ type }) => type === 'officeDocument')?.part ?? 'xl/workbook.xml';
  const mainPath = pathOf(main);
  if (!mainPath)
    throw invalidFile(file, 'is an office document, but not a workbook. Save it as .xlsx or CSV.');

  const links = await readLinks(file, main);
  const linked = (wanted: string): string | undefined =>
    pathOf(links.find(({ type }) => type === wanted)?.part) ?? pathOf(`xl/${wanted.toLowerCase()}.xml`);
  const [strings, styles] = [linked('sharedStrings'), linked('styles')];
  const shared: Shared = {
    strings: strings ? await readStrings(strings) : [],
    styles: styles ? await readStyles(styles) : [],
    calendar: 1900,
  };

  const sheets: Sheet[] = [];
  await visitXml(mainPath, {
    open(element, attributes) {
      if (element === 'workbookPr' && isTrue(attributes().date1904)) shared.calendar = 1904;
      if (element !== 'sheet') return;
      const { name = '', state = '', id } = attributes();
      const link = links.find((other) => other.id === id);
      const read = async (): Promise<Grid> => {
        if (link && link.type !== 'worksheet') return new Grid(limit);
        const path = pathOf(link?.part);
        if (!path) throw new Error(`its sheet ${quote(name)} is missing.`);
        return readGrid(file, path, shared, new Grid(limit));
      };
      sheets.push({ name, isHidden: /hidden/i.test(state), read });
    },
  });
  return sheets;
}
