import { mix32, Random } from '../../numeric/random.js';
import { onePerShard, type Lane, type ShardRunner } from '../shards.js';
import type { Binning } from './binning.js';
import { boundedMean, divideBounds, UNBOUNDED, type Bounds } from './bounds.js';
import { mergeHistograms, nodeStep, type NodeWork, type Workbench } from './histogram.js';
import { SplitFinder, weightOf, type Split, type SplitRules } from './splitting.js';

/** Below this many cells, a message to the pool takes longer than the work. */
const POOL_FROM_CELLS = 150_000;
/** A larger table is not in the cache, and each cell of a small node costs about this many times more. */
const [CACHED_ROWS, UNCACHED_COST] = [250_000, 8];

export interface GrowthRules extends SplitRules {
  /** The sums count classes, so a node of one class can be told without a histogram. */
  ofClasses?: boolean;
  maxDepth: number;
  /** With a limit, the leaf with the most to gain is split first. */
  maxLeaves?: number;
  minSplitRows: number;
  /** How many features each node draws. */
  featuresPerNode: number;
  /** The largest share of the root's weight that a row is taken to have. */
  mostRowShare?: number;
}

export interface TreeNode {
  sums: Float64Array;
  rows: number;
  depth: number;
  ranges: number[];
  /** Seeds its draw of features from its path alone, so a pruned tree equals one that stopped there. */
  key: number;
  /** Of its mean, if a split above it is on a monotone feature. */
  bounds?: Bounds;
  histogram?: Float64Array;
  split?: Split;
  children?: [TreeNode, TreeNode];
}

/** Growth yields its work on the rows, so that one thread or the whole pool can do it, with the same result. */
type Growth<T> = Generator<NodeWork, T, number[]>;

const rowsIn = (ranges: number[]): number =>
  ranges.reduce((rows, edge, index) => rows + (index % 2 ? edge : -edge), 0);

const hasOneClass = (sums: Float64Array): boolean =>
  sums.length === 2 ? sums[0] === 0 || sums[0] === sums[1] : sums.includes(weightOf(sums, 0, sums.length));

/** The one tree grower, for single trees, forests and boosting. */
export class Grower {
  private readonly finder: SplitFinder;
  private readonly allFeatures: Int32Array;
  private readonly spareHistograms: Float64Array[] = [];
  /** When every node sees every feature, a node's histogram less its smaller child's is the larger child's. */
  private readonly subtracts: boolean;

  constructor(
    private readonly binning: Binning,
    private readonly bench: Workbench,
    private readonly rules: GrowthRules,
  ) {
    this.finder = new SplitFinder(binning, rules);
    this.allFeatures = Int32Array.from(binning.edges.keys());
    this.subtracts = rules.featuresPerNode >= binning.stride;
  }

  growHere(ranges: number[], key: number, lane: Lane): TreeNode {
    const shards = onePerShard(ranges.length / 2);
    const growth = this.grow(ranges, key);
    for (let step = growth.next([]); ;) {
      if (step.done) return step.value;
      const work = step.value;
      step = growth.next(shards.map((shard) => nodeStep.run(work, shard, lane)));
    }
  }

  async growOnPool(ranges: number[], key: number, runner: ShardRunner, lane: Lane): Promise<TreeNode> {
    const shards = onePerShard(ranges.length / 2);
    const leastCells = POOL_FROM_CELLS / (rowsIn(ranges) > CACHED_ROWS ? UNCACHED_COST : 1);
    const growth = this.grow(ranges, key);
    for (let step = growth.next([]); ;) {
      if (step.done) return step.value;
      const work = step.value;
      const isSmall = shards.length === 1 || rowsIn(work.ranges) * (work.featureCount + 2) < leastCells;
      step = growth.next(
        isSmall
          ? shards.map((shard) => nodeStep.run(work, shard, lane))
          : await runner.map(nodeStep, work, shards),
      );
    }
  }

  private *grow(ranges: number[], key: number): Growth<TreeNode> {
    const { channels, maxLeaves, mostRowShare = Infinity } = this.rules;
    const histogram = yield* this.count(
      ranges,
      this.subtracts ? this.allFeatures : this.allFeatures.subarray(0, 1),
    );
    const sums = new Float64Array(channels);
    for (let cell = 0; cell < this.binning.offsets[1] * channels; cell++)
      sums[cell % channels] += histogram[cell];
    this.finder.mostRowWeight = mostRowShare * weightOf(sums, 0, channels) || Infinity;
    const root: TreeNode = {
      sums,
      rows: rowsIn(ranges),
      depth: 0,
      ranges,
      key,
      histogram: this.subtracts ? this.keep(histogram) : undefined,
    };

    const open = (yield* this.plan(root)) ? [root] : [];
    for (let leaves = 1; open.length > 0 && leaves < (maxLeaves ?? Infinity); leaves++) {
      const gainAt = (index: number): number => open[index].split?.gain ?? 0;
      // Without a limit the order changes nothing, and depth first holds the fewest histograms.
      const next = maxLeaves
        ? open.reduce((best, _, index) => (gainAt(index) > gainAt(best) ? index : best), 0)
        : open.length - 1;
      for (const child of yield* this.divide(open.splice(next, 1)[0], leaves + 1 === maxLeaves)) {
        if (leaves + 1 !== maxLeaves && (yield* this.plan(child))) open.push(child);
      }
    }
    for (const node of open) this.release(node);
    return root;
  }

