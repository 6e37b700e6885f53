import type { RawKernels } from './raw.js';

/** One byte for each row and feature, row by row. */
export interface BinMatrix {
  bins: Uint8Array;
  stride: number;
}

export interface HistogramInput extends BinMatrix {
  /** For each feature to count: its column, then the index of its first bin in the histogram. */
  features: Int32Array;
  rows: Int32Array;
  /** Two numbers for each row of the matrix. */
  pairs: Float32Array;
}

/** A mask has a bit for each leaf of a tree, and a run of masks is padded to whole groups. */
export const [MASK_BITS, MASK_GROUP] = [32, 16];

export interface MaskedTrees {
  masks: Int32Array;
  /** Where each run of masks to intersect starts. A run has one for each tree. */
  starts: Int32Array;
  /** `MASK_BITS` for each tree. */
  values: Float64Array;
  /** Room for one run. */
  kept: Int32Array;
}

export interface TreeKernels {
  /** Adds each tree's value at the lowest bit that all its masks have. The trees take turns among the totals. */
  addMaskedLeaves(totals: Float64Array, input: MaskedTrees): void;
  /** Adds each row's pair, such as its gradient and curvature, to the two sums of each of its bins. */
  addPairHistogram(histogram: Float64Array, input: HistogramInput): void;
  /** A pair is a class and a weight, and each bin has a sum for each class. */
  addClassHistogram(histogram: Float64Array, input: HistogramInput, classes: number): void;
  /** Moves the rows whose bin has `goesLeft` 1 to the front, keeping each side's order, and counts them. */
  partitionRows(rows: Int32Array, spare: Int32Array, column: Uint8Array, goesLeft: Uint8Array): number;
}

export const simdTrees = (raw: RawKernels): TreeKernels => ({
  addMaskedLeaves: (totals, { masks, starts, values, kept }) =>
    raw.addMaskedLeaves(
      totals.byteOffset,
      totals.length,
      masks.byteOffset,
      starts.byteOffset,
      starts.length,
      values.byteOffset,
      values.length / MASK_BITS,
      kept.byteOffset,
    ),
  addPairHistogram: (histogram, { bins, stride, features, rows, pairs }) =>
    raw.addPairHistogram(
      histogram.byteOffset,
      bins.byteOffset,
      stride,
      features.byteOffset,
      features.length / 2,
      rows.byteOffset,
      rows.length,
      pairs.byteOffset,
    ),
  addClassHistogram: (histogram, { bins, stride, features, rows, pairs }, classes) =>
    raw.addClassHistogram(
      histogram.byteOffset,
      bins.byteOffset,
      stride,
      features.byteOffset,
      features.length / 2,
      rows.byteOffset,
      rows.length,
      pairs.byteOffset,
      classes,
    ),
  partitionRows: (rows, spare, column, goesLeft) =>
    raw.partitionRows(rows.byteOffset, rows.length, spare.byteOffset, column.byteOffset, goesLeft.byteOffset),
});

function forEachBin(
  { bins, stride, features, rows, pairs }: HistogramInput,
  visit: (bin: number, first: number, second: number) => void,
): void {
  for (const row of rows) {
    for (let entry = 0; entry < features.length; entry += 2) {
      visit(features[entry + 1] + bins[row * stride + features[entry]], pairs[2 * row], pairs[2 * row + 1]);
    }
  }
}

export const plainTrees: TreeKernels = {
  addMaskedLeaves(totals, { masks, starts, values }) {
    for (let tree = 0; tree < values.length / MASK_BITS; tree++) {
      const common = starts.reduce((bits, start) => bits & masks[start + tree], -1);
      totals[tree % totals.length] += values[tree * MASK_BITS + 31 - Math.clz32(common & -common)];
    }
  },
  addPairHistogram: (histogram, input) =>
    forEachBin(input, (bin, first, second) => {
      histogram[2 * bin] += first;
      histogram[2 * bin + 1] += second;
    }),
  addClassHistogram: (histogram, input, classes) =>
    forEachBin(input, (bin, label, weight) => (histogram[bin * classes + label] += weight)),
  partitionRows(rows, _spare, column, goesLeft) {
    const [left, right] = [1, 0].map((side) => rows.filter((row) => goesLeft[column[row]] === side));
    rows.set([...left, ...right]);
    return left.length;
  },
};
