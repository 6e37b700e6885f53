// The workbook's reader fills every cell up to the furthest address that a sheet names, so addresses are checked first.
import { createReadStream } from 'node:fs';
import { plural, quote } from '../../base/text.js';
import { fileError, invalidFile, type InputFile } from './source.js';

const EXCEL = { rows: 1_048_576, columns: 16_384 };
/** Sheets may span this many cells, or else this many for each byte of their XML. */
const SPAN = { cells: 2 ** 25, perByte: 8 };
/** An empty row takes as much memory as this many cells. */
const LEAST_WIDTH = 4;
const MOST_TAG_LENGTH = 2 ** 16;

/** The opening tag of a row or cell, with its address. */
const ADDRESS = /<(?:[\w.-]+:)?(?:row|c)\s(?:[^<>]*\s)?r\s*=\s*["']([^"'<]*)["'][^<>]*>/g;

function columnNumber(letters: string): number {
  let number = 0;
  for (let at = 0; at < letters.length; at++) number = 26 * number + letters.charCodeAt(at) - 64;
  return number;
}

async function measure(file: InputFile, path: string) {
  const extent = { rows: 0, columns: 0, bytes: 0 };
  let unfinished = '';
  for await (const chunk of createReadStream(path, 'latin1') as AsyncIterable<string>) {
    extent.bytes += chunk.length;
    const text = unfinished + chunk;
    unfinished = text.slice(text.lastIndexOf('<')).slice(0, MOST_TAG_LENGTH);
    for (const { 0: tag, 1: address, index } of text.matchAll(ADDRESS)) {
      const [, letters = '', digits] = /^([A-Z]*)(\d+)$/.exec(address) ?? [];
      const [row, column] = [Number(digits), columnNumber(letters)];
      if (!(row <= EXCEL.rows && column <= EXCEL.columns))
        throw invalidFile(
          file,
          `has a cell at ${quote(address)}, which no sheet has. Save or export it again.`,
        );
      const isOnlyFormatted = tag.endsWith('/>') || text.startsWith('</', index + tag.length);
      extent.rows = Math.max(extent.rows, row);
      if (!isOnlyFormatted) extent.columns = Math.max(extent.columns, column);
    }
  }
  return extent;
}

/** `parts` are the paths of a workbook's unpacked XML. */
export async function checkSheetExtents(file: InputFile, parts: string[]): Promise<void> {
  let [cells, xmlBytes] = [0, 0];
  for (const path of parts) {
    const { rows, columns, bytes } = await measure(file, path);
    cells += rows * Math.max(columns, LEAST_WIDTH);
    xmlBytes += bytes;
  }
  if (cells <= Math.max(SPAN.cells, SPAN.perByte * xmlBytes)) return;
  const fault = `spans ${plural(cells, 'cell')}, nearly all empty. Delete stray cells far from the table, or save it as CSV.`;
  throw fileError('TOO_LARGE', file, fault);
}