  private maySplit({ depth, rows }: Pick<TreeNode, 'depth' | 'rows'>): boolean {
    const { maxDepth, minRows, minSplitRows } = this.rules;
    return depth < maxDepth && rows >= Math.max(minSplitRows, 2 * minRows);
  }

  /** Finds the node's best split, and says whether it has one. */
  private *plan(node: TreeNode): Growth<boolean> {
    const { sums, rows, ranges, key, bounds } = node;
    const isOpen = this.maySplit(node) && !(this.rules.ofClasses && hasOneClass(sums));
    if (isOpen && node.histogram)
      node.split = this.finder.find(node.histogram, sums, rows, this.allFeatures, key, bounds);
    else if (isOpen && this.subtracts)
      node.split = this.finder.find(
        yield* this.count(ranges, this.allFeatures),
        sums,
        rows,
        this.allFeatures,
        key,
        bounds,
      );
    else if (isOpen) {
      const drawn = this.allFeatures.slice();
      new Random(node.key).shuffle(drawn);
      // If none of the drawn features varies here, the others get their turn.
      for (const features of [
        drawn.subarray(0, this.rules.featuresPerNode),
        drawn.subarray(this.rules.featuresPerNode),
      ]) {
        node.split ??= this.finder.find(
          yield* this.count(ranges, features),
          sums,
          rows,
          features,
          key,
          bounds,
        );
      }
    }
    if (!node.split) this.release(node);
    return node.split !== undefined;
  }

  private *divide(node: TreeNode, isLast: boolean): Growth<TreeNode[]> {
    const { bench } = this;
    const { feature, left, bin, missingLeft, members } = node.split as Split;
    if (members) bench.goesLeft.set(members);
    else
      bench.goesLeft.fill(0).fill(1, 0, bin + 1)[
        this.binning.offsets[feature + 1] - this.binning.offsets[feature] - 1
      ] = Number(missingLeft);
    const sides = [left, node.sums.map((total, channel) => total - left[channel])];
    const smaller = Number(weightOf(sides[1], 0, left.length) < weightOf(left, 0, left.length));
    // For a node with few rows, counting each child is less work than copying and subtracting every bin.
    const isWorthIt = node.rows * this.binning.stride > 2 * bench.offsets[bench.stride];
    const parent =
      isWorthIt && !isLast && this.maySplit({ depth: node.depth + 1, rows: node.rows })
        ? node.histogram
        : undefined;

    const count = parent && (smaller === 0 ? 'left' : 'right');
    const middles = yield {
      bench,
      ranges: node.ranges,
      splitBy: feature,
      count,
      featureCount: parent ? this.binning.stride : 0,
    };
    const bounds = this.boundsBelow(node, feature, sides);
    const children = sides.map((sums, side): TreeNode => {
      const ranges = node.ranges.map((edge, index) => (index % 2 === side ? edge : middles[index >> 1]));
      return {
        sums,
        ranges,
        rows: rowsIn(ranges),
        depth: node.depth + 1,
        key: mix32(2 * node.key + side + 1),
        bounds: bounds?.[side],
      };
    });
    if (parent) {
      const counted = (children[smaller].histogram = this.keep(mergeHistograms(bench, middles.length)));
      for (let cell = 0; cell < parent.length; cell++) parent[cell] -= counted[cell];
      [children[1 - smaller].histogram, node.histogram] = [parent, undefined];
    }
    this.release(node);
    return (node.children = children as [TreeNode, TreeNode]);
  }

  private boundsBelow({ bounds }: TreeNode, feature: number, sides: Float64Array[]): Bounds[] | undefined {
    const direction = this.rules.monotone?.[feature] ?? 0;
    if (!bounds && direction === 0) return undefined;
    const [left, right] = sides.map((sums) => boundedMean(sums, this.rules.ridge, bounds));
    return divideBounds(bounds ?? UNBOUNDED, direction, (left + right) / 2);
  }

  private *count(ranges: number[], features: Int32Array): Growth<Float64Array> {
    const { bench } = this;
    for (let index = 0; index < features.length; index++) {
      bench.features[2 * index] = features[index];
      bench.features[2 * index + 1] = bench.offsets[features[index]];
    }
    yield { bench, ranges, count: 'all', featureCount: features.length };
    return mergeHistograms(bench, ranges.length / 2, features);
  }

  private keep(histogram: Float64Array): Float64Array {
    const copy = this.spareHistograms.pop() ?? new Float64Array(histogram.length);
    copy.set(histogram);
    return copy;
  }

  private release(node: TreeNode): void {
    if (node.histogram) this.spareHistograms.push(node.histogram);
    node.histogram = undefined;
  }
}
