import type { Layout } from '../algorithms/contract.js';
import type { State } from '../algorithms/state.js';
import { MOST_CATEGORY_BINS } from '../algorithms/trees/binning.js';
import {
  emptyDraft,
  finish,
  IN_SET,
  IN_WIDE_SET,
  LEAF,
  MISSING_LEFT,
  MISSING_RIGHT,
  type Ensemble,
} from '../algorithms/trees/ensemble.js';
import { invalidArtifact } from '../models/export-file.js';
import { ownThreshold, type Comparison } from './thresholds.js';

/** 256 MB of them. */
const MOST_SET_WORDS = 2 ** 26;
const MOST_ROWS = 2 ** 31 - 1;

export type ImportedSplit = { feature: number; children: [left: number, right: number] } & (
  | { threshold: number; missingGoesLeft: boolean }
  /** A category's missing and unseen values have codes too. */
  | { goesLeft: (code: number) => boolean }
);

export interface ImportedNode {
  /** The training rows that reached it, or their weight. Explanations use them. */
  rows: number;
  /** What it would predict as a leaf. */
  values: number[];
  split?: ImportedSplit;
}

/** By id; the root is 0. */
export type ImportedTree = ReadonlyMap<number, ImportedNode>;

/** Another program's trees, over our features. */
export interface ImportedTrees {
  trees: readonly ImportedTree[];
  layout: Layout;
  comparison: Comparison;
  /** What to tell the user to do if the trees are malformed. */
  remedy: string;
}

/** How sums of leaves become a prediction. Under `softmax`, the trees take the classes in turn. */
export type Link =
  | { name: 'identity'; base: number }
  /** The second class has the probability sigmoid(slope · (base + sum)). */
  | { name: 'logit'; base: number; slope: number }
  | { name: 'softmax'; bases: number[] };

function leftCodes(goesLeft: (code: number) => boolean, codes: number): Int32Array {
  const words = new Int32Array(Math.ceil(codes / 32));
  for (let code = 0; code < codes; code++) if (goesLeft(code)) words[code >> 5] |= 1 << (code & 31);
  return words;
}

/** Lays each tree out level by level, with its values multiplied by `factorOf` its index. */
function toEnsemble(
  { trees, layout, comparison, remedy }: ImportedTrees,
  factorOf: (tree: number) => number,
): Ensemble {
  const draft = emptyDraft();
  const setTest = layout.some((codes) => codes > MOST_CATEGORY_BINS) ? IN_WIDE_SET : IN_SET;

  function ensure(holds: boolean, fault: string): asserts holds {
    if (!holds) throw invalidArtifact(fault, remedy);
  }

  function addTest(split: ImportedSplit | undefined): void {
    draft.features.push(split ? split.feature : LEAF);
    if (!split) {
      draft.tests.push(MISSING_RIGHT);
      draft.thresholds.push(0);
      return;
    }
    ensure(split.feature in layout, 'a tree splits a feature that the model lacks');
    const codes = layout[split.feature];
    if ('threshold' in split) {
      ensure(codes === 0, 'a tree splits a category as if it were a number');
      draft.tests.push(split.missingGoesLeft ? MISSING_LEFT : MISSING_RIGHT);
      draft.thresholds.push(ownThreshold(split.threshold, comparison));
      return;
    }
    ensure(codes > 0, 'a tree splits a number as if it were a category');
    draft.tests.push(setTest);
    draft.thresholds.push(draft.sets.length);
    for (const word of leftCodes(split.goesLeft, codes)) draft.sets.push(word);
    ensure(draft.sets.length <= MOST_SET_WORDS, 'its trees split too many categories too often');
  }

  const roots = Int32Array.from(trees, (tree, index) => {
    const root = draft.features.length;
    // Only their shares matter, so counts past 32 bits are scaled down.
    const shrink = Math.max(1, (tree.get(0)?.rows ?? 0) / MOST_ROWS);
    const queue = [0];
    for (const id of queue) {
      const node = tree.get(id);
      ensure(node !== undefined && queue.length <= tree.size, 'the nodes of a tree do not form one');
      addTest(node.split);
      draft.sizes.push(Math.min(MOST_ROWS, Math.max(1, Math.round(node.rows / shrink))));
      for (const value of node.values) draft.values.push(factorOf(index) * value);
      draft.lefts.push(node.split ? root + queue.length : 0);
      if (node.split) queue.push(...node.split.children);
    }
    return root;
  });
  return { ...finish(draft), roots };
}

/** The state of a `decision-tree` or a `random-forest`. Its nodes hold predictions, so it needs no link. */
export function buildMeanTrees(trees: ImportedTrees): State {
  return toEnsemble(trees, () => 1);
}

/** Our boosting has one margin for a number or for two classes, and else one for each class. */
function toMargins(link: Link): { bases: number[]; factorOf: (tree: number) => number } {
  switch (link.name) {
    case 'identity':
      return { bases: [link.base], factorOf: () => 1 };
    case 'logit':
      return { bases: [link.slope * link.base], factorOf: () => link.slope };
    case 'softmax':
      if (link.bases.length > 2) return { bases: link.bases, factorOf: () => 1 };
      // The softmax of two margins is the sigmoid of their difference.
      return { bases: [link.bases[1] - link.bases[0]], factorOf: (tree) => (tree % 2 === 0 ? -1 : 1) };
  }
}

/** The state of a `gradient-boosting` model. Each node has one value. */
export function buildBoostedTrees(trees: ImportedTrees, link: Link): State {
  const { bases, factorOf } = toMargins(link);
  return { ...toEnsemble(trees, factorOf), base: Float64Array.from(bases) };
}
