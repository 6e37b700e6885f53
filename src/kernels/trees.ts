import type { RawKernels } from './raw.js';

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
});

export const plainTrees: TreeKernels = {
  addMaskedLeaves(totals, { masks, starts, values }) {
    for (let tree = 0; tree < values.length / MASK_BITS; tree++) {
      const common = starts.reduce((bits, start) => bits & masks[start + tree], -1);
      totals[tree % totals.length] += values[tree * MASK_BITS + 31 - Math.clz32(common & -common)];
    }
  },
};
