import type { RawKernels } from './raw.js';

/** The most features whose bins lie together, row by row. */
export const BAND_FEATURES = 32;
/** The length of the scratch array that `addBandHistogram` needs: five runs of 1,024 rows. */
export const RECORD_ROOM = 5 * (2 * 1024 + 8);

/** One byte for each row and feature: bins[starts[feature] + row · stride]. The stride is a power of two. */
export interface BinMatrix {
  bins: Uint8Array;
  starts: Uint32Array;
  stride: number;
}

/** Some features' parts of a histogram. */
export interface FeatureBins {
  features: Int32Array;
  /** Where the bins of every feature start; the last entry is the total. */
  offsets: Int32Array;
  /** Sums for each bin: 2 for a pair of a total and its weight, or one for each of three or more classes. */
  channels: number;
}

export interface CountedRows {
  matrix: BinMatrix;
  rows: Int32Array;
  /** Two numbers for each row of the matrix. */
  pairs: Float32Array;
}

export interface HistogramKernels {
  /** Adds each row's pair, such as its gradient and curvature, to the two sums of each of its bins. */
  addPairHistogram(histogram: Float64Array, chosen: FeatureBins, input: CountedRows): void;
  /** The same, faster, for the features of one band in their order. The stride must be 16 or 32. */
  addBandHistogram(
    histogram: Float64Array,
    chosen: FeatureBins,
    input: CountedRows,
    scratch: Float64Array,
  ): void;
  /** A pair is a class and a weight, and each bin has a sum for each class. */
  addClassHistogram(histogram: Float64Array, chosen: FeatureBins, input: CountedRows): void;
  clearBins(histogram: Float64Array, chosen: FeatureBins): void;
  addBins(histogram: Float64Array, chosen: FeatureBins, other: Float64Array, sign: 1 | -1): void;
}

/** The three counting kernels take the same arguments but the last. */
const countWith = (
  kernel: RawKernels[string],
  histogram: Float64Array,
  { features, offsets }: FeatureBins,
  { matrix, rows, pairs }: CountedRows,
  last = 0,
): number =>
  kernel(
    histogram.byteOffset,
    features.byteOffset,
    features.length,
    offsets.byteOffset,
    matrix.bins.byteOffset,
    matrix.stride,
    matrix.starts.byteOffset,
    rows.byteOffset,
    rows.length,
    pairs.byteOffset,
    last,
  );

export const simdHistograms = (raw: RawKernels): HistogramKernels => ({
  addPairHistogram: (histogram, chosen, input) => countWith(raw.addPairHistogram, histogram, chosen, input),
  addBandHistogram: (histogram, chosen, input, scratch) =>
    countWith(raw.addBandHistogram, histogram, chosen, input, scratch.byteOffset),
  addClassHistogram: (histogram, chosen, input) =>
    countWith(raw.addClassHistogram, histogram, chosen, input, chosen.channels),
  clearBins: (histogram, { features, offsets, channels }) =>
    raw.clearBins(histogram.byteOffset, features.byteOffset, features.length, offsets.byteOffset, channels),
  addBins: (histogram, { features, offsets, channels }, other, sign) =>
    raw.addBins(
      histogram.byteOffset,
      features.byteOffset,
      features.length,
      offsets.byteOffset,
      channels,
      other.byteOffset,
      sign,
    ),
});

function forEachBin(
  { features, offsets }: FeatureBins,
  { matrix: { bins, starts, stride }, rows, pairs }: CountedRows,
  visit: (bin: number, first: number, second: number) => void,
): void {
  for (const row of rows) {
    for (const feature of features)
      visit(offsets[feature] + bins[starts[feature] + row * stride], pairs[2 * row], pairs[2 * row + 1]);
  }
}

function forEachCell({ features, offsets, channels }: FeatureBins, visit: (cell: number) => void): void {
  for (const feature of features)
    for (let cell = offsets[feature] * channels; cell < offsets[feature + 1] * channels; cell++) visit(cell);
}

const addPairs: HistogramKernels['addPairHistogram'] = (histogram, chosen, input) =>
  forEachBin(chosen, input, (bin, first, second) => {
    histogram[2 * bin] += first;
    histogram[2 * bin + 1] += second;
  });

export const plainHistograms: HistogramKernels = {
  addPairHistogram: addPairs,
  addBandHistogram: addPairs,
  addClassHistogram: (histogram, chosen, input) =>
    forEachBin(chosen, input, (bin, label, weight) => (histogram[bin * chosen.channels + label] += weight)),
  clearBins: (histogram, chosen) => forEachCell(chosen, (cell) => (histogram[cell] = 0)),
  addBins: (histogram, chosen, other, sign) =>
    forEachCell(chosen, (cell) => (histogram[cell] += sign * other[cell])),
};
