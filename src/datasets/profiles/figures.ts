import type { ColumnProfile } from '../../contract/datasets.js';
import { formatTime } from '../../base/time.js';
import { sqlNumber } from '../engine.js';
import type { StoredColumn } from '../stored-table.js';

export const TOP_VALUES = 10;
const BINS = 20;
/** A value on an edge belongs to the bin above, even if rounding leaves its position just short. */
const NUDGE = 1e-12;

export type Figures = Omit<ColumnProfile, keyof StoredColumn>;

export const holdsNumbers = ({ type }: StoredColumn): boolean =>
  type === 'integer' || type === 'number' || type === 'boolean';

/** Equal-width bins over a column's range. Times are in milliseconds. */
export class Histogram {
  private readonly counts: Float64Array;
  private readonly width: number;
  /** A value's position is (value / 2 − low / 2) × scale. Halving keeps the span of huge values finite. */
  private readonly scale: number;

  constructor(
    private readonly column: StoredColumn,
    private readonly low: number,
    private readonly high: number,
  ) {
    // Whole numbers get bins of a whole width, or some bins would span more of them than others.
    const isWhole = column.type === 'integer';
    this.width = (isWhole ? Math.ceil((high - low + 1) / BINS) : high / BINS - low / BINS) || 1;
    this.scale = Math.min(2 / this.width, Number.MAX_VALUE);
    this.counts = new Float64Array(
      low === high ? 1 : isWhole ? Math.ceil((high - low + 1) / this.width) : BINS,
    );
  }

  /** Each value counts as often as `times` says. */
  addValues(values: Float64Array, times: Uint32Array): void {
    const { counts, scale } = this;
    const origin = this.low / 2;
    const last = counts.length - 1;
    for (let index = 0; index < values.length; index++) {
      const bin = ((values[index] * 0.5 - origin) * scale + NUDGE) | 0;
      counts[bin < last ? bin : last] += times[index];
    }
  }

  /** SQL for a value's bin. A cast that rounds is quicker than `floor`. */
  binSql(value: string): string {
    const position = `(${value} * 0.5 - ${sqlNumber(this.low / 2)}) * ${sqlNumber(this.scale)}`;
    return `(${position} - ${sqlNumber(0.5 - NUDGE)})::TINYINT`;
  }

  addToBin(bin: number, count: number): void {
    this.counts[Math.min(bin, this.counts.length - 1)] += count;
  }

  toBins(): ColumnProfile['histogram'] {
    const { column, low, high, width, counts } = this;
    const edge = (bin: number): number | string => {
      const value = bin === counts.length ? high : (low / 2 + (bin * width) / 2) * 2;
      return holdsNumbers(column) ? value : formatTime(Math.round(value));
    };
    return Array.from(counts, (count, bin) => ({ from: edge(bin), to: edge(bin + 1), count }));
  }
}
