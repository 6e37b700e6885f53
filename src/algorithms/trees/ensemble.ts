import { sharedArray } from '../../numeric/arrays.js';
import type { Layout } from '../contract.js';
import { ensureIntact, readArray, type State } from '../state.js';
import { MOST_CATEGORY_BINS, type Binning } from './binning.js';
import type { TreeNode } from './grower.js';

export const LEAF = -1;
/** Explaining recurses, so a loaded tree may be no deeper. */
const MOST_DEPTH = 64;
/** How a node tests its feature. A category's `threshold` is where its bit set starts in `sets`. */
export const [MISSING_RIGHT, MISSING_LEFT, IN_SET] = [0, 1, 2];
/** In place of every IN_SET of an imported ensemble: each code has a bit, where the rarest would share the last bin. */
export const IN_WIDE_SET = 3;

/** Trees as flat arrays. A node's children are `lefts[node]` and the node after it, both later than itself. */
export type Ensemble = {
  roots: Int32Array;
  features: Int32Array;
  tests: Int32Array;
  thresholds: Float64Array;
  lefts: Int32Array;
  /** The training rows that reached each node. */
  sizes: Int32Array;
  /** What each node would predict as a leaf, one or more numbers for each. */
  values: Float64Array;
  sets: Int32Array;
};

interface Draft {
  features: number[];
  tests: number[];
  thresholds: number[];
  lefts: number[];
  sizes: number[];
  values: number[];
  sets: number[];
}

export const emptyDraft = (): Draft => ({
  features: [],
  tests: [],
  thresholds: [],
  lefts: [],
  sizes: [],
  values: [],
  sets: [],
});
const setWords = (codes: number): number => Math.ceil(Math.min(codes, MOST_CATEGORY_BINS) / 32);

export function finish({ thresholds, values, ...whole }: Draft): Ensemble {
  const { features, tests, lefts, sizes, sets } = Object.fromEntries(
    Object.entries(whole).map(([name, numbers]) => [name, Int32Array.from(numbers)]),
  );
  return {
    roots: Int32Array.of(0),
    features,
    tests,
    lefts,
    sizes,
    sets,
    thresholds: Float64Array.from(thresholds),
    values: Float64Array.from(values),
  };
}

/** One grown tree, level by level. */
export function flatten(
  root: TreeNode,
  { edges }: Binning,
  valuesOf: (node: TreeNode) => ArrayLike<number>,
): Ensemble {
  const draft = emptyDraft();
  const queue = [root];
  for (const node of queue) {
    const { rows, split, children } = node;
    const { feature = LEAF, bin = 0, missingLeft = false, members = undefined } = (children && split) ?? {};
    draft.features.push(feature);
    draft.sizes.push(rows);
    draft.values.push(...Array.from(valuesOf(node)));
    draft.lefts.push(children ? queue.push(...children) - 2 : 0);
    draft.tests.push(members ? IN_SET : missingLeft ? MISSING_LEFT : MISSING_RIGHT);
    // Past the last edge, every value goes left and only the missing go right.
    draft.thresholds.push(
      members ? draft.sets.length : children ? (edges[feature]?.[bin] ?? Number.MAX_VALUE) : 0,
    );
    for (let word = 0; members && word < setWords(members.length); word++) {
      draft.sets.push(
        members.subarray(32 * word, 32 * word + 32).reduce((bits, member, bit) => bits | (member << bit), 0),
      );
    }
  }
  return finish(draft);
}

/** One tree, less the splits of nodes with fewer than `minSplitRows`. */
export function prune(tree: Ensemble, layout: Layout, minSplitRows: number): Ensemble {
  const draft = emptyDraft();
  const width = tree.values.length / tree.features.length;
  const queue = [0];
  for (const node of queue) {
    const [feature, threshold] = [tree.features[node], tree.thresholds[node]];
    const splits = feature !== LEAF && tree.sizes[node] >= minSplitRows;
    const hasSet = splits && tree.tests[node] === IN_SET;
    draft.features.push(splits ? feature : LEAF);
    draft.sizes.push(tree.sizes[node]);
    draft.values.push(...tree.values.subarray(node * width, (node + 1) * width));
    draft.lefts.push(splits ? queue.push(tree.lefts[node], tree.lefts[node] + 1) - 2 : 0);
    draft.tests.push(splits ? tree.tests[node] : MISSING_RIGHT);
    draft.thresholds.push(hasSet ? draft.sets.length : splits ? threshold : 0);
    if (hasSet) draft.sets.push(...tree.sets.subarray(threshold, threshold + setWords(layout[feature])));
  }
  return finish(draft);
}

