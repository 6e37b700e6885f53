import { scoringArena, type Lease } from '../../kernels/arena.js';
import {
  BLOCK_ROWS,
  ROW_GROUP,
  SPLIT_WORDS,
  type RankedBlock,
  type Split,
  type SweptTree,
  type WalkedTree,
} from '../../kernels/scoring.js';
import { roundUp } from '../../numeric/arrays.js';
import type { Sums } from '../blocks.js';
import type { Columns, Layout } from '../contract.js';
import { IN_SET, LEAF, MISSING_RIGHT, type Ensemble } from './ensemble.js';
import { packNodes, rightSetsOf } from './leaves.js';
import { rankFeatures, rankOf, type RankedFeature } from './ranks.js';

/** A swept tree's leaves and ranks are bytes, so that a vector holds sixteen rows. */
const BYTE_VALUES = 256;
/** The kernel loads this many words of a set, however short the set is. */
const SWEPT_SET_WORDS = BYTE_VALUES / 32;

function copyInto<T extends Int32Array | Float64Array>(
  memory: Lease,
  Type: Parameters<typeof memory.allocate<T>>[0],
  values: ArrayLike<number>,
  length = values.length,
): T {
  const copy = memory.allocate(Type, length);
  copy.set(values);
  return copy;
}

/** How many leaves a tree has, and which features it tests. */
function survey(
  { features, lefts }: Ensemble,
  root: number,
  placeOf: Int32Array,
): { leaves: number; places: number[] } {
  const isTested = new Uint8Array(placeOf.length);
  const places: number[] = [];
  const countLeaves = (node: number): number => {
    const feature = features[node];
    if (feature === LEAF) return 1;
    if (isTested[feature] === 0) places.push(placeOf[feature]);
    isTested[feature] = 1;
    return countLeaves(lefts[node]) + countLeaves(lefts[node] + 1);
  };
  return { leaves: countLeaves(root), places };
}

/** Fills in a tree's splits in preorder, and its leaves' values from the left. */
function layOut(
  tree: SweptTree,
  ensemble: Ensemble,
  root: number,
  ranked: RankedFeature[],
  placeOf: Int32Array,
): void {
  const { features, tests, thresholds, lefts, values } = ensemble;
  const { width } = tree;
  let [leaves, splits] = [0, 0];
  const visit = (node: number): void => {
    if (features[node] === LEAF) {
      for (let output = 0; output < width; output++)
        tree.values[leaves * width + output] = values[node * width + output];
      leaves++;
      return;
    }
    const place = placeOf[features[node]];
    const firstLeaf = leaves;
    const at = SPLIT_WORDS * splits++;
    visit(lefts[node]);
    const isSet = tests[node] >= IN_SET;
    const shift = tests[node] === MISSING_RIGHT ? -1 : 0;
    const limit = isSet ? 0 : rankOf(ranked[place], thresholds[node]) + shift;
    const split: Split = [place, firstLeaf, leaves - firstLeaf, isSet ? thresholds[node] : -1, shift, limit];
    for (let field = 0; field < SPLIT_WORDS; field++) tree.splits[at + field] = split[field];
    visit(lefts[node] + 1);
  };
  visit(root);
}

interface BlockTree {
  tree: SweptTree | WalkedTree;
  /** Where its outputs start in `totals`, and in `revised`. */
  total: Float64Array;
  revised: Float64Array;
}

/**
 * `base` plus the leaves of a block's rows, tree by tree. Trees with fewer values in a leaf than there are outputs take
 * turns among them. Each column is turned into ranks once, and every tree then reads those.
 */
export class TreeSums implements Sums {
  readonly outputs: number;
  private readonly kernels = scoringArena().kernels;
  private readonly ranked: RankedFeature[];
  /** Each feature's place among the ranked; −1 if no tree tests it. */
  private readonly placeOf: Int32Array;
  private readonly cuts: (Float64Array | undefined)[];
  private readonly trees: BlockTree[] = [];
  /** For each ranked feature, the trees that test it. */
  private readonly testers: BlockTree[][];
  private readonly block: RankedBlock;
  private readonly column: Float64Array;
  private readonly totals: Float64Array;
  private readonly revised: Float64Array;
  private columns: Columns = [];

