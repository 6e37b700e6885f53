import { asCount, asFiniteNumbers, asNumber, asNumbers, asRecord } from '../cells.js';
import { ensure } from '../faults.js';
import type { Stage } from '../saved.js';

export interface SavedSplit {
  slot: number;
  /** −1 for a number. */
  arity: number;
  /** The one threshold, or the categories that go left. */
  values: number[];
  children: [left: number, right: number];
}

export interface SavedNode {
  prediction: number;
  /** For a classifier, the weight of each class. */
  statistics: number[];
  rows: number;
  split?: SavedSplit;
}

/** By id; the root is 0. */
export type SavedTree = Map<number, SavedNode>;

function addNode(tree: SavedTree, saved: unknown, width: number): void {
  const { id, prediction, impurityStats, rawCount, leftChild, rightChild, split } = asRecord(saved, 'a node');
  const node: SavedNode = {
    prediction: asFiniteNumbers([prediction], "a node's prediction")[0],
    statistics: asFiniteNumbers(impurityStats, "a node's impurityStats"),
    rows: asNumber(rawCount, "a node's rawCount"),
  };
  tree.set(asCount(id, "a node's id"), node);
  if (leftChild === -1) return;
  const { featureIndex, numCategories, leftCategoriesOrThreshold } = asRecord(split, "a node's split");
  node.split = {
    slot: asCount(featureIndex, "a split's feature", width - 1),
    arity: numCategories === -1 ? -1 : asCount(numCategories, "a split's numCategories"),
    values: asNumbers(leftCategoriesOrThreshold, "a split's threshold"),
    children: [asCount(leftChild, "a node's child"), asCount(rightChild, "a node's child")],
  };
}

export async function readOneTree({ folder }: Stage, width: number): Promise<SavedTree[]> {
  const tree: SavedTree = new Map();
  for (const row of await folder.at('data').table()) addNode(tree, Object.fromEntries(row), width);
  return [tree];
}

export async function readManyTrees({ folder, metadata }: Stage, width: number): Promise<SavedTree[]> {
  const rows = await folder.at('data').table();
  const count = asCount(metadata.numTrees, 'numTrees', rows.length);
  ensure(count > 0, 'its model has no trees');
  const trees = Array.from({ length: count }, (): SavedTree => new Map());
  for (const row of rows)
    addNode(trees[asCount(row.get('treeID'), "a tree's id", count - 1)], row.get('nodeData'), width);
  return trees;
}

export async function readTreeWeights({ folder }: Stage, count: number): Promise<number[]> {
  const weights = new Array<unknown>(count).fill(undefined);
  // Some releases of Spark 4 name these columns by their place.
  for (const row of await folder.at('treesMetadata').table()) {
    const tree = asCount(row.get('treeID') ?? row.get('_1'), "a tree's id", count - 1);
    weights[tree] = row.get('weights') ?? row.get('_3');
  }
  return asFiniteNumbers(weights, "a tree's weight");
}

export function leftTest({ arity, values }: SavedSplit): (value: number) => boolean {
  if (arity < 0) return (value) => value <= values[0];
  const lefts = new Set(values);
  if (lefts.size <= Math.floor(arity / 2)) return (value) => lefts.has(value);
  // Spark keeps the shorter list, here that of the right side, so a value outside the categories goes left.
  return (value) => lefts.has(value) || !(Number.isInteger(value) && value >= 0 && value < arity);
}