/** Single trees as one ensemble, in shared memory. */
export function join(trees: Ensemble[]): Ensemble {
  const joined = <T extends Int32Array | Float64Array>(
    Type: Parameters<typeof sharedArray<T>>[0],
    name: keyof Ensemble,
  ): T => {
    const all = sharedArray(
      Type,
      trees.reduce((length, tree) => length + tree[name].length, 0),
    );
    let offset = 0;
    for (const tree of trees) {
      all.set(tree[name], offset);
      offset += tree[name].length;
    }
    return all;
  };
  const [roots, features, tests, lefts, sizes, sets] = (
    ['roots', 'features', 'tests', 'lefts', 'sizes', 'sets'] as const
  ).map((name) => joined(Int32Array, name));
  const thresholds = joined(Float64Array, 'thresholds');
  let [firstNode, firstWord] = [0, 0];
  trees.forEach((tree, index) => {
    roots[index] = firstNode;
    for (let node = firstNode; node < firstNode + tree.features.length; node++) {
      if (features[node] !== LEAF) lefts[node] += firstNode;
      if (tests[node] === IN_SET) thresholds[node] += firstWord;
    }
    firstNode += tree.features.length;
    firstWord += tree.sets.length;
  });
  return { roots, features, tests, lefts, sizes, sets, thresholds, values: joined(Float64Array, 'values') };
}

export function childFor(
  { features, tests, thresholds, lefts, sets }: Ensemble,
  node: number,
  row: Float64Array,
): number {
  const value = row[features[node]];
  if (tests[node] >= IN_SET) {
    const bin = tests[node] === IN_SET ? Math.min(value, MOST_CATEGORY_BINS - 1) : value;
    return lefts[node] + 1 - ((sets[(thresholds[node] | 0) + (bin >> 5)] >>> (bin & 31)) & 1);
  }
  return lefts[node] + (value === value ? Number(value > thresholds[node]) : 1 - tests[node]);
}

export function leafFor(ensemble: Ensemble, root: number, row: Float64Array): number {
  let node = root;
  while (ensemble.features[node] !== LEAF) node = childFor(ensemble, node, row);
  return node;
}

/** The most splits from a root to a leaf. */
export function depthOf({ features, lefts }: Pick<Ensemble, 'features' | 'lefts'>): number {
  const depths = new Int32Array(features.length);
  let deepest = 0;
  for (let node = 0; node < features.length; node++) {
    if (features[node] === LEAF) continue;
    depths[lefts[node]] = depths[lefts[node] + 1] = depths[node] + 1;
    deepest = Math.max(deepest, depths[node] + 1);
  }
  return deepest;
}

/** Explaining walks every path, so shared nodes would take it exponential time; and it divides by each split's rows. */
function checkShape({
  roots,
  features,
  lefts,
  sizes,
}: Pick<Ensemble, 'roots' | 'features' | 'lefts' | 'sizes'>): void {
  const parents = new Int32Array(features.length);
  for (const root of roots) parents[root]++;
  let isCovered = true;
  for (let node = 0; node < features.length; node++) {
    if (features[node] === LEAF) continue;
    const left = lefts[node];
    parents[left]++;
    parents[left + 1]++;
    isCovered &&= sizes[left] >= 0 && sizes[left + 1] >= 0 && sizes[left] + sizes[left + 1] > 0;
  }
  ensureIntact(
    parents.every((count) => count <= 1),
    'a node of a tree has two parents',
  );
  ensureIntact(isCovered, 'a split of a tree has no rows');
  ensureIntact(depthOf({ features, lefts }) <= MOST_DEPTH, `a tree is deeper than ${MOST_DEPTH}`);
}

/** Checks every index, and that each child comes after its parent, so that no walk can loop or leave the arrays. */
export function readEnsemble(state: State, layout: Layout, width: number): Ensemble {
  const features = readArray(state, 'features', Int32Array);
  const nodes = features.length;
  const [tests, lefts, sizes] = ['tests', 'lefts', 'sizes'].map((name) =>
    readArray(state, name, Int32Array, nodes),
  );
  const [roots, sets] = ['roots', 'sets'].map((name) => readArray(state, name, Int32Array));
  const thresholds = readArray(state, 'thresholds', Float64Array, nodes);
  ensureIntact(roots[0] === 0 && roots.every((root) => root >= 0 && root < nodes), 'a tree has no root');
  const setTest = tests.includes(IN_WIDE_SET) ? IN_WIDE_SET : IN_SET;
  let [isSound, words] = [true, 0];
  for (let node = 0; node < nodes; node++) {
    if (features[node] === LEAF) continue;
    const codes = layout[features[node]];
    isSound &&= lefts[node] > node && lefts[node] + 1 < nodes;
    isSound &&=
      codes > 0
        ? tests[node] === setTest && thresholds[node] === words
        : codes === 0 && (tests[node] === MISSING_LEFT || tests[node] === MISSING_RIGHT);
    words += setTest === IN_SET ? setWords(codes) : Math.ceil(codes / 32);
  }
  ensureIntact(isSound && words === sets.length, 'a node of a tree is inconsistent');
  checkShape({ roots, features, lefts, sizes });
  return {
    roots,
    features,
    tests,
    lefts,
    sizes,
    sets,
    thresholds,
    values: readArray(state, 'values', Float64Array, nodes * width),
  };
}
