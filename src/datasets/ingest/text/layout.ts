import { isGap } from '../../../base/missing-markers.js';
import { looksTyped } from '../columns/cells.js';
import { isBlank, isComment, usualWidth, type Line } from './dialect.js';

export interface Layout {
  /** The lines above the table: titles, comments and blank ones. */
  skippedLines: number;
  /** The header's cells, or undefined if the first row is data. */
  header?: string[];
  /** Whether the rows themselves show that the first is a header, or that it is not. */
  isEvident: boolean;
  width: number;
}

const filledCount = ({ cells }: Line): number => cells.filter((cell) => cell !== '').length;
const filledWidth = ({ cells }: Line): number => cells.findLastIndex((cell) => cell !== '') + 1;
export const isYear = (cell: string): boolean => /^(1[89]|20)\d\d$/.test(cell);
export const isDate = (cell: string): boolean => /^(\d{1,4}([-/.])\d{1,2}\2\d{2,4}|\d{4}-\d\d)$/.test(cell);
const isWord = (cell: string): boolean => !isGap(cell) && !looksTyped(cell);

/** Whether a row names the columns of the rows below it; undefined if nothing shows either way. */
function namesColumns({ cells }: Line, below: Line[]): boolean | undefined {
  const columns = cells.map((own, index) => {
    const values = below.map((line) => line.cells[index] ?? '').filter((cell) => !isGap(cell));
    return {
      own,
      values,
      isTyped: values.length > 0 && values.filter(looksTyped).length >= 0.8 * values.length,
    };
  });
  const typed = columns.filter(({ own, isTyped }) => isTyped && !isGap(own));
  const words = typed.filter(({ own }) => isWord(own)).length;
  const numbers = typed.filter(({ own }) => !isWord(own) && !isYear(own) && !isDate(own));
  // One stray word among numbers is a dirty row, unless the numbers count up as labels do.
  if (
    words > numbers.length ||
    (words > 0 &&
      numbers.length > 1 &&
      numbers.every(({ own }, index) => index === 0 || Number(own) > Number(numbers[index - 1].own)))
  )
    return true;
  // Years or dates over other values, or 0, 1, 2 … as pandas numbers its columns.
  const labels = (is: (cell: string) => boolean) =>
    typed.length > 0 &&
    typed.every(({ own, values }) => is(own) && values.filter(is).length < values.length / 4);
  if ((labels(isYear) && !(typed.length === 1 && typed[0] === columns[0])) || labels(isDate)) return true;
  const counts = cells.filter((cell) => cell !== '');
  const isUnlikeData =
    counts.length > 2 ||
    (cells[0] === '' && below[0]?.cells[0] === '0') ||
    (counts.length > 1 && typed.every(({ values }) => values.every((cell) => /[.,]/.test(cell))));
  if (isUnlikeData && counts.every((cell, index) => cell === String(index))) return true;
  if (typed.length > 0 || (below.length === 0 && cells.some(looksTyped))) return false;
  const recurring = columns.filter(({ own, values }) => values.includes(own)).length;
  const repeatsItself = below.some((line) => line.cells.join() === cells.join());
  return recurring > cells.length / 2 && (!repeatsItself || cells.length === 1) ? false : undefined;
}

