// OpenDocument spreadsheets. All sheets are in content.xml, and a cell states its own type.
import { readFile } from 'node:fs/promises';
import { quote } from '../../../base/text.js';
import { invalidFile } from '../source.js';
import type { UnpackedFile } from '../unpack.js';
import {
  booleanCell,
  durationCell,
  isoTimeCell,
  parseNumberCell,
  percentageCell,
  type Cell,
} from './cells.js';
import { Grid, type Sheet, type SpanLimit } from './sheet.js';
import { isTrue, visitXml, type Attributes, type XmlVisitor } from './xml.js';

/** Comments and drawings have paragraphs and tables of their own, which are no cell's value. */
const ASIDES = new Set([
  'annotation',
  'frame',
  'shapes',
  'custom-shape',
  'g',
  'tracked-changes',
  'dde-links',
]);
const DURATION = /^(-)?P(?:0+Y)?(?:0+M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$/;
/** Longer runs of spaces are cut to this, so that a count cannot fill the memory. */
const MOST_SPACES = 100;

function readDuration(iso: string): Cell {
  const match = DURATION.exec(iso);
  if (!match) return iso;
  const [days, hours, minutes, seconds] = match.slice(2).map((digits) => Number(digits || 0));
  const milliseconds = Math.round(1000 * (((24 * days + hours) * 60 + minutes) * 60 + seconds));
  return durationCell(match[1] ? -milliseconds : milliseconds);
}

function readCell(cell: Attributes, shown: string): Cell | undefined {
  const { 'value-type': type, value, 'date-value': date, 'time-value': time, 'boolean-value': truth } = cell;
  if (type === 'error') return undefined;
  if (type === 'date' && date) return isoTimeCell(date);
  if (type === 'time' && time) return readDuration(time);
  if (type === 'boolean' && truth) return booleanCell(isTrue(truth));
  if (type === 'string' || value === undefined) return cell['string-value'] || shown;
  const number = parseNumberCell(value);
  return type === 'percentage' && typeof number === 'number' ? percentageCell(number) : number;
}

/** pandas writes a span of 0 for a cell that is not merged. */
function count(written = '1'): number {
  if (/^\d{1,9}$/.test(written)) return Math.max(1, Number(written));
  throw new Error(`it repeats or merges ${quote(written)} cells.`);
}

class ContentReader implements XmlVisitor {
  readonly sheets: Sheet[] = [];
  isSpreadsheet = false;
  private readonly hiddenStyles = new Set<string | undefined>();
  private style?: string;
  private grid?: Grid;
  private row = 0;
  private column = 0;
  private rowRepeats = 1;
  private cell: Attributes = {};
  private paragraphs: string[] = [];
  private isInParagraph = false;
  private asideDepth = 0;

  constructor(private readonly limit: SpanLimit) {}

  open(name: string, attributes: () => Attributes): void {
    if (this.asideDepth > 0 || ASIDES.has(name)) {
      this.asideDepth++;
      return;
    }
    switch (name) {
      case 'spreadsheet':
        this.isSpreadsheet = true;
        break;
      case 'style':
        this.style = attributes().name;
        break;
      case 'table-properties':
        if (attributes().display === 'false') this.hiddenStyles.add(this.style);
        break;
      case 'table':
        this.startSheet(attributes());
        break;
      case 'table-row':
        [this.column, this.rowRepeats] = [0, count(attributes()['number-rows-repeated'])];
        break;
      case 'table-cell':
      case 'covered-table-cell':
        [this.cell, this.paragraphs] = [attributes(), []];
        break;
      case 'p':
        this.paragraphs.push('');
        this.isInParagraph = true;
        break;
      case 's':
        this.text(' '.repeat(Math.min(Number(attributes().c ?? 1), MOST_SPACES)));
        break;
      case 'tab':
        this.text('\t');
        break;
      case 'line-break':
        this.text('\n');
    }
  }

  text(text: string): void {
    if (this.isInParagraph && this.asideDepth === 0) this.paragraphs.push(`${this.paragraphs.pop()}${text}`);
  }

  close(name: string): void {
    if (this.asideDepth > 0) this.asideDepth--;
    else if (name === 'p') this.isInParagraph = false;
    else if (name === 'table-row') this.row += this.rowRepeats;
    else if (this.grid && (name === 'table-cell' || name === 'covered-table-cell')) this.endCell(this.grid);
  }

  private startSheet({ name = '', 'style-name': style }: Attributes): void {
    const grid = new Grid(this.limit);
    [this.grid, this.row] = [grid, 0];
    this.sheets.push({ name, isHidden: this.hiddenStyles.has(style), read: () => Promise.resolve(grid) });
  }

  private endCell(grid: Grid): void {
    const { cell, row: top, column: left } = this;
    this.column += count(cell['number-columns-repeated']);
    const value = readCell(cell, this.paragraphs.join('\n'));
    // Empty cells are repeated up to the last of a million rows.
    if (value === undefined || value === '') return;
    for (let row = top; row < top + this.rowRepeats; row++)
      for (let column = left; column < this.column; column++) grid.set(row, column, value);
    const [height, width] = [count(cell['number-rows-spanned']), count(cell['number-columns-spanned'])];
    if (height * width > 1)
      grid.merges.push({ top, left, bottom: top + height - 1, right: left + width - 1 });
  }
}

export async function readOds(file: UnpackedFile, limit: SpanLimit): Promise<Sheet[]> {
  const [manifest, content] = [file.parts?.get('meta-inf/manifest.xml'), file.parts?.get('content.xml')];
  if (!content || (manifest && (await readFile(manifest)).includes('encryption-data')))
    throw invalidFile(file, 'is an OpenDocument file with a password. Save it without one.');
  const reader = new ContentReader(limit);
  await visitXml(content, reader);
  if (reader.isSpreadsheet) return reader.sheets;
  throw invalidFile(file, 'is an OpenDocument file, but not a spreadsheet. Save its table as .ods or CSV.');
}
