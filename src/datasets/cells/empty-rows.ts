import { Readable } from 'node:stream';
import { parse } from 'csv-parse';
import type { DetectedFile } from '../../contract/datasets.js';
import { isComment, NO_DELIMITER } from '../ingest/text/dialect.js';
import type { TextFile } from '../ingest/text/decode.js';

/**
 * An upload leaves out rows of empty cells, but predictions are matched to rows by position. This gives, for each such
 * row of delimited text, how many filled rows come before it. Those at the end are a spreadsheet's padding.
 */
export async function findEmptyRows(
  text: TextFile,
  { delimiter = NO_DELIMITER, header, skippedLines = 0 }: DetectedFile,
  width: number,
): Promise<number[]> {
  const records = Readable.from(text.chunks()).compose(
    parse({
      delimiter,
      record_delimiter: '\n',
      from_line: skippedLines + 1,
      ltrim: delimiter !== '\t' && delimiter !== ' ',
      relax_quotes: true,
      relax_column_count: true,
      skip_empty_lines: true,
      skip_records_with_error: true,
    }),
  ) as AsyncIterable<string[]>;
  const places: number[] = [];
  let filled = 0;
  let names = header ? undefined : '';
  for await (const cells of records) {
    const joined = cells.map((cell) => cell.trim()).join('');
    if (names === undefined) names = joined;
    else if (cells.length < width && (joined === '' || isComment({ number: 0, cells }))) continue;
    else if (joined === '') places.push(filled);
    else if (joined !== names || width === 1) filled++;
  }
  return places.filter((place) => place < filled);
}

export function withEmptyRows(values: unknown[], places: readonly number[]): unknown[] {
  const all: unknown[] = [];
  let next = 0;
  values.forEach((value, row) => {
    for (; places[next] === row; next++) all.push(null);
    all.push(value);
  });
  return all;
}
