import { scoringArena, type Lease } from '../../kernels/arena.js';
import { BLOCK_ROWS, ROW_GROUP } from '../../kernels/scoring.js';
import { roundUp } from '../../numeric/arrays.js';
import type { Sums } from '../blocks.js';
import { slotOffsets } from '../columns.js';
import type { Columns, Layout } from '../contract.js';

/** intercept + Σ weight · value, in the order of the features. A category adds the weight of its code's slot. */
export class LinearSums implements Sums {
  private readonly kernels = scoringArena().kernels;
  private readonly offsets: ArrayLike<number>;
  private readonly weights: Float64Array;
  private readonly column: Float64Array;
  private readonly totals: Float64Array;
  private readonly revised: Float64Array;
  private columns: Columns = [];
  private rows = 0;

  /** `weights` has one for each output, slot by slot, and then the intercepts. */
  constructor(
    weights: ArrayLike<number>,
    private readonly layout: Layout,
    readonly outputs: number,
    memory: Lease,
  ) {
    this.offsets = slotOffsets(layout);
    this.weights = memory.allocate(Float64Array, weights.length);
    this.weights.set(weights);
    this.column = memory.allocate(Float64Array, BLOCK_ROWS);
    this.totals = memory.allocate(Float64Array, outputs * BLOCK_ROWS);
    this.revised = memory.allocate(Float64Array, outputs * BLOCK_ROWS);
  }

  sum(columns: Columns, rows: number): Float64Array {
    const { totals, weights, outputs, layout } = this;
    this.columns = columns;
    this.rows = rows;
    for (let output = 0, first = 0; output < outputs; output++, first += BLOCK_ROWS)
      totals.fill(weights[weights.length - outputs + output], first, first + BLOCK_ROWS);
    for (let feature = 0; feature < layout.length; feature++) {
      if (layout[feature] > 0) this.addCategory(totals, feature, columns[feature], 1);
      else {
        this.column.set(columns[feature]);
        this.addColumn(totals, feature);
      }
    }
    return totals;
  }

  revise(changed: readonly number[], columns: Columns): Float64Array {
    const { revised, totals, column, rows } = this;
    // The change is summed apart, so that a row with the same values keeps exactly its totals.
    revised.fill(0);
    for (const feature of changed) {
      const [before, after] = [this.columns[feature], columns[feature]];
      if (this.layout[feature] > 0) {
        this.addCategory(revised, feature, after, 1);
        this.addCategory(revised, feature, before, -1);
        continue;
      }
      for (let row = 0; row < rows; row++) column[row] = after[row] - before[row];
      this.addColumn(revised, feature);
    }
    for (let cell = 0; cell < revised.length; cell++) revised[cell] += totals[cell];
    return revised;
  }

  private addColumn(totals: Float64Array, feature: number): void {
    const first = this.offsets[feature] * this.outputs;
    this.kernels.addWeightedColumn(totals, this.column, roundUp(this.rows, ROW_GROUP), this.weights, first);
  }

  private addCategory(totals: Float64Array, feature: number, codes: Float64Array, sign: number): void {
    const { weights, outputs, rows } = this;
    for (let output = 0; output < outputs; output++) {
      const first = this.offsets[feature] * outputs + output;
      for (let row = 0; row < rows; row++)
        totals[output * BLOCK_ROWS + row] += sign * weights[first + (codes[row] | 0) * outputs];
    }
  }
}
