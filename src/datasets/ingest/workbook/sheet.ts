import { plural } from '../../../base/text.js';
import { fileError, type InputFile } from '../source.js';
import type { Cell } from './cells.js';

/** Sheets may span this many cells, or else this many for each byte of their workbook. */
const SPAN = { cells: 2 ** 25, perByte: 8 };
/** An empty row takes as much memory as this many cells. */
const LEAST_WIDTH = 4;

/** Counted from 0, with both ends included. */
export interface CellRange {
  top: number;
  left: number;
  bottom: number;
  right: number;
}

export type Row = (Cell | undefined)[];

/** A few bytes can name a far cell or repeat one a million times, so a workbook's sheets share a limit on their span. */
export class SpanLimit {
  private cells = 0;

  constructor(
    private readonly file: InputFile,
    private readonly workbookBytes: number,
  ) {}

  add(cells: number): void {
    this.cells += cells;
    if (this.cells <= Math.max(SPAN.cells, SPAN.perByte * this.workbookBytes)) return;
    const fault = `spans ${plural(this.cells, 'cell')}, nearly all empty or repeated. Delete stray cells far from the table, or save it as CSV.`;
    throw fileError('TOO_LARGE', this.file, fault);
  }
}

/** The cells that have a value. Rows and cells without one are holes. */
export class Grid {
  readonly rows: (Row | undefined)[] = [];
  readonly merges: CellRange[] = [];
  width = 0;
  private span = 0;

  constructor(private readonly limit: SpanLimit) {}

  set(row: number, column: number, cell: Cell | undefined): void {
    if (cell === undefined || cell === '') return;
    this.width = Math.max(this.width, column + 1);
    const span = Math.max(this.rows.length, row + 1) * Math.max(this.width, LEAST_WIDTH);
    this.limit.add(span - this.span);
    this.span = span;
    (this.rows[row] ??= [])[column] = cell;
  }

  at(row: number, column: number): Cell | undefined {
    return this.rows[row]?.[column];
  }

  /** The rows that have a value, each without its empty cells. */
  *filledRows(): Generator<Cell[]> {
    for (const row of this.rows) if (row) yield row.filter((cell) => cell !== undefined);
  }
}

export interface Sheet {
  name: string;
  isHidden: boolean;
  /** A chart sheet has no cells. */
  read(): Promise<Grid>;
}
