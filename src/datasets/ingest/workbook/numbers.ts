// A sheet stores most numbers as numbers, but some as text, and one column may hold both.
import type { UploadOptions } from '../../../contract/datasets.js';
import { isGap } from '../../../base/missing-markers.js';
import { cellText, percentageCell, type Cell } from './cells.js';
import type { Grid, Row } from './sheet.js';

/** A number with a point or comma in it, and perhaps a sign, a currency or % around it. */
const MARKED_NUMBER = /^[-+−(\p{Sc}\s]{0,4}(\d[\d\s'’]*[.,][\d.,]*\d)[\s%\p{Sc})]{0,4}$/u;
const EITHER_MARK = /^[1-9]\d{0,2}[.,]\d{3}$/;
const DECIMAL_COMMA = /^([\d\s'’]+|\d{1,3}(\.\d{3})+),\d+$/;
const DECIMAL_POINT = /^([\d\s'’]+|\d{1,3}(,\d{3})+)\.\d+$/;
const TEXT_PERCENTAGE = /^\s*([-+]?\d+(?:[.,]\d+)?)\s?%\s*$/;
/** A column of numbers has no more words than its name, titles and notes account for. */
const MOST_LABELS = 10;

const isPercentage = (cell?: Cell): boolean => typeof cell === 'object' && cell.kind === 'percentage';
const isStoredNumber = (cell?: Cell): boolean => typeof cell === 'number' || isPercentage(cell);
const isStoredDecimal = (cell?: Cell): boolean => isStoredNumber(cell) && cellText(cell).includes('.');

function* columnOf(rows: (Row | undefined)[], column: number): Generator<Cell> {
  for (const row of rows) if (row?.[column] !== undefined) yield row[column];
}

/** Finds the columns whose numbers are mostly formatted as percentages, and puts text such as 12% on their scale. */
export function settlePercentages({ rows, width }: Grid): Set<number> {
  const found = new Set<number>();
  for (let column = 0; column < width; column++) {
    let [percentages, others] = [0, 0];
    for (const cell of columnOf(rows, column)) {
      if (isPercentage(cell)) percentages++;
      else if (typeof cell === 'number') others++;
    }
    if (percentages === 0 || percentages < others) continue;
    found.add(column);
    // The first cell is the column's name, if it is text.
    for (const row of rows.filter((cells) => cells?.[column] !== undefined).slice(1) as Row[]) {
      const digits = TEXT_PERCENTAGE.exec(cellText(row[column]))?.[1];
      if (digits) row[column] = percentageCell(Number(`${digits.replace(',', '.')}e-2`));
    }
  }
  return found;
}

/**
 * Whether the sheet's text has a decimal comma that its stored numbers must not overrule: "2.669" beside "758,38" is
 * 2669. If so, numbers that share a column with such text are given its mark.
 */
export function settleDecimalComma({ rows, width }: Grid, { decimal }: UploadOptions): boolean {
  const marks = new Set<string>();
  const textColumns: number[] = [];
  let isAtStake = false;
  for (let column = 0; column < width; column++) {
    const own = new Set<string>();
    let [hasDecimals, words] = [false, 0];
    for (const cell of columnOf(rows, column)) {
      hasDecimals ||= isStoredDecimal(cell);
      if (typeof cell !== 'string') continue;
      const digits = MARKED_NUMBER.exec(cell)?.[1];
      if (digits === undefined) words += Number(/\p{L}/u.test(cell) && !isGap(cell));
      else if (EITHER_MARK.test(digits)) own.add('either');
      else if (DECIMAL_COMMA.test(digits) || /^\d{1,3}(\.\d{3}){2,}$/.test(digits)) own.add(',');
      else if (DECIMAL_POINT.test(digits)) own.add('.');
    }
    if (own.size === 0 || words > MOST_LABELS) continue;
    textColumns.push(column);
    own.forEach((mark) => marks.add(mark));
    isAtStake ||= hasDecimals || own.has('either');
  }
  if (!isAtStake || !(decimal ? decimal === ',' : marks.has(',') && !marks.has('.'))) return false;
  for (const row of rows)
    for (const column of textColumns)
      if (row && isStoredDecimal(row[column])) row[column] = cellText(row[column]).replace('.', ',');
  return true;
}

/** Whether a column has stored numbers with decimals, and no other kind of value. */
export function holdsStoredDecimals(rows: (Row | undefined)[], column: number): boolean {
  const cells = [...columnOf(rows, column)];
  return (
    cells.some(isStoredDecimal) && cells.every((cell) => isStoredNumber(cell) || isGap(cellText(cell).trim()))
  );
}
