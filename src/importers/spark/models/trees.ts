import { MOST_CATEGORY_BINS } from '../../../algorithms/trees/binning.js';
import {
  emptyDraft,
  finish,
  IN_SET,
  IN_WIDE_SET,
  LEAF,
  MISSING_RIGHT,
  type Ensemble,
} from '../../../algorithms/trees/ensemble.js';
import { sum } from '../../../numeric/arrays.js';
import { asCount } from '../cells.js';
import { ensure } from '../faults.js';
import type { Stage } from '../saved.js';
import type { ModelReader, Placement, SavedModel, Slot } from './slots.js';
import {
  leftTest,
  readManyTrees,
  readOneTree,
  readTreeWeights,
  type SavedNode,
  type SavedTree,
  type Split,
} from './tree-nodes.js';

/** 256 MB of them. */
const MOST_SET_WORDS = 2 ** 26;
const MOST_ROWS = 2 ** 31 - 1;

type NodeValues = (node: SavedNode, tree: number) => number[];

function slotValue({ indicator }: Slot, code: number): number {
  if (!indicator) return code;
  return code === indicator.missingCode ? NaN : code === indicator.code ? indicator.on : indicator.off;
}

/** Whatever a split on a category's slot tests, it comes down to which codes go left. */
function leftCodes(split: Split, slot: Slot, codes: number): Int32Array {
  const goesLeft = leftTest(split);
  const words = new Int32Array(Math.ceil(codes / 32));
  for (let code = 0; code < codes; code++)
    if (goesLeft(slotValue(slot, code))) words[code >> 5] |= 1 << (code & 31);
  return words;
}

function toEnsemble(trees: SavedTree[], { layout, slots }: Placement, valuesOf: NodeValues): Ensemble {
  const draft = emptyDraft();
  const setTest = layout.some((codes) => codes > MOST_CATEGORY_BINS) ? IN_WIDE_SET : IN_SET;
  const roots = Int32Array.from(trees, (tree, index) => {
    const root = draft.features.length;
    // Only their shares matter, so counts past 32 bits are scaled down.
    const shrink = Math.max(1, (tree.get(0)?.rows ?? 0) / MOST_ROWS);
    const queue = [0];
    for (const id of queue) {
      const node = tree.get(id);
      ensure(node !== undefined && queue.length <= tree.size, 'the nodes of a tree do not form one');
      const { split } = node;
      const feature = split ? slots[split.slot].feature : LEAF;
      const codes = split ? layout[feature] : 0;
      draft.features.push(feature);
      draft.sizes.push(Math.min(MOST_ROWS, Math.max(1, Math.round(node.rows / shrink))));
      for (const value of valuesOf(node, index)) draft.values.push(value);
      draft.lefts.push(split ? root + queue.push(...split.children) - 2 : 0);
      draft.tests.push(codes > 0 ? setTest : MISSING_RIGHT);
      draft.thresholds.push(codes > 0 ? draft.sets.length : (split?.values[0] ?? 0));
      if (!split) continue;
      ensure(codes > 0 || split.arity < 0, 'a tree splits a number as if it were a category');
      for (const word of leftCodes(split, slots[split.slot], codes)) draft.sets.push(word);
      ensure(draft.sets.length <= MOST_SET_WORDS, 'its trees split too many categories too often');
    }
    return root;
  });
  return { ...finish(draft), roots };
}

function aritiesOf(trees: SavedTree[]): Map<number, number> {
  const arities = new Map<number, number>();
  for (const tree of trees) {
    for (const { split } of tree.values())
      if (split && split.arity >= 0) arities.set(split.slot, split.arity);
  }
  return arities;
}

const widthOf = ({ metadata }: Stage): number => asCount(metadata.numFeatures, 'numFeatures');

function classShares({ statistics }: SavedNode, classes: number): number[] {
  ensure(statistics.length === classes, 'a node does not match the classes');
  const total = sum(statistics);
  return statistics
    .slice(classes === 2 ? 1 : 0)
    .map((weight) => (total === 0 ? 1 / classes : weight / total));
}

export function meanTreesReader(
  algorithm: 'decision-tree' | 'random-forest',
  task: SavedModel['task'],
): ModelReader {
  return async (stage) => {
    const width = widthOf(stage);
    const trees = await (algorithm === 'decision-tree' ? readOneTree : readManyTrees)(stage, width);
    const classes = task === 'classification' ? asCount(stage.metadata.numClasses, 'numClasses') : 0;
    const valuesOf: NodeValues = (node) => (classes > 0 ? classShares(node, classes) : [node.prediction]);
    return {
      ...{ algorithm, task, classes, width },
      arities: aritiesOf(trees),
      toState: (placement) => toEnsemble(trees, placement, valuesOf),
    };
  };
}

export function boostedTreesReader(task: SavedModel['task']): ModelReader {
  return async (stage) => {
    const width = widthOf(stage);
    const trees = await readManyTrees(stage, width);
    const weights = await readTreeWeights(stage, trees.length);
    // Spark's sum F is half the log-odds.
    const [classes, factor] = task === 'classification' ? [2, 2] : [0, 1];
    const valuesOf: NodeValues = ({ prediction }, tree) => [factor * weights[tree] * prediction];
    return {
      ...{ algorithm: 'gradient-boosting', task, classes, width },
      arities: aritiesOf(trees),
      toState: (placement) => ({ ...toEnsemble(trees, placement, valuesOf), base: Float64Array.of(0) }),
    };
  };
}
