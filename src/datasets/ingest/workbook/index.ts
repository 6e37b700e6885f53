import { createWriteStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { checkExpanded } from '../expansion.js';
import { asFormat, type Ingestion, type Source } from '../source.js';
import { openDelimited } from '../text/delimited.js';
import type { UnpackedFile } from '../unpack.js';
import { cellText } from './cells.js';
import { chooseSheet } from './choose-sheet.js';
import { resolveMerges } from './merges.js';
import { holdsStoredDecimals, settleDecimalComma, settlePercentages } from './numbers.js';
import { readOds } from './ods.js';
import { SpanLimit, type Grid, type Row, type Sheet } from './sheet.js';
import { readXlsx } from './xlsx.js';

type WorkbookFormat = 'xlsx' | 'xls' | 'ods';

const READERS: Record<WorkbookFormat, (file: UnpackedFile, limit: SpanLimit) => Promise<Sheet[]>> = {
  xlsx: readXlsx,
  ods: readOds,
  xls: async (...given) => (await import('./xls.js')).readXls(...given),
};

async function unpackedBytes({ path, parts }: UnpackedFile): Promise<number> {
  const sizes = await Promise.all([...(parts?.values() ?? [path])].map((part) => stat(part)));
  return sizes.reduce((total, { size }) => total + size, 0);
}

function csvLine(row: Row | undefined, width: number): string {
  const texts = Array.from({ length: width }, (_, column) => cellText(row?.[column]));
  return `"${texts.map((text) => text.replaceAll('"', '""')).join('","')}"\n`;
}

/** A text that many cells share is written for each of them, so this too is held to the limit on expansion. */
function* csvChunks(file: UnpackedFile, { rows, width }: Grid, { limits }: Ingestion): Generator<string> {
  let [chunk, bytes] = ['', 0];
  for (const row of rows) {
    const line = csvLine(row, width);
    checkExpanded(file, (bytes += Buffer.byteLength(line)), limits);
    chunk += line;
    if (chunk.length < 2 ** 16) continue;
    yield chunk;
    chunk = '';
  }
  yield chunk;
}

/** The rows below the titles and the header. A row with a line break in a cell takes several lines of the CSV. */
function bodyRows({ rows, width }: Grid, { detected }: Source): Grid['rows'] {
  let first = 0;
  for (let lines = 0; lines < (detected.skippedLines ?? 0); first++)
    lines += csvLine(rows[first], width).split(/\r\n?|\n/).length - 1;
  return rows.slice(first + Number(detected.header));
}

/** Types the stored numbers beforehand, so that their decimal point says nothing of how the text is written. */
function withDecimalComma(source: Source, grid: Grid): Source {
  const body = bodyRows(grid, source);
  const columns = source.columns.map((column, index) =>
    holdsStoredDecimals(body, index) ? { ...column, type: 'DOUBLE' } : column,
  );
  const cells = columns.map(({ type }, index) =>
    type ? `TRY_CAST(c${index} AS ${type}) AS c${index}` : `c${index}`,
  );
  return {
    ...source,
    columns,
    relation: `(SELECT ${cells.join(', ')} FROM ${source.relation})`,
    hasDecimalComma: true,
  };
}

/** The sheet is written out as CSV, so that its titles, header, notes and types are found as any text's are. */
export async function openWorkbook(file: UnpackedFile, ingestion: Ingestion): Promise<Source> {
  const format = file.kind as WorkbookFormat;
  const limit = new SpanLimit(file, await unpackedBytes(file));
  const { name: sheet, grid } = await asFormat(format, file, async () =>
    chooseSheet(file, await READERS[format](file, limit), ingestion),
  );
  resolveMerges(grid, ingestion.options);
  const percentages = settlePercentages(grid);
  const hasDecimalComma = settleDecimalComma(grid, ingestion.options);

  const path = ingestion.freshPath();
  await pipeline(csvChunks(file, grid, ingestion), createWriteStream(path));
  const options = { ...ingestion.options, delimiter: ',', encoding: 'utf-8', quotes: true };
  const text = await openDelimited({ ...file, path }, { ...ingestion, options });
  const { header, skippedLines } = text.detected;
  const source: Source = {
    ...text,
    columns: text.columns.map((column, index) => ({ ...column, isFraction: percentages.has(index) })),
    detected: { format, sheet, header, skippedLines },
  };
  return hasDecimalComma ? withDecimalComma(source, grid) : source;
}
