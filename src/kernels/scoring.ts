import type { RawKernels } from './raw.js';

/**
 * The most rows that are scored at once. A block's matrices have this many cells for each feature or output, and the
 * kernels take its rows in whole groups.
 */
export const [BLOCK_ROWS, ROW_GROUP] = [512, 64];

/**
 * A packed node's fields. A row goes right if its rank is above CUT, or has its bit in the set at SET. A leaf leads to
 * itself. LEFT is doubled, and odd in such a node.
 */
export const [FEATURE, CUT, SET, LEFT, NODE_WORDS] = [0, 1, 2, 3, 4];

/** A split of a tree whose leaves are numbered from the left. Its fields are stored in this order. */
export type Split = [
  feature: number,
  firstLeaf: number,
  leftLeaves: number,
  /** Where the set of the ranks that go right starts; −1 for a number. */
  set: number,
  /** A number goes right if (rank + shift) mod 256 > limit. A shift of −1 takes the missing rank, 0, to the right. */
  shift: number,
  limit: number,
];
export const SPLIT_WORDS = 6;

/** A block of rows as ranks, feature by feature, and what trees need to read them. */
export interface RankedBlock {
  rows: number;
  ranks: Int32Array;
  /** The lowest byte of each rank. */
  bytes: Uint8Array;
  sets: Int32Array;
  /** Room for two numbers for each row. */
  scratch: Int32Array;
}

/** `width` values for each leaf, or each node. They go to as many of the totals' outputs. */
interface LeafValues {
  values: Float64Array;
  width: number;
}

/** It has at most 256 leaves, and tests only features of at most 256 ranks. Its splits are in preorder. */
export type SweptTree = LeafValues & { splits: Int32Array };

export type WalkedTree = LeafValues & { nodes: Int32Array; root: number };

export interface ScoringKernels {
  /** totals[output][row] += weights[first + output] · column[row] */
  addWeightedColumn(
    totals: Float64Array,
    column: Float64Array,
    rows: number,
    weights: Float64Array,
    first: number,
  ): void;
  /** A rank is 0 for NaN, and else one more than the cuts below the value. Infinities pad `cuts` to a power of two. */
  rankColumn(block: RankedBlock, feature: number, column: Float64Array, cuts: Float64Array): void;
  /** Adds each row's leaf. Every split is tried on every row, which for a small tree is quicker than a walk. */
  addSweptTree(totals: Float64Array, block: RankedBlock, tree: SweptTree): void;
  /** Adds each row's leaf. */
  addWalkedTree(totals: Float64Array, block: RankedBlock, tree: WalkedTree): void;
}

export const simdScoring = (raw: RawKernels): ScoringKernels => ({
  addWeightedColumn: (totals, column, rows, weights, first) =>
    raw.addWeightedColumn(
      totals.byteOffset,
      column.byteOffset,
      rows,
      weights.byteOffset + 8 * first,
      totals.length / BLOCK_ROWS,
    ),
  rankColumn: ({ rows, ranks, bytes }, feature, column, cuts) =>
    raw.rankColumn(
      ranks.byteOffset + 4 * feature * BLOCK_ROWS,
      bytes.byteOffset + feature * BLOCK_ROWS,
      column.byteOffset,
      rows,
      cuts.byteOffset,
      cuts.length,
    ),
  addSweptTree: (totals, { rows, bytes, sets, scratch }, { splits, values, width }) =>
    raw.addSweptTree(
      totals.byteOffset,
      rows,
      bytes.byteOffset,
      sets.byteOffset,
      scratch.byteOffset,
      splits.byteOffset,
      splits.length / SPLIT_WORDS,
      values.byteOffset,
      width,
    ),
  addWalkedTree: (totals, { rows, ranks, sets, scratch }, { nodes, root, values, width }) =>
    raw.addWalkedTree(
      totals.byteOffset,
      rows,
      ranks.byteOffset,
      sets.byteOffset,
      scratch.byteOffset,
      nodes.byteOffset,
      root,
      values.byteOffset,
      width,
    ),
});

const isInSet = (sets: Int32Array, set: number, rank: number): boolean =>
  ((sets[set + (rank >> 5)] >> rank) & 1) === 1;

function addLeaf(totals: Float64Array, row: number, { values, width }: LeafValues, leaf: number): void {
  for (let output = 0; output < width; output++)
    totals[output * BLOCK_ROWS + row] += values[leaf * width + output];
}

export const plainScoring: ScoringKernels = {
  addWeightedColumn(totals, column, rows, weights, first) {
    for (let output = 0; output < totals.length / BLOCK_ROWS; output++)
      for (let row = 0; row < rows; row++)
        totals[output * BLOCK_ROWS + row] += weights[first + output] * column[row];
  },
  rankColumn({ rows, ranks, bytes }, feature, column, cuts) {
    column.subarray(0, rows).forEach((value, row) => {
      const cell = feature * BLOCK_ROWS + row;
      bytes[cell] = ranks[cell] = Number.isNaN(value) ? 0 : 1 + cuts.filter((cut) => cut < value).length;
    });
  },
  addSweptTree(totals, { rows, bytes, sets }, tree) {
    for (let row = 0; row < rows; row++) {
      // The leftmost leaf that the row can still reach. In preorder, that says which split it stands at.
      let leaf = 0;
      for (let at = 0; at < tree.splits.length; at += SPLIT_WORDS) {
        const [feature, firstLeaf, leftLeaves, set, shift, limit] = tree.splits.subarray(at);
        const rank = bytes[feature * BLOCK_ROWS + row];
        const goesRight = set >= 0 ? isInSet(sets, set, rank) : ((rank + shift) & 255) > limit;
        if (leaf === firstLeaf && goesRight) leaf += leftLeaves;
      }
      addLeaf(totals, row, tree, leaf);
    }
  },
  addWalkedTree(totals, { rows, ranks, sets }, tree) {
    const { nodes, root } = tree;
    for (let row = 0; row < rows; row++) {
      let node = root;
      for (let at; nodes[(at = node * NODE_WORDS) + LEFT] % 2 === 0;) {
        const rank = ranks[nodes[at + FEATURE] * BLOCK_ROWS + row];
        node = nodes[at + LEFT] / 2 + Number(rank > nodes[at + CUT] || isInSet(sets, nodes[at + SET], rank));
      }
      addLeaf(totals, row, tree, node);
    }
  },
};