  constructor(
    ensemble: Ensemble,
    layout: Layout,
    private readonly base: Float64Array,
    memory: Lease,
  ) {
    const ranked = (this.ranked = rankFeatures(ensemble, layout));
    this.outputs = base.length;
    this.placeOf = new Int32Array(layout.length).fill(-1);
    ranked.forEach(({ feature }, place) => (this.placeOf[feature] = place));
    this.cuts = ranked.map(
      ({ cuts }) =>
        cuts &&
        copyInto(memory, Float64Array, cuts, 2 ** (32 - Math.clz32(cuts.length))).fill(Infinity, cuts.length),
    );
    this.testers = ranked.map(() => []);
    this.column = memory.allocate(Float64Array, BLOCK_ROWS);
    this.totals = memory.allocate(Float64Array, base.length * BLOCK_ROWS);
    this.revised = memory.allocate(Float64Array, base.length * BLOCK_ROWS);
    const rightSets = rightSetsOf(ensemble, ranked);
    this.block = {
      rows: 0,
      ranks: memory.allocate(Int32Array, ranked.length * BLOCK_ROWS),
      bytes: memory.allocate(Uint8Array, ranked.length * BLOCK_ROWS),
      sets: copyInto(memory, Int32Array, rightSets, rightSets.length + SWEPT_SET_WORDS),
      scratch: memory.allocate(Int32Array, 2 * BLOCK_ROWS),
    };
    this.plant(ensemble, memory);
  }

  sum(columns: Columns, rows: number): Float64Array {
    this.columns = columns;
    this.block.rows = roundUp(rows, ROW_GROUP);
    this.ranked.forEach((_, place) => this.rank(place, columns));
    this.base.forEach((base, output) =>
      this.totals.fill(base, output * BLOCK_ROWS, (output + 1) * BLOCK_ROWS),
    );
    for (const { tree, total } of this.trees) this.add(total, tree);
    return this.totals;
  }

  revise(changed: readonly number[], columns: Columns): Float64Array {
    const { totals, revised } = this;
    const places = changed.map((feature) => this.placeOf[feature]).filter((place) => place >= 0);
    const testers = new Set(places.flatMap((place) => this.testers[place]));
    const sumTesters = (from: Columns): Float64Array => {
      for (const place of places) this.rank(place, from);
      revised.fill(0);
      for (const tester of testers) this.add(tester.revised, tester.tree);
      return revised;
    };
    const after = sumTesters(columns).slice();
    // This also puts the ranks back.
    const before = sumTesters(this.columns);
    for (let cell = 0; cell < revised.length; cell++)
      revised[cell] = totals[cell] + (after[cell] - before[cell]);
    return revised;
  }

  private plant(ensemble: Ensemble, memory: Lease): void {
    const { ranked, outputs } = this;
    const width = ensemble.values.length / ensemble.features.length;
    let walked: Omit<WalkedTree, 'root'> | undefined;
    ensemble.roots.forEach((root, index) => {
      const { leaves, places } = survey(ensemble, root, this.placeOf);
      let tree: BlockTree['tree'];
      if (leaves <= BYTE_VALUES && places.every((place) => ranked[place].ranks <= BYTE_VALUES)) {
        const splits = memory.allocate(Int32Array, (leaves - 1) * SPLIT_WORDS);
        tree = { splits, values: memory.allocate(Float64Array, leaves * width), width };
        layOut(tree, ensemble, root, ranked, this.placeOf);
      } else {
        walked ??= {
          nodes: copyInto(memory, Int32Array, packNodes(ensemble, ranked)),
          values: copyInto(memory, Float64Array, ensemble.values),
          width,
        };
        tree = { ...walked, root };
      }
      const first = ((index * width) % outputs) * BLOCK_ROWS;
      const planted = { tree, total: this.totals.subarray(first), revised: this.revised.subarray(first) };
      this.trees.push(planted);
      for (const place of places) this.testers[place].push(planted);
    });
  }

  private rank(place: number, columns: Columns): void {
    const { block, ranked } = this;
    const [cuts, column] = [this.cuts[place], columns[ranked[place].feature]];
    if (cuts) {
      this.column.set(column);
      return this.kernels.rankColumn(block, place, this.column, cuts);
    }
    const { rows, ranks, bytes } = block;
    const last = ranked[place].ranks - 1;
    for (let row = 0, cell = place * BLOCK_ROWS; row < rows; row++, cell++)
      bytes[cell] = ranks[cell] = Math.min(column[row] >>> 0, last);
  }

  private add(totals: Float64Array, tree: BlockTree['tree']): void {
    if ('splits' in tree) this.kernels.addSweptTree(totals, this.block, tree);
    else this.kernels.addWalkedTree(totals, this.block, tree);
  }
}