/** Whether a line above the rest is a title or a note, and not the header or a row. */
function isTitle(line: Line, rest: Line[], width: number): boolean {
  if (isBlank(line)) return true;
  const [next, ...below] = rest.filter((other) => !isBlank(other));
  if (!next) return false;
  const fits = line.cells.length === width || filledWidth(line) === width;
  const headerFollows = filledCount(next) > width / 2 && namesColumns(next, below) === true;
  if (isComment(line))
    return !fits || width === 1 || headerFollows || isComment(next) !== below.some(isComment);
  if (width === 1)
    return headerFollows && isWord(line.cells[0]) && (isBlank(rest[0]) || line.cells[0].includes(' '));
  // A few lines, then a blank one, then a header: all above the blank is a preamble.
  const gap = rest.slice(0, 10).findIndex(isBlank);
  const [after, ...body] = rest.slice(gap).filter((other) => !isBlank(other));
  if (
    gap >= 0 &&
    after &&
    filledCount(after) > width / 2 &&
    after.cells.join() !== line.cells.join() &&
    namesColumns(after, body) === true
  )
    return true;
  const readsAsProse = line.cells.some((cell) => /[\s:]/.test(cell));
  const isSparse = filledCount(line) === 1 || filledCount(line) <= width / 2;
  if (!fits) {
    const first = rest.findIndex((other) => other.cells.length === width && filledCount(other) > width / 2);
    return (
      line.cells.length === 1 ||
      (first >= 0 &&
        (isSparse || readsAsProse) &&
        (namesColumns(rest[first], rest.slice(first + 1)) ?? isSparse))
    );
  }
  // A spreadsheet pads its titles and notes to the table's width, so look for a fuller row that names the columns.
  const fuller = rest
    .slice(0, 30)
    .findIndex(
      (other) =>
        other.cells.length === line.cells.length &&
        filledCount(other) > filledCount(line) &&
        filledCount(other) >= 0.75 * width,
    );
  if (
    fuller < 0 ||
    !line.cells.some(isWord) ||
    rest.slice(0, fuller).some((other) => other.cells.filter(looksTyped).length > 1)
  )
    return false;
  return namesColumns(rest[fuller], rest.slice(fuller + 1)) ?? (filledCount(line) === 1 && readsAsProse);
}

/** R writes each row's number or name first, with nothing above it in the header. */
function hasRowNames(first: Line, rows: Line[]): boolean {
  const fits =
    rows.length > 2 &&
    rows.every(({ cells }) => cells.length === first.cells.length + 1) &&
    rows.some(({ cells }) => cells.at(-1) !== '');
  const names = rows.map(({ cells }) => cells[0]);
  const areNames = () =>
    new Set(names).size === names.length &&
    names.every(isWord) &&
    rows.every(({ cells }) => !isWord(cells[1]));
  return (
    fits &&
    first.cells.every((cell) => isWord(cell) && !cell.includes(' ')) &&
    (names.every((name, index) => name === String(index + 1)) || areNames())
  );
}

export function findLayout(all: Line[], hasHeader?: boolean, skipLines?: number): Layout | undefined {
  const lines = all.filter(({ number }) => number > (skipLines ?? 0));
  const { width: usual } = usualWidth(lines);
  const usedWidth = Math.min(
    usual,
    Math.max(...lines.filter(({ cells }) => cells.length === usual).map(filledWidth)),
  );
  const isAbove = (line: Line, index: number): boolean =>
    skipLines === undefined
      ? isTitle(line, lines.slice(index + 1), line.cells.length === usedWidth ? usedWidth : usual)
      : isBlank(line);
  const top = lines.findIndex((line, index) => !isAbove(line, index));
  if (top < 0) return undefined;
  const first = lines[top];
  const rows = lines.slice(top + 1).filter((line) => !isBlank(line));
  const skippedLines = first.number - 1;
  if (hasHeader !== false && hasRowNames(first, rows))
    return { skippedLines, header: ['', ...first.cells], isEvident: true, width: usual };

  const evidence = namesColumns(first, rows);
  // Empty cells past the last name are only separators, whether the header or the rows have more of them.
  const isRagged =
    rows.some(({ cells }) => cells.length === filledWidth(first)) &&
    rows.every((row) => filledWidth(row) <= filledWidth(first));
  const width = isRagged
    ? filledWidth(first)
    : Math.max(filledWidth(first), Math.min(first.cells.length, usual));
  const header =
    (hasHeader ?? evidence ?? true)
      ? first.cells.slice(0, width).with(0, first.cells[0].replace(/^# +(?=\S)(?!of )/, ''))
      : undefined;
  return { skippedLines, header, isEvident: evidence !== undefined, width };
}
