import { isUtf8 } from 'node:buffer';
import { markedEncoding } from '../../../datasets/ingest/text/decode.js';
import { ModelyardError } from '../../../base/errors.js';
import { quote } from '../../../base/text.js';
import type { Warning } from '../../../base/warnings.js';
import { malformed } from '../wire.js';

const SAMPLE_BYTES = 64 * 1024;

interface Decoded {
  text: string;
  warnings: Warning[];
}

async function decodeAs(bytes: Buffer, encoding: string): Promise<string> {
  const { default: iconv } = await import('iconv-lite');
  const unknown = `There is no charset ${quote(encoding)}. Try utf-8, utf-16le, windows-1252 or the like.`;
  if (!iconv.encodingExists(encoding)) throw malformed(unknown);
  return iconv.decode(bytes, encoding);
}

function notUtf8(bytes: Buffer): ModelyardError {
  const text = bytes.toString();
  const line = text.slice(0, text.indexOf('\ufffd')).split(/\r\n?|\n/).length;
  const message = `Line ${line} of the CSV is not UTF-8. Correct that line, or save it all as UTF-8.`;
  return new ModelyardError('BAD_ROW', message, { line });
}

async function decodeByGuess(bytes: Buffer): Promise<Decoded> {
  const start =
    bytes.lastIndexOf(
      '\n',
      bytes.findIndex((byte) => byte > 127),
    ) + 1;
  const telling = bytes
    .toString('latin1', start, start + SAMPLE_BYTES)
    .split(/[\r\n]/)
    .filter((line) => /\P{ASCII}/u.test(line))
    .map((line) => Buffer.from(`${line}\n`, 'latin1'));
  const invalid = telling.filter((line) => !isUtf8(line));
  if (2 * invalid.length <= telling.length) throw notUtf8(bytes);
  const { guessCodePage } = await import('../../../datasets/ingest/text/code-page.js');
  const guesses = guessCodePage(Buffer.concat(invalid));
  const shown = guesses
    .slice(0, 4)
    .map(({ encoding, text }) => `charset=${encoding} gives ${quote(text.split('\n')[0].slice(0, 30))}`)
    .join(', ');
  if (guesses.length > 1) {
    const message = `The CSV is not UTF-8, and its code page is unclear: ${shown}. Add the right one to Content-Type.`;
    throw new ModelyardError('AMBIGUOUS_FILE', message, { option: 'charset' });
  }
  const message = `The CSV is not UTF-8, so its code page was guessed: ${shown}. If that is wrong, add another charset to Content-Type.`;
  return {
    text: await decodeAs(bytes, guesses[0].encoding),
    warnings: [{ code: 'ENCODING_GUESSED', message }],
  };
}

async function decode(bytes: Buffer, charset?: string): Promise<Decoded> {
  const known = markedEncoding(bytes.subarray(0, 4096)) ?? charset?.replace(/^utf-?8(-sig)?$/, 'utf-8');
  if (known !== undefined && known !== 'utf-8') return { text: await decodeAs(bytes, known), warnings: [] };
  if (isUtf8(bytes)) return { text: bytes.toString(), warnings: [] };
  if (known !== undefined) throw notUtf8(bytes);
  return decodeByGuess(bytes);
}

/** The text, with each line end as \n, and without marks or padding. A byte-order mark outranks `charset`. */
export async function decodeCsv(bytes: Buffer, charset?: string): Promise<Decoded> {
  const { text, warnings } = await decode(bytes, charset);
  let end = text.length;
  while (end > 0 && '\0\x1a'.includes(text[end - 1])) end--;
  const tidied = text
    .slice(0, end)
    .replace(/\r(\r?\n)?/g, '\n')
    .replace(/(^|\n)\ufeff+/g, '$1');
  return { text: tidied, warnings };
}
