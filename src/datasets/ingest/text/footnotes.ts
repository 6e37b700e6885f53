// Reports end in sources and footnotes. A row that only lacks values must not be taken for one, so a note has to read
// like a note, and unlike the values of the column in which it stands.
import { copyFile, open, truncate } from 'node:fs/promises';
import { parse } from 'csv-parse/sync';
import { plural, quoteList } from '../../../base/text.js';
import { isGap, looksTyped } from '../columns/cells.js';
import { fileLabel, type Ingestion, type InputFile } from '../source.js';
import { isBlank, isComment, SPACES, type Dialect, type Line } from './dialect.js';
import type { Layout } from './layout.js';

const TAIL_BYTES = 2 ** 16;
const MOST_NOTE_LINES = 100;
const LABEL =
  /^(((data )?sources?|(foot)?notes?|n\.?b\.?|key|legend|quellen?|anmerkung(en)?|hinweise?|fuentes?|notas?|fonte|bron)( \d+)? ?:|(foot)?notes$|©|copyright\b|\(\d+ rows?( affected)?\)$)/i;
const FOOTNOTE_MARK = /^([*†‡¹²³⁴-⁹]+|[([]\w{1,2}[)\]])\s*\p{L}/u;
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
  let end = bytes.length;
  for (let at = end - 1; at > 0; at--) {
    if (bytes[at - 1] !== 10) continue;
    const text = bytes.toString('utf8', at, end);
    if (quote && text.split(quote).length % 2 === 0) continue;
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

/** What the table's first rows say of the lines at its end. */
class NoteFinder {
  private readonly rows: Line[];

  constructor(
    private readonly body: Line[],
    private readonly width: number,
  ) {
    this.rows = body.filter(
      (line) => filled(line).length >= Math.min(2, width) && !LABEL.test(filled(line)[0]),
    );
  }

  /** The notes, given the file's records from the bottom up. */
  find(fromEnd: Iterable<TailLine>): TailLine[] {
    const block: TailLine[] = [];
    for (const line of fromEnd) {
      if (this.mayBeRow(line)) {
        const first = block.findIndex((own, index) => this.opensNotes(own, block.slice(0, index)));
        return first < 0 ? [] : block.slice(first).filter((own) => !isBlank(own));
      }
      if (block.unshift(line) > MOST_NOTE_LINES) break;
    }
    return [];
  }

  private values(column: number): string[] {
    return this.rows.map(({ cells }) => cells[column] ?? '').filter((cell) => !isGap(cell));
  }

  private isTyped(column: number): boolean {
    const values = this.values(column);
    return values.filter(looksTyped).length > values.length / 2;
  }

  private mayBeRow(line: Line): boolean {
    const texts = filled(line);
    if (texts.length <= 1) return texts.some(looksTyped);
    const column = line.cells.indexOf(texts[0]);
    const hasValues = line.cells.some(
      (cell, index) => index > column && looksTyped(cell) && this.isTyped(index),
    );
    const isMisshapen = line.cells.length !== this.width;
    if (LABEL.test(texts[0]) && (isMisshapen || !hasValues) && this.isRare(LABEL, column)) return false;
    // A sentence that its commas have split, or a footnote whose number has a cell of its own.
    if (isMisshapen && !hasValues && wordCount(texts[0]) >= SENTENCE_WORDS) return false;
    return !(texts.length === 2 && texts[0].length <= 3 && this.isSentence(texts[1], column + 1));
  }

  private isRare(pattern: RegExp, column: number): boolean {
    const matching = this.body.filter(({ cells }) => pattern.test(cells[column] ?? ''));
    return (
      matching.length <= this.rows.length &&
      !matching.some((line) => line.number < (this.rows.at(-1)?.number ?? 0))
    );
  }

  /** Whether a text is far longer than its column's values. */
  private isSentence(text: string, column: number): boolean {
    const usual = this.values(column)
      .map(wordCount)
      .sort((a, b) => a - b);
    const long = usual[Math.floor(0.75 * (usual.length - 1))] ?? 0;
    return (
      wordCount(text) >= (this.isTyped(column) ? SENTENCE_WORDS : Math.max(SENTENCE_WORDS + 2, 3 * long))
    );
  }

  private opensNotes(line: Line, above: Line[]): boolean {
    if (isBlank(line) || isComment(line) || this.rows.length === 0) return false;
    const [text, ...others] = filled(line);
    const column = line.cells.indexOf(text);
    if (this.width === 1 && !this.isTyped(0)) return false;
    if ([LABEL, FOOTNOTE_MARK].some((pattern) => pattern.test(text) && this.isRare(pattern, column)))
      return true;
    const hasBlankRows = this.body.some(
      (row) => isBlank(row) && row.number < (this.rows.at(-1)?.number ?? 0),
    );
    const isSetApart = above.length > 0 && isBlank(above[above.length - 1]) && !hasBlankRows;
    if (others.length > 0 && text.length <= 3) return isSetApart;
    // Notes start at the table's left edge.
    if (this.rows.some(({ cells }) => cells.slice(0, column).some((cell) => cell !== ''))) return false;
    const isNumbered = /^\d{1,2}[.)]? \p{L}.*\.$/u.test(text) && this.isRare(/^\d{1,2}[.)]? /, column);
    return (
      isNumbered ||
      this.isSentence(text, column) ||
      (isSetApart && (wordCount(text) > 2 || this.isTyped(column)))
    );
  }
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
  const notes = new NoteFinder(body, width).find(linesFromEnd(bytes, start, { ...dialect, delimiter }));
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
