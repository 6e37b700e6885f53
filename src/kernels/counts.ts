import type { RawKernels } from './raw.js';

export interface CountKernels {
  /** How many of the values are at most `limit`. */
  countAtMost(values: Float64Array, limit: number): number;
}

export const simdCounts = (raw: RawKernels): CountKernels => ({
  countAtMost: (values, limit) => raw.countAtMost(values.byteOffset, values.length, limit),
});

export const plainCounts: CountKernels = {
  countAtMost: (values, limit) => values.filter((value) => value <= limit).length,
};
