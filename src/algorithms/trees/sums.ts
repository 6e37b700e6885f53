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
import { packNodes } from './leaves.js';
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

/** A tree's leaves from the left, its splits in preorder, and the places of the features that they test. */
function survey(
  { features, tests, thresholds, lefts }: Ensemble,
  root: number,
  ranked: RankedFeature[],
  placeOf: Map<number, number>,
) {
  const leaves: number[] = [];
  const splits: Split[] = [];
  const tested = new Set<number>();
  const visit = (node: number): void => {
    if (features[node] === LEAF) return void leaves.push(node);
    const place = placeOf.get(features[node]) as number;
    const firstLeaf = leaves.length;
    const at = splits.length++;
    tested.add(place);
    visit(lefts[node]);
    const shift = tests[node] === MISSING_RIGHT ? -1 : 0;
    splits[at] =
      tests[node] >= IN_SET
        ? [place, firstLeaf, leaves.length - firstLeaf, thresholds[node], 0, 0]
        : [
            place,
            firstLeaf,
            leaves.length - firstLeaf,
            -1,
            shift,
            rankOf(ranked[place], thresholds[node]) + shift,
          ];
    visit(lefts[node] + 1);
  };
  visit(root);
  return { leaves, splits, tested };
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
  private readonly placeOf: Map<number, number>;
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
    this.placeOf = new Map(ranked.map(({ feature }, place) => [feature, place]));
    this.cuts = ranked.map(
      ({ cuts }) =>
        cuts &&
        copyInto(memory, Float64Array, cuts, 2 ** (32 - Math.clz32(cuts.length))).fill(Infinity, cuts.length),
    );
    this.testers = ranked.map(() => []);
    this.column = memory.allocate(Float64Array, BLOCK_ROWS);
    this.totals = memory.allocate(Float64Array, base.length * BLOCK_ROWS);
    this.revised = memory.allocate(Float64Array, base.length * BLOCK_ROWS);
    const { nodes, rightSets } = packNodes(ensemble, ranked);
    this.block = {
      rows: 0,
      ranks: memory.allocate(Int32Array, ranked.length * BLOCK_ROWS),
      bytes: memory.allocate(Uint8Array, ranked.length * BLOCK_ROWS),
      sets: copyInto(memory, Int32Array, rightSets, rightSets.length + SWEPT_SET_WORDS),
      scratch: memory.allocate(Int32Array, 2 * BLOCK_ROWS),
    };
    this.plant(ensemble, nodes, memory);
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
    const places = changed.flatMap((feature) => this.placeOf.get(feature) ?? []);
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

  private plant(ensemble: Ensemble, nodes: Int32Array, memory: Lease): void {
    const { ranked, outputs } = this;
    const width = ensemble.values.length / ensemble.features.length;
    let walked: Omit<WalkedTree, 'root'> | undefined;
    ensemble.roots.forEach((root, index) => {
      const { leaves, splits, tested } = survey(ensemble, root, ranked, this.placeOf);
      let tree: BlockTree['tree'];
      if (leaves.length <= BYTE_VALUES && [...tested].every((place) => ranked[place].ranks <= BYTE_VALUES)) {
        const values = memory.allocate(Float64Array, leaves.length * width);
        for (let cell = 0; cell < values.length; cell++)
          values[cell] = ensemble.values[leaves[Math.floor(cell / width)] * width + (cell % width)];
        tree = { splits: memory.allocate(Int32Array, splits.length * SPLIT_WORDS), values, width };
        for (const [at, split] of splits.entries()) tree.splits.set(split, at * SPLIT_WORDS);
      } else {
        walked ??= {
          nodes: copyInto(memory, Int32Array, nodes),
          values: copyInto(memory, Float64Array, ensemble.values),
          width,
        };
        tree = { ...walked, root };
      }
      const first = ((index * width) % outputs) * BLOCK_ROWS;
      const planted = { tree, total: this.totals.subarray(first), revised: this.revised.subarray(first) };
      this.trees.push(planted);
      for (const place of tested) this.testers[place].push(planted);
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
