import type { RawKernels } from './raw.js';

/** The points that distances are measured to are stored in panels of this many, and padded to a multiple of it. */
export const PANEL = 8;

/** Where a coordinate stands: panel by panel, then dimension by dimension, then point by point. */
export function panelIndex(point: number, dimension: number, dimensions: number): number {
  return (point & -PANEL) * dimensions + dimension * PANEL + (point & (PANEL - 1));
}

export interface DistanceKernels {
  /** out[i] = Σ (point − othersᵢ)², equal to the last bit to a loop over the dimensions. `others` are in panels. */
  squaredDistances(point: Float64Array, others: Float64Array, out: Float64Array): void;
}

export const simdDistances = (raw: RawKernels): DistanceKernels => ({
  squaredDistances: (point, others, out) =>
    raw.squaredDistances(point.byteOffset, point.length, others.byteOffset, out.length, out.byteOffset),
});

export const plainDistances: DistanceKernels = {
  squaredDistances(point, others, out) {
    for (let other = 0; other < out.length; other++) {
      out[other] = 0;
      for (let dimension = 0; dimension < point.length; dimension++) {
        const gap = point[dimension] - others[panelIndex(other, dimension, point.length)];
        out[other] += gap * gap;
      }
    }
  },
};
