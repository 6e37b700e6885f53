// A merged range stores its value once, in its top left cell.
import type { UploadOptions } from '../../../contract/datasets.js';
import { isGap } from '../../../base/missing-markers.js';
import { looksTyped } from '../columns/cells.js';
import { isDate, isYear } from '../text/layout.js';
import { cellText, type Cell } from './cells.js';
import type { CellRange, Grid } from './sheet.js';

/** How far down a header is looked for, and how many rows below it are looked at. */
const SAMPLE_ROWS = 30;
const MOST_HEADER_ROWS = 4;

const isWide = ({ left, right }: CellRange): boolean => right > left;
const isWord = (cell?: Cell): boolean => typeof cell === 'string' && !looksTyped(cell) && !isGap(cell);
const isPeriod = (cell?: Cell): boolean => isYear(cellText(cell)) || isDate(cellText(cell));

/** The columns in which a row has a value. */
const filledColumns = (grid: Grid, row: number): number[] =>
  grid.rows[row]?.flatMap((cell, column) => (cell === undefined ? [] : column)) ?? [];

const mergesIn = (grid: Grid, row: number): CellRange[] =>
  grid.merges.filter(
    ({ top, bottom, left }) => top <= row && row <= bottom && grid.at(top, left) !== undefined,
  );

/** Whether a row is an upper level of a header, and the next row is a lower one. */
function headerContinues(grid: Grid, row: number): boolean {
  const merges = mergesIn(grid, row);
  const [own, lower] = [filledColumns(grid, row), filledColumns(grid, row + 1)];
  const groups = merges.filter((merge) => isWide(merge) && merge.bottom === row);
  const reachesDown = merges.some(({ bottom }) => bottom > row);
  if (lower.length === 0 || (groups.length === 0 && !reachesDown)) return false;
  if (!own.every((column) => isWord(grid.at(row, column)) || isPeriod(grid.at(row, column)))) return false;

  const isGrouped = (column: number): boolean =>
    groups.some(({ left, right }) => left <= column && column <= right);
  if (groups.length > 0 && reachesDown && lower.every(isGrouped)) return true;
  // A title is merged too, but it starts at the table's edge and has no other group beside it.
  if (
    !reachesDown &&
    groups.length === 1 &&
    groups[0].left <= lower[0] &&
    (own.length === 1 || groups[0].right - groups[0].left > 1)
  )
    return false;

  const below = grid.rows.slice(row + 2, row + 2 + SAMPLE_ROWS);
  const isLabel = (column: number): boolean =>
    isWord(grid.at(row + 1, column)) ||
    (isGrouped(column) &&
      isPeriod(grid.at(row + 1, column)) &&
      !below.some((cells) => isPeriod(cells?.[column])));
  const namesValues = (column: number): boolean =>
    below.some((cells) => looksTyped(cellText(cells?.[column])));
  return lower.every(isLabel) && (lower.some(namesValues) || (groups.length > 0 && lower[0] < own[0]));
}

/** Writes one name for each column in the last row, such as "Sales Online", and empties the rows above it. */
function joinLevels(grid: Grid, top: number, bottom: number): void {
  const names = Array.from({ length: grid.width }, (): string[] => []);
  for (let row = top; row <= bottom; row++) {
    const merges = mergesIn(grid, row);
    const columns = filledColumns(grid, row);
    for (const [place, column] of columns.entries()) {
      const merge = merges.find(({ left }) => left === column);
      const last =
        merge && merge.bottom < bottom
          ? Math.min(merge.right, (columns.at(place + 1) ?? Infinity) - 1)
          : column;
      for (const levels of names.slice(column, last + 1)) levels.push(cellText(grid.at(row, column)).trim());
    }
  }
  // A group may also span empty columns that are only there for spacing.
  const below = grid.rows.slice(bottom);
  const tall = new Set(mergesIn(grid, bottom).map(({ left }) => left));
  const isUsed = (column: number): boolean =>
    below.some((row) => row?.[column] !== undefined) || tall.has(column);
  grid.rows.fill(undefined, top, bottom);
  grid.rows[bottom] = names.map((levels, column) =>
    levels.length > 0 && isUsed(column) ? levels.join(' ') : undefined,
  );
}

function joinHeader(grid: Grid, firstRow: number): void {
  for (let top = firstRow; top < firstRow + SAMPLE_ROWS; top++) {
    let bottom = top;
    while (bottom - top + 1 < MOST_HEADER_ROWS && headerContinues(grid, bottom)) bottom++;
    if (bottom > top) {
      // pandas writes the name of its index in a row of its own, under an empty corner.
      const next = filledColumns(grid, bottom + 1);
      const isIndexName = (column: number): boolean =>
        column < filledColumns(grid, top)[0] && grid.at(bottom, column) === undefined;
      return joinLevels(grid, top, next.length > 0 && next.every(isIndexName) ? bottom + 1 : bottom);
    }
    // A row that is nearly full is the header or data, so no header starts below it.
    if (filledColumns(grid, top).length >= Math.max(2, 0.75 * grid.width)) return;
  }
}

/** A value that is merged down belongs to each of its rows. A row that has nothing else is only there for height. */
function fillDown(grid: Grid): void {
  const done = new Set<string>();
  for (const { top, left, bottom } of grid.merges) {
    const value = grid.at(top, left);
    if (value === undefined || done.has(`${top},${left}`)) continue;
    done.add(`${top},${left}`);
    // pandas writes ods ranges that run on into the next one, so a range ends at the next value.
    const last = Math.min(bottom, grid.rows.length - 1);
    for (let row = top + 1; row <= last && grid.at(row, left) === undefined; row++) {
      const cells = grid.rows[row];
      if (cells) cells[left] = value;
    }
  }
}

export function resolveMerges(grid: Grid, { header, skipLines = 0 }: UploadOptions): void {
  if (grid.merges.length === 0) return;
  if (header !== false) joinHeader(grid, skipLines);
  fillDown(grid);
}
