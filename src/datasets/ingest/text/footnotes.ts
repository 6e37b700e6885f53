// Reports end in sources and footnotes. A row that only lacks values must not be taken for one, so a note has to read
// like a note, and unlike the values of the column in which it stands.
import { copyFile, open, truncate } from 'node:fs/promises';
import { parse } from 'csv-parse/sync';
import { isGap } from '../../../base/missing-markers.js';
import { plural, quoteList } from '../../../base/text.js';
import { looksTyped } from '../columns/cells.js';
import { fileLabel, type Ingestion, type InputFile } from '../source.js';
import { isBlank, isComment, SPACES, type Dialect, type Line } from './dialect.js';
import type { Layout } from './layout.js';

const TAIL_BYTES = 2 ** 16;
const MOST_NOTE_LINES = 100;
const LABEL =
  /^(((data )?sources?|(foot)?notes?|n\.?b\.?|key|legend|quellen?|anmerkung(en)?|hinweise?|fuentes?|notas?|fonte|bron)( \d+)? ?:|(foot)?notes$|©|copyright\b|\(\d+ rows?( affected)?\)$)/i;
const FOOTNOTE_MARK = /^([*†‡¹²³⁴-⁹]+|[([]\w{1,2}[)\]])\s*\p{L}/u;
const NUMBERED = /^\d{1,2}[.)]? \p{L}/u;
const SENTENCE_WORDS = 4;

/** A record of the file's end, and the byte at which it starts. */
interface TailLine extends Line {
  position: number;
}

const filled = ({ cells }: Line): string[] => cells.filter((cell) => cell !== '');
const wordCount = (text: string): number => text.split(/\s+/).length;

async function readTail(path: string): Promise<{ bytes: Buffer; start: number }> {
  const handle = await open(path);
  try {
    const { size } = await handle.stat();
    const start = Math.max(0, size - TAIL_BYTES);
    const { buffer } = await handle.read(Buffer.alloc(size - start), 0, size - start, start);
    return { bytes: buffer, start };
  } finally {
    await handle.close();
  }
}

/** The last records, from the bottom up. A line starts a record if the quotes after it pair up. */
function* linesFromEnd(bytes: Buffer, start: number, { delimiter, quote }: Dialect): Generator<TailLine> {
  const options = { delimiter, quote: quote || null, relax_quotes: true, record_delimiter: '\n' };
  let [end, openLines] = [bytes.length, 0];
  for (let at = end - 1; at > 0; at--) {
    if (bytes[at - 1] !== 10) continue;
    const text = bytes.toString('utf8', at, end);
    if (quote && text.split(quote).length % 2 === 0) {
      if (++openLines > MOST_NOTE_LINES) return;
      continue;
    }
    try {
      const [cells = [], ...more] = parse(text, options);
      if (more.length > 0) return;
      yield { number: 0, cells: cells.map((cell) => cell.trim()), position: start + at };
    } catch {
      // A broken row, which is reported when the table is read.
      return;
    }
    end = at;
  }
}

/** What a table's first lines say of the lines at its end. */
class TableSample {
  private readonly rows: Line[];

  constructor(
    private readonly lines: Line[],
    private readonly width: number,
  ) {
    this.rows = lines.filter((line) => filled(line).length >= Math.min(2, width));
  }

  mayBeRow(line: Line): boolean {
    const texts = filled(line);
    if (texts.length <= 1) return texts.some(looksTyped);
    if (texts.length <= this.width / 3 && !texts.some(looksTyped) && this.hasMisplacedWords(line))
      return false;
    const column = line.cells.indexOf(texts[0]);
    const hasValues = line.cells.some((cell, at) => at > column && looksTyped(cell) && this.isTyped(at));
    const isMisshapen = line.cells.length !== this.width;
    if (LABEL.test(texts[0]) && (isMisshapen || !hasValues))
      return this.values(column).filter((cell) => LABEL.test(cell)).length > this.rows.length / 2;
    // A sentence that its commas have split, or a footnote whose number has a cell of its own.
    if (isMisshapen && !hasValues && wordCount(texts[0]) >= SENTENCE_WORDS) return false;
    return !(texts.length === 2 && texts[0].length <= 3 && this.isSentence(texts[1], column + 1));
  }

