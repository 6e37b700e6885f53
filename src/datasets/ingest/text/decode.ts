import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { ModelyardError } from '../../../base/errors.js';
import { quote } from '../../../base/text.js';
import { readHead } from '../format.js';
import { fileError, fileLabel, invalidFile, type Ingestion, type InputFile } from '../source.js';
import { lineAt, surveyBytes, type Survey } from './survey.js';

const HEAD_BYTES = 256 * 1024;

const MARKS: [mark: string, encoding: string][] = [
  ['\xef\xbb\xbf', 'utf-8'],
  ['\xff\xfe\0\0', 'utf-32le'],
  ['\0\0\xfe\xff', 'utf-32be'],
  ['\xff\xfe', 'utf-16le'],
  ['\xfe\xff', 'utf-16be'],
];

const loadIconv = async () => (await import('iconv-lite')).default;

/** Without a mark, UTF-16 shows in the zero half of each ASCII character: the line ends and separators, at least. */
export function markedEncoding(head: Buffer): string | undefined {
  const marked = MARKS.find(([mark]) => head.toString('latin1', 0, 4).startsWith(mark));
  if (marked || !head.includes(0)) return marked?.[1];
  const asciiBeside = (zeroHalf: number): number => {
    let count = 0;
    for (let at = 0; at + 1 < head.length; at += 2)
      if (head[at + zeroHalf] === 0 && head[at + 1 - zeroHalf] >= 9 && head[at + 1 - zeroHalf] < 127) count++;
    return count;
  };
  const [little, big] = [asciiBeside(1), asciiBeside(0)];
  if (Math.max(little, big) < Math.max(head.length / 50, 4 * Math.min(little, big))) return undefined;
  return little > big ? 'utf-16le' : 'utf-16be';
}

async function guessEncoding(file: InputFile, survey: Survey, { warnings }: Ingestion): Promise<string> {
  const { guessCodePage } = await import('./code-page.js');
  const guesses = guessCodePage(Buffer.concat(survey.invalidLines));
  const shown = guesses.map(
    ({ encoding, text }) => `encoding=${encoding} gives ${quote(text.split('\n')[0].slice(0, 30))}`,
  );
  if (guesses.length > 1) {
    throw fileError(
      'AMBIGUOUS_FILE',
      file,
      `is not UTF-8, and its code page is unclear: ${shown.slice(0, 4).join(', ')}. Pass the right one, or save it as UTF-8.`,
      { option: 'encoding' },
    );
  }
  warnings.push({
    code: 'ENCODING_GUESSED',
    message: `${fileLabel(file)} is not UTF-8, so its code page was guessed: ${shown[0]}. If that is wrong, pass another encoding.`,
  });
  return guesses[0].encoding;
}

/** A text file in a known encoding. */
export class TextFile {
  private constructor(
    readonly file: InputFile,
    readonly encoding: string,
    /** It is UTF-8 with plain line ends already, so DuckDB can read it in place. */
    readonly isPlain: boolean,
  ) {}

  static async open(file: InputFile, ingestion: Ingestion, maxLineBytes?: number): Promise<TextFile> {
    const head = await readHead(file.path, 4096);
    const given = ingestion.options.encoding?.toLowerCase().replace(/^utf-?8(-sig)?$/, 'utf-8');
    if (given !== undefined && given !== 'utf-8' && !(await loadIconv()).encodingExists(given)) {
      const message = `There is no encoding ${quote(given)}. Try utf-8, utf-16le, windows-1252, latin1, shift_jis or the like.`;
      throw new ModelyardError('INVALID_REQUEST', message, { field: 'encoding' });
    }
    const known = given ?? markedEncoding(head);
    if (known !== undefined && known !== 'utf-8') return new TextFile(file, known, false);
    const controls = head
      .toString('latin1')
      .replace(/\0+$/, '')
      .replace(/[^\p{Cc}]|[\t-\r\u0080-\u009f]/gu, '');
    if (controls.length > Math.max(4, head.length / 20) || head[0] === 0) {
      throw invalidFile(
        file,
        'is not a table that can be read. Send delimited text, JSON, a workbook, Parquet or Arrow IPC, alone or in an archive.',
      );
    }

    const survey = await surveyBytes(file, maxLineBytes);
    if (survey.invalidAt === undefined)
      return new TextFile(file, 'utf-8', !survey.hasCarriageReturn && !survey.hasPadding && !survey.hasMark);
    if (known === undefined && survey.validLines < survey.invalidLines.length)
      return new TextFile(file, await guessEncoding(file, survey, ingestion), false);
    const line = await lineAt(file.path, survey.invalidAt);
    throw fileError(
      'INVALID_FILE',
      file,
      `is UTF-8, but line ${line} is not. Correct that line, or pass encoding= to read it all as one code page.`,
      { line },
    );
  }

  /** Decoded, with each line end as \n, and without marks or padding. */
  async *chunks(): AsyncGenerator<string> {
    const utf8 = new TextDecoder();
    const decoder =
      this.encoding === 'utf-8'
        ? { write: (bytes: Buffer) => utf8.decode(bytes, { stream: true }), end: () => utf8.decode() }
        : (await loadIconv()).getDecoder(this.encoding);
    // Files that were joined have a mark at each seam, and a text-mode write on Windows doubles the \r.
    const tidy = (text: string): string => text.replace(/\r(\r?\n)?/g, '\n').replace(/(^|\n)\ufeff+/g, '$1');
    let held = '';
    for await (const bytes of createReadStream(this.file.path, {
      highWaterMark: HEAD_BYTES,
    }) as AsyncIterable<Buffer>) {
      const text = held + decoder.write(bytes);
      let end = text.length;
      while (end > 0 && '\r\0\x1a'.includes(text[end - 1]) && text.length - end < HEAD_BYTES) end--;
      held = text.slice(end);
      yield tidy(text.slice(0, end));
    }
    yield tidy(held.replace(/[^\r]/g, '') + (decoder.end() ?? ''));
  }

  /** The first lines, each whole: enough of them to judge the layout by. */
  async head(maxLineBytes: number): Promise<string> {
    let text = '';
    for await (const chunk of this.chunks()) {
      const isEnough = text.length > 4 * maxLineBytes || text.split('\n', 21).length > 20;
      if (isEnough && chunk !== '') return text.slice(0, text.lastIndexOf('\n') + 1 || undefined);
      text += chunk;
    }
    return text;
  }

  /** Writes it as plain UTF-8, less its first lines, and through `edit` if there is one. */
  async rewrite(path: string, skippedLines = 0, edit?: (lines: string) => string): Promise<void> {
    const chunks = this.chunks();
    const rewritten = async function* (): AsyncGenerator<string> {
      let [left, partial] = [skippedLines, ''];
      for await (let text of chunks) {
        while (left > 0 && text !== '') {
          const lineEnd = text.indexOf('\n');
          text = lineEnd < 0 ? '' : text.slice(lineEnd + 1);
          if (lineEnd >= 0) left--;
        }
        const cut = edit ? text.lastIndexOf('\n') + 1 : text.length;
        if (cut > 0) yield edit ? edit(partial + text.slice(0, cut)) : text;
        partial = (cut > 0 ? '' : partial) + text.slice(cut);
      }
      if (edit) yield edit(partial);
    };
    await pipeline(rewritten, createWriteStream(path, { highWaterMark: 1 << 20 }));
  }
}
