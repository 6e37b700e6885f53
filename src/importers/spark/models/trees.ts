import { sum } from '../../../numeric/arrays.js';
import {
  buildBoostedTrees,
  buildMeanTrees,
  type ImportedNode,
  type ImportedSplit,
  type ImportedTrees,
  type Link,
} from '../../tree-builder.js';
import { asCount } from '../cells.js';
import { ensure, SAVE_AGAIN } from '../faults.js';
import type { Stage } from '../saved.js';
import type { ModelReader, Placement, SavedModel, Slot } from './slots.js';
import {
  leftTest,
  readManyTrees,
  readOneTree,
  readTreeWeights,
  type SavedNode,
  type SavedTree,
  type SavedSplit,
} from './tree-nodes.js';

type NodeValues = (node: SavedNode, tree: number) => number[];

function slotValue({ indicator }: Slot, code: number): number {
  if (!indicator) return code;
  return code === indicator.missingCode ? NaN : code === indicator.code ? indicator.on : indicator.off;
}

function toSplit(split: SavedSplit, { layout, slots }: Placement): ImportedSplit {
  const slot = slots[split.slot];
  const common = { feature: slot.feature, children: split.children };
  if (layout[slot.feature] === 0 && split.arity < 0)
    return { ...common, threshold: split.values[0] ?? 0, missingGoesLeft: false };
  // Whatever a split on a category's slot tests, it comes down to which codes go left.
  const goesLeft = leftTest(split);
  return { ...common, goesLeft: (code) => goesLeft(slotValue(slot, code)) };
}

function place(saved: SavedTree[], placement: Placement, valuesOf: NodeValues): ImportedTrees {
  const trees = saved.map((tree, index) => {
    const nodes = new Map<number, ImportedNode>();
    for (const [id, node] of tree) {
      const split = node.split && toSplit(node.split, placement);
      nodes.set(id, { rows: node.rows, values: valuesOf(node, index), split });
    }
    return nodes;
  });
  return { trees, layout: placement.layout, comparison: 'at-most', remedy: SAVE_AGAIN };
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
      toState: (placement) => buildMeanTrees(place(trees, placement, valuesOf)),
    };
  };
}

export function boostedTreesReader(task: SavedModel['task']): ModelReader {
  return async (stage) => {
    const width = widthOf(stage);
    const trees = await readManyTrees(stage, width);
    const weights = await readTreeWeights(stage, trees.length);
    const classes = task === 'classification' ? 2 : 0;
    // Spark's sum F is half the log-odds.
    const link: Link = classes > 0 ? { name: 'logit', base: 0, slope: 2 } : { name: 'identity', base: 0 };
    const valuesOf: NodeValues = ({ prediction }, tree) => [weights[tree] * prediction];
    return {
      ...{ algorithm: 'gradient-boosting', task, classes, width },
      arities: aritiesOf(trees),
      toState: (placement) => buildBoostedTrees(place(trees, placement, valuesOf), link),
    };
  };
}
