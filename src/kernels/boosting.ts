import type { LossBlock } from './losses.js';
import type { RawKernels } from './raw.js';

export interface BoostingKernels {
  /** With p = 1 / (1 + e^−m), writes each row's weighted gradient p − y and curvature p(1 − p). */
  logisticPairs(pairs: Float32Array, block: LossBlock, leastCurvature: number): void;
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
  addToRows: (margins, rows, value) => rows.forEach((row) => (margins[row] += value)),
  countFrom: (rows, first) => rows.forEach((_, position) => (rows[position] = first + position)),
};
