import { Notices, type NoticeCode } from '../features/notices.js';
import { plural } from '../base/text.js';
import type { Warning } from '../base/warnings.js';

export interface Count {
  code: NoticeCode;
  column: string;
  /** The first row, and its value. */
  row: number;
  value: unknown;
  lastRow: number;
  rows: number;
}

/** Notices as plain data, which can cross threads and be merged. */
export class Tally extends Notices {
  private readonly byColumn = new Map<string, Count[]>();

  override add(code: NoticeCode, column: string, row: number, value?: unknown): void {
    const count = this.countFor(code, column, row, value);
    // A time gives several features, and so may give one row several notices.
    if (count.lastRow !== row) count.rows++;
    count.lastRow = row;
  }

  /** Call in row order. */
  merge(counts: readonly Count[]): void {
    for (const { code, column, row, value, rows } of counts)
      this.countFor(code, column, row, value).rows += rows;
  }

  counts(): Count[] {
    return [...this.byColumn.values()].flat();
  }

  override toWarnings(): Warning[] {
    return this.counts().map(({ code, column, row, value, rows }) => {
      const first = new Notices();
      first.add(code, column, row, value);
      const [warning] = first.toWarnings();
      return { ...warning, message: `${warning.message} It affects ${plural(rows, 'row')} in all.` };
    });
  }

  private countFor(code: NoticeCode, column: string, row: number, value: unknown): Count {
    let counts = this.byColumn.get(column);
    if (!counts) this.byColumn.set(column, (counts = []));
    let count = counts.find((known) => known.code === code);
    if (!count) counts.push((count = { code, column, row, value, lastRow: -1, rows: 0 }));
    return count;
  }
}
