// The fast path for delimited text. It takes only a file that the ingest would read cell for cell the same, without
// a process: UTF-8, a header in the first line, and rows of one width.
import { isUtf8 } from 'node:buffer';
import { CsvError, parse } from 'csv-parse/sync';
import type { ValueType } from '../../contract/models.js';
import { DOUBTFUL_GAP, isGap } from '../../base/missing-markers.js';
import { zoneOf } from '../../base/time.js';
import { findNamedHeader } from '../../datasets/cells/header.js';
import type { Cells } from '../../datasets/cells/read-cells.js';
import { looksTyped } from '../../datasets/ingest/columns/cells.js';
import { tidyNames } from '../../datasets/ingest/columns/names.js';
import { SPACES } from '../../datasets/ingest/text/dialect.js';
import type { ReadingContext } from './format.js';
import { checkSize, inputFinder, maxCells, noRows, repeatedColumn } from './table.js';
import { expandsTooFar } from './wire.js';

/** JSON, markup or a comment at the start; a control character, a mark inside, or an export's guard anywhere. */
const UNUSUAL = /^\s*[[{<#@%]|[^\P{Cc}\t\n]|\ufeff|'\s{0,9}[-=+@＝＋－＠]/u;
const MAY_BE_TOTAL = /^(grand )?(total|sum|gesamt)/i;
/** Finding a free name takes longer with each repeat. */
const MOST_RENAMINGS = 100;

function occurrences(text: string, part: string): number {
  let count = 0;
  for (let at = text.indexOf(part); at >= 0; at = text.indexOf(part, at + part.length)) count++;
  return count;
}

/** Undefined unless every record is well quoted and as wide as the first. */
function parseStrictly(text: string, delimiter: string, context: ReadingContext): string[][] | undefined {
  if (occurrences(text, delimiter) > maxCells(context)) throw expandsTooFar();
  try {
    const options = { delimiter, record_delimiter: '\n', skip_empty_lines: true, to: context.maxRows + 2 };
    const records = parse(text, options);
    checkSize(records.length - 1, records[0].length, context);
    return records.map((cells) => cells.map((cell) => cell.trim()));
  } catch (error) {
    if (error instanceof CsvError) return undefined;
    throw error;
  }
}

function mayBeNote(last: string[], first: string[]): boolean {
  const [text = '', ...others] = last.filter(Boolean);
  if (others.length === 1 && text.length <= 3) return others[0].split(' ').length > 3;
  if (text === '' || looksTyped(text)) return false;
  return others.length > 0 ? /: |:$|^(©|copyright)/i.test(text) : last.length > 1 || looksTyped(first[0]);
}

/** Whether the ingest might leave a row out, or warn of it: a repeated header, a total, a note, or swallowed rows. */
function hasOddRows(header: string[], rows: string[][]): boolean {
  const last = rows[rows.length - 1];
  const named = header.findIndex(Boolean);
  return (
    mayBeNote(last, rows[0]) ||
    last.slice(0, 2).some((cell) => MAY_BE_TOTAL.test(cell)) ||
    rows.some(
      (cells) =>
        cells[named] === header[named] || cells.some((cell) => cell.indexOf('\n') < cell.lastIndexOf('\n')),
    )
  );
}

/** An upload warns of a cell such as `-` among typed values, and of times with and without an offset. */
function earnsWarning(type: ValueType = 'string', cells: (string | null)[]): boolean {
  if (type === 'string') return false;
  if (cells.some((cell) => cell !== null && DOUBTFUL_GAP.test(cell))) return true;
  if (type !== 'timestamp') return false;
  const times = cells.filter((cell) => cell !== null && !isGap(cell)) as string[];
  return new Set(times.map((text) => zoneOf(text) === undefined)).size > 1;
}

export function readPlainCsv(body: Buffer, context: ReadingContext): Cells | undefined {
  if (!isUtf8(body)) return undefined;
  const text = body
    .toString()
    .replace(/^\ufeff/, '')
    .replaceAll('\r\n', '\n');
  if (text.trim() === '') throw noRows();
  if (UNUSUAL.test(text)) return undefined;
  const found = findNamedHeader(
    text,
    context.inputs.map(({ name }) => name),
  );
  if (found?.line !== 1) return undefined;
  const { delimiter, quote, escape } = found.dialect;
  if (delimiter === SPACES || quote !== '"' || escape !== '"') return undefined;
  const [header, ...records] = parseStrictly(text, delimiter, context) ?? [];
  if (!header) return undefined;

  const findInput = inputFinder(context);
  const repeated = header.find((name, index) => findInput(name) && header.indexOf(name) < index);
  if (repeated !== undefined) throw repeatedColumn(repeated);
  if (records.length === 0) throw noRows();
  // A spreadsheet pads a table with rows of empty cells. Elsewhere such a row is scored, to keep the order.
  const rows = records.slice(0, records.findLastIndex((cells) => cells.some(Boolean)) + 1 || undefined);
  const hasStrayColumn = header.some((name, index) => name === '' && rows[0][index] === '');
  if (hasStrayColumn || header.length - new Set(header).size > MOST_RENAMINGS || hasOddRows(header, rows))
    return undefined;

  const { names, warnings } = tidyNames(header);
  const columns = names.map((name, index) => ({ name, values: rows.map((cells) => cells[index] || null) }));
  if (columns.some(({ name, values }) => earnsWarning(findInput(name)?.type, values))) return undefined;
  return { columns, warnings, delimiter };
}
