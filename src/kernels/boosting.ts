import type { LossBlock } from './losses.js';
import type { RawKernels } from './raw.js';

export interface BoostingKernels {
  /** With p = 1 / (1 + e^−m), writes each row's weighted gradient p − y and curvature p(1 − p). */
  logisticPairs(pairs: Float32Array, block: LossBlock, leastCurvature: number): void;
  /**
   * The same for each of K classes, with p the softmax of their margins. All their trees move at once, so the curvature
   * has the factor K / (K − 1) (Friedman, 2001). The classes' arrays must lie evenly spaced in memory.
   */
  softmaxPairs(
    pairs: Float32Array[],
    margins: Float64Array[],
    block: Omit<LossBlock, 'margins'>,
    leastCurvature: number,
  ): void;
  addToRows(margins: Float64Array, rows: Int32Array, value: number): void;
  /** Writes first, first + 1, … */
  countFrom(rows: Int32Array, first: number): void;
}

export const simdBoosting = (raw: RawKernels): BoostingKernels => ({
  logisticPairs: (pairs, { margins, targets, weights }, leastCurvature) =>
    raw.logisticPairs(
      pairs.byteOffset,
      margins.byteOffset,
      targets.byteOffset,
      weights.byteOffset,
      targets.length,
      leastCurvature,
    ),
  softmaxPairs: (pairs, margins, { targets, weights }, leastCurvature) =>
    raw.softmaxPairs(
      pairs[0].byteOffset,
      pairs[1].byteOffset - pairs[0].byteOffset,
      margins[0].byteOffset,
      margins[1].byteOffset - margins[0].byteOffset,
      margins.length,
      targets.byteOffset,
      weights.byteOffset,
      targets.length,
      leastCurvature,
    ),
  addToRows: (margins, rows, value) => raw.addToRows(margins.byteOffset, rows.byteOffset, rows.length, value),
  countFrom: (rows, first) => raw.countFrom(rows.byteOffset, rows.length, first),
});

export const plainBoosting: BoostingKernels = {
  logisticPairs(pairs, { margins, targets, weights }, leastCurvature) {
    targets.forEach((target, row) => {
      const chance = 1 / (1 + Math.exp(-margins[row]));
      pairs[2 * row] = weights[row] * (chance - target);
      pairs[2 * row + 1] = weights[row] * Math.max(leastCurvature, chance * (1 - chance));
    });
  },
  softmaxPairs(pairs, margins, { targets, weights }, leastCurvature) {
    const classes = margins.length;
    targets.forEach((target, row) => {
      pairs.forEach((own, label) => {
        const chance =
          1 / margins.reduce((total, other) => total + Math.exp(other[row] - margins[label][row]), 0);
        own[2 * row] = weights[row] * (chance - Number(label === target));
        own[2 * row + 1] =
          weights[row] * Math.max(leastCurvature, (chance * (1 - chance) * classes) / (classes - 1));
      });
    });
  },
  addToRows: (margins, rows, value) => rows.forEach((row) => (margins[row] += value)),
  countFrom: (rows, first) => rows.forEach((_, position) => (rows[position] = first + position)),
};
