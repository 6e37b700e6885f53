import type { RawKernels } from './raw.js';

export type CodeColumn = Uint8Array | Uint16Array;

/** Products of a block of rows with one column. Row counts are multiples of four. */
export interface LinearKernels {
  /** margins[i] += table[codes[i]]: the product with a one-hot column that is never built. */
  addLookedUp(margins: Float64Array, codes: CodeColumn, table: Float64Array): void;
  /** Σ slopes[i] · column[i] */
  dotColumn(slopes: Float64Array, column: Float32Array): number;
  /** totals[codes[i]] += slopes[i] */
  sumByCode(totals: Float64Array, codes: CodeColumn, slopes: Float64Array): void;
}

export const simdLinear = (raw: RawKernels): LinearKernels => ({
  addLookedUp: (margins, codes, table) =>
    raw.addLookedUp(
      margins.byteOffset,
      codes.byteOffset,
      codes.BYTES_PER_ELEMENT,
      table.byteOffset,
      codes.length,
    ),
  dotColumn: (slopes, column) => raw.dotColumn(slopes.byteOffset, column.byteOffset, column.length),
  sumByCode: (totals, codes, slopes) =>
    raw.sumByCode(
      totals.byteOffset,
      codes.byteOffset,
      codes.BYTES_PER_ELEMENT,
      slopes.byteOffset,
      codes.length,
    ),
});

export const plainLinear: LinearKernels = {
  addLookedUp(margins, codes, table) {
    for (let row = 0; row < codes.length; row++) margins[row] += table[codes[row]];
  },
  dotColumn(slopes, column) {
    let total = 0;
    for (let row = 0; row < column.length; row++) total += slopes[row] * column[row];
    return total;
  },
  sumByCode(totals, codes, slopes) {
    for (let row = 0; row < codes.length; row++) totals[codes[row]] += slopes[row];
  },
};
