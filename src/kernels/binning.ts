import type { RawKernels } from './raw.js';

/** How much longer than the values a spare array must be. */
export const SPARE_ROOM = 1024;

/** Parts of so many columns of bins, whose starts are `apart`. */
export interface ColumnBlock {
  bins: Uint8Array;
  apart: number;
  count: number;
  rows: number;
}

export interface BinningKernels {
  /** Moves the values that are not NaN to the front, ascending, and counts them. */
  sortNumbers(values: Float64Array, spare: Float64Array): number;
  /** A value's bin is the number of edges below it, of at most 254. NaN takes the bin after the last. */
  findBins(bins: Uint8Array, values: Float64Array, edges: Float64Array, spare: Float64Array): void;
  /** Copies the columns' bins row by row, with `stride` places for each row. */
  interleaveColumns(band: Uint8Array, stride: number, columns: ColumnBlock): void;
}

export const simdBinning = (raw: RawKernels): BinningKernels => ({
  sortNumbers: (values, spare) => raw.sortNumbers(values.byteOffset, values.length, spare.byteOffset),
  findBins: (bins, values, edges, spare) =>
    raw.findBins(
      bins.byteOffset,
      values.byteOffset,
      values.length,
      edges.byteOffset,
      edges.length,
      spare.byteOffset,
    ),
  interleaveColumns: (band, stride, { bins, apart, count, rows }) =>
    raw.interleaveColumns(band.byteOffset, stride, bins.byteOffset, apart, count, rows),
});

export const plainBinning: BinningKernels = {
  sortNumbers(values) {
    const sorted = values.filter((value) => !Number.isNaN(value)).sort();
    values.set(sorted);
    return sorted.length;
  },
  findBins: (bins, values, edges) =>
    values.forEach(
      (value, row) =>
        (bins[row] = Number.isNaN(value) ? edges.length + 1 : edges.filter((edge) => edge < value).length),
    ),
  interleaveColumns(band, stride, { bins, apart, count, rows }) {
    for (let row = 0; row < rows; row++)
      for (let column = 0; column < count; column++) band[row * stride + column] = bins[column * apart + row];
  },
};
