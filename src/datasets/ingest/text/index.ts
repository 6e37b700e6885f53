import { readHead } from '../format.js';
import type { Opener } from '../source.js';
import { TextFile } from './decode.js';
import { readDelimited } from './delimited.js';
import { looksLikeJson, readJson } from './json.js';

export const openText: Opener = async (file, ingestion) => {
  const { options, limits } = ingestion;
  // JSON is often one line, of any length. Its brackets show in any encoding, once marks and zero bytes are gone.
  const start = (await readHead(file.path, 1024)).toString('latin1').replace(/[\0\x80-\xff]/g, '');
  const isJson = options.format ? options.format.startsWith('json') : looksLikeJson(start);
  const text = await TextFile.open(file, ingestion, isJson ? undefined : limits.maxLineBytes);
  return isJson
    ? readJson(text, await text.head(limits.maxLineBytes), ingestion)
    : readDelimited(text, ingestion);
};