  /** Where the notes start among the last lines, none of which is plainly a row. It is -1 if there are none. */
  firstNote(block: Line[]): number {
    if (this.rows.length === 0 || (this.width === 1 && !this.isTyped(0))) return -1;
    const first = block.findIndex((line, index) => this.opensNotes(line, block.slice(0, index)));
    // Remarks that are scattered over the columns.
    const isScattered = this.width > 2 && block.filter((line) => this.hasMisplacedWords(line)).length > 1;
    return first < 0 && isScattered && !this.hasSparseRows ? 0 : first;
  }

  private get hasSparseRows(): boolean {
    return this.width > 1 && this.lines.some((line) => filled(line).length === 1 && !isComment(line));
  }

  private values(column: number): string[] {
    return this.rows.map(({ cells }) => cells[column] ?? '').filter((cell) => !isGap(cell));
  }

  private isTyped(column: number): boolean {
    const values = this.values(column);
    return values.filter(looksTyped).length > values.length / 2;
  }

  private hasMisplacedWords({ cells }: Line): boolean {
    return cells.some((cell, at) => at > 0 && !isGap(cell) && !looksTyped(cell) && this.isTyped(at));
  }

  /** Whether a text is far longer than its column's values. */
  private isSentence(text: string, column: number): boolean {
    if (this.isTyped(column)) return wordCount(text) >= SENTENCE_WORDS;
    const lengths = this.values(column)
      .map(wordCount)
      .sort((a, b) => a - b);
    const upperQuartile = lengths[Math.floor(0.75 * (lengths.length - 1))] ?? Infinity;
    return wordCount(text) >= Math.max(SENTENCE_WORDS + 2, 3 * upperQuartile);
  }

  private opensNotes(line: Line, above: Line[]): boolean {
    if (isBlank(line) || isComment(line)) return false;
    const [text, ...others] = filled(line);
    const column = line.cells.indexOf(text);
    const isMarked = (mark: RegExp): boolean =>
      mark.test(text) && !this.values(column).some((cell) => mark.test(cell));
    if (isMarked(LABEL) || isMarked(FOOTNOTE_MARK)) return true;
    const isSetApart = above.slice(-1).some(isBlank) && !this.lines.some(isBlank);
    if (others.length > 0 && text.length <= 3) return isSetApart;
    // Notes start at the table's left edge.
    if (this.rows.some(({ cells }) => cells.slice(0, column).some((cell) => cell !== ''))) return false;
    if (isSetApart && (wordCount(text) > 2 || this.isTyped(column))) return true;
    if (isMarked(NUMBERED) && text.endsWith('.')) return true;
    // Among other rows that have one value, a long one is only another.
    return this.isSentence(text, column) && above.every(isBlank) && !this.hasSparseRows;
  }
}

/** `head` is the table's first lines below its header, which in a short file run on into the notes. */
function findNotes(head: Line[], fromEnd: Iterable<TailLine>, width: number): TailLine[] {
  const sample = new TableSample(head, width);
  const block: TailLine[] = [];
  for (const line of fromEnd) {
    if (sample.mayBeRow(line)) break;
    if (block.unshift(line) > MOST_NOTE_LINES) return [];
  }
  if (block.every(isBlank)) return [];
  const texts = new Set(block.map((line) => filled(line).join()));
  const rows = head.slice(0, head.findLastIndex((line) => !texts.has(filled(line).join())) + 1);
  const first = new TableSample(rows, width).firstNote(block);
  return first < 0 ? [] : block.slice(first).filter((line) => !isBlank(line));
}

/** Gives the path of the table without the notes below it, and warns of them. `path` is plain UTF-8, and is not changed. */
export async function withoutFootnotes(
  file: InputFile,
  path: string,
  dialect: Dialect & { lines: Line[] },
  { skippedLines, header, width }: Layout,
  ingestion: Ingestion,
): Promise<string> {
  const body = dialect.lines.filter(({ number }) => number > skippedLines).slice(header ? 1 : 0);
  const { bytes, start } = await readTail(path);
  const delimiter = dialect.delimiter === SPACES ? '\t' : dialect.delimiter;
  const notes = findNotes(body, linesFromEnd(bytes, start, { ...dialect, delimiter }), width);
  if (notes.length === 0) return path;
  const table = ingestion.freshPath();
  await copyFile(path, table);
  await truncate(table, notes[0].position);
  const shown = quoteList(
    notes.map((line) => filled(line).join(' ')),
    3,
  );
  const message = `${fileLabel(file)} has ${plural(notes.length, 'line')} of notes below its table, left out: ${shown}.`;
  ingestion.warnings.push({ code: 'NOTES_SKIPPED', message });
  return table;
}
