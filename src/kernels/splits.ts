import { addInto, sum } from '../numeric/arrays.js';
import type { FeatureBins } from './histograms.js';
import type { RawKernels } from './raw.js';

/** A node's weight, and what a cut of it must respect. */
export interface CutLimits {
  weight: number;
  /** Of each side. */
  leastWeight: number;
  /** A bin with no more is empty. */
  noWeight: number;
}

export interface SplitKernels {
  /**
   * Writes each feature's highest Σ total² / (weight + ridge) over the two sides of a cut, or 0 if it has no cut. Its
   * last bin holds the missing values, which are tried on each side.
   */
  rateCuts(
    scores: Float64Array,
    histogram: Float64Array,
    chosen: FeatureBins,
    limits: CutLimits & { total: number; ridge: number },
  ): void;
  /** The same with a total for each class, and no ridge. `totals` holds the node's, and then room for as many. */
  rateClassCuts(
    scores: Float64Array,
    histogram: Float64Array,
    chosen: FeatureBins,
    limits: CutLimits,
    totals: Float64Array,
  ): void;
  /** Moves the rows whose bin has `goesLeft` 1 to the front, keeping each side's order, and counts them. */
  partitionRows(rows: Int32Array, spare: Int32Array, column: Uint8Array, goesLeft: Uint8Array): number;
}

export const simdSplits = (raw: RawKernels): SplitKernels => ({
  rateCuts: (scores, histogram, { features, offsets }, { total, weight, ridge, leastWeight, noWeight }) =>
    raw.rateCuts(
      scores.byteOffset,
      histogram.byteOffset,
      features.byteOffset,
      features.length,
      offsets.byteOffset,
      total,
      weight,
      ridge,
      leastWeight,
      noWeight,
    ),
  rateClassCuts: (
    scores,
    histogram,
    { features, offsets, channels },
    { weight, leastWeight, noWeight },
    totals,
  ) =>
    raw.rateClassCuts(
      scores.byteOffset,
      histogram.byteOffset,
      features.byteOffset,
      features.length,
      offsets.byteOffset,
      channels,
      totals.byteOffset,
      weight,
      leastWeight,
      noWeight,
    ),
  partitionRows: (rows, spare, column, goesLeft) =>
    raw.partitionRows(rows.byteOffset, rows.length, spare.byteOffset, column.byteOffset, goesLeft.byteOffset),
});

export const plainSplits: SplitKernels = {
  rateCuts(scores, histogram, { features, offsets }, { total, weight, ridge, leastWeight, noWeight }) {
    features.forEach((feature, entry) => {
      const gaps = offsets[feature + 1] - 1;
      scores[entry] = 0;
      for (const gapsLeft of histogram[2 * gaps + 1] > noWeight ? [0, 1] : [0]) {
        let [left, leftWeight] = [gapsLeft * histogram[2 * gaps], gapsLeft * histogram[2 * gaps + 1]];
        for (let bin = offsets[feature]; bin < gaps; bin++) {
          left += histogram[2 * bin];
          leftWeight += histogram[2 * bin + 1];
          if (leftWeight < leastWeight || leftWeight > weight - leastWeight) continue;
          const score =
            left ** 2 / (leftWeight + ridge) + (total - left) ** 2 / (weight - leftWeight + ridge);
          scores[entry] = Math.max(scores[entry], score);
        }
      }
    });
  },
  rateClassCuts(
    scores,
    histogram,
    { features, offsets, channels },
    { weight, leastWeight, noWeight },
    totals,
  ) {
    const binAt = (bin: number): Float64Array => histogram.slice(bin * channels, (bin + 1) * channels);
    const squares = (side: Float64Array): number => sum(side.map((total) => total ** 2));
    features.forEach((feature, entry) => {
      const gaps = offsets[feature + 1] - 1;
      const empty = new Float64Array(channels);
      scores[entry] = 0;
      for (const left of sum(binAt(gaps)) > noWeight ? [empty, binAt(gaps)] : [empty]) {
        for (let bin = offsets[feature]; bin < gaps; bin++) {
          if (sum(binAt(bin)) <= noWeight) continue;
          addInto(left, binAt(bin));
          const right = left.map((total, label) => totals[label] - total);
          if (Math.min(sum(left), weight - sum(left)) < leastWeight) continue;
          scores[entry] = Math.max(
            scores[entry],
            squares(left) / sum(left) + squares(right) / (weight - sum(left)),
          );
        }
      }
    });
  },
  partitionRows(rows, _spare, column, goesLeft) {
    const [left, right] = [1, 0].map((side) => rows.filter((row) => goesLeft[column[row]] === side));
    rows.set([...left, ...right]);
    return left.length;
  },
};
