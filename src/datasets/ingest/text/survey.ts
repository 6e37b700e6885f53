import { isAscii, isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { plural } from '../../../base/text.js';
import { blocksOf } from '../../../runtime/file-blocks.js';
import { fileError, type InputFile } from '../source.js';

const [LF, CR, END_OF_FILE] = [10, 13, 26];
const BYTE_ORDER_MARK = Buffer.from('\ufeff');
const SAMPLE_BYTES = 32_768;

export interface Survey {
  hasCarriageReturn: boolean;
  hasMark: boolean;
  /** It ends in NUL bytes or DOS's end-of-file mark. */
  hasPadding: boolean;
  /** Where the first line that is not UTF-8 starts. */
  invalidAt?: number;
  /** Lines beyond ASCII, counted up to the sample's size. */
  validLines: number;
  invalidLines: Buffer[];
}

/** The number of the line that holds a byte. */
export async function lineAt(path: string, position: number): Promise<number> {
  let line = 1;
  if (position === 0) return line;
  for await (const chunk of createReadStream(path, {
    end: position - 1,
    highWaterMark: 1 << 20,
  }) as AsyncIterable<Buffer>) {
    for (let at = chunk.indexOf(LF); at >= 0; at = chunk.indexOf(LF, at + 1)) line++;
  }
  return line;
}

export function lineTooLong(file: InputFile, line: number, limit: number) {
  return fileError(
    'TOO_LARGE',
    file,
    `has over ${plural(limit, 'byte')} in line ${line}. Check its line ends and quotes, or raise --max-line-bytes.`,
    { line },
  );
}

/** Chunks that end at a line end, and so never inside a character. Without a limit, lines may be any length. */
async function* wholeLines(
  file: InputFile,
  maxLineBytes?: number,
): AsyncGenerator<[lines: Buffer, position: number]> {
  let carried: Buffer[] = [];
  let [position, carriedBytes] = [0, 0];
  for await (const chunk of blocksOf(file.path)) {
    const lastFeed = chunk.lastIndexOf(LF);
    const cut = (lastFeed >= 0 ? lastFeed : chunk.lastIndexOf(maxLineBytes ? CR : '"')) + 1;
    if (cut > 0) {
      // Only the line that spans two chunks is copied.
      const seam = chunk.indexOf(chunk[cut - 1]) + 1;
      yield [Buffer.concat([...carried, chunk.subarray(0, seam)]), position];
      yield [chunk.subarray(seam, cut), position + carriedBytes + seam];
      [carried, position, carriedBytes] = [[], position + carriedBytes + cut, 0];
    }
    carried.push(Buffer.from(chunk.subarray(cut)));
    carriedBytes += chunk.length - cut;
    if (maxLineBytes && carriedBytes > maxLineBytes)
      throw lineTooLong(file, await lineAt(file.path, position), maxLineBytes);
  }
  yield [Buffer.concat(carried), position];
}

/** One pass over the bytes: whether all of them are UTF-8 and, if not, a sample to guess the code page from. */
export async function surveyBytes(file: InputFile, maxLineBytes?: number): Promise<Survey> {
  const survey: Survey = {
    hasCarriageReturn: false,
    hasMark: false,
    hasPadding: false,
    validLines: 0,
    invalidLines: [],
  };
  let sampled = 0;
  for await (const [lines, position] of wholeLines(file, maxLineBytes)) {
    survey.hasCarriageReturn ||= lines.includes(CR);
    const isPlain = isAscii(lines);
    survey.hasMark ||= !isPlain && lines.includes(BYTE_ORDER_MARK);
    if (lines.length > 0) survey.hasPadding = [0, END_OF_FILE].includes(lines[lines.length - 1]);
    if (sampled > SAMPLE_BYTES || isPlain || (survey.validLines > 1000 && isUtf8(lines))) continue;
    for (let start = 0, end; start < lines.length && sampled <= SAMPLE_BYTES; start = end) {
      end = lines.indexOf(LF, start) + 1 || lines.length;
      const line = lines.subarray(start, end);
      if (isUtf8(line)) {
        if (!isAscii(line)) survey.validLines++;
        continue;
      }
      survey.invalidAt ??= position + start;
      // Only the words beyond ASCII say anything about the code page.
      const words = line
        .toString('latin1')
        .split(/[\t\r\n ,;"]+/)
        .filter((word) => /[\x80-\xff]/.test(word));
      survey.invalidLines.push(Buffer.from(`${words.slice(0, 2000).join(' ')}\n`, 'latin1'));
      sampled += survey.invalidLines[survey.invalidLines.length - 1].length;
    }
  }
  return survey;
}
