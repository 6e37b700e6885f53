import { mix32, Random } from '../../numeric/random.js';
import { boundedMean, divideBounds, UNBOUNDED, type Bounds } from './bounds.js';
import { shareJob, type Board } from './crew.js';
import { tasksOf, type NodeJob, type NodeWorker, type Subject, type Survey } from './node-work.js';
import { weightOf, type Split, type GrowthRules } from './split-rules.js';
import { subtracts } from './workbench.js';

/** Fewer rows are parted sooner than a helper could hear of them. */
const SHARED_FROM_ROWS = 8000;
/** Each piece of a node's rows costs a histogram to clear and merge, so n pieces need n² times this many rows. */
const PIECE_ROWS = 1024;

export interface TreeNode {
  sums: Float64Array;
  rows: number;
  depth: number;
  ranges: number[];
  /** Seeds its draw of features from its path alone, so a pruned tree equals one that stopped there. */
  key: number;
  /** Of its mean, if a split above it is on a monotone feature. */
  bounds?: Bounds;
  /** Where its histogram is kept, while it has one. */
  slot?: number;
  split?: Split;
  children?: [TreeNode, TreeNode];
}

const rowsIn = (ranges: number[]): number =>
  ranges.reduce((rows, edge, index) => rows + (index % 2 ? edge : -edge), 0);

const gainOf = ({ split }: TreeNode): number => split?.gain ?? 0;

const hasOneClass = (sums: Float64Array): boolean =>
  sums.length === 2 ? sums[0] === 0 || sums[0] === sums[1] : sums.includes(weightOf(sums, 0, sums.length));

/** The one tree grower, for single trees, forests and boosting. With a board, it shares its work on the rows, with the same result. */
export class Grower {
  private readonly rules: GrowthRules;
  private readonly allFeatures: Int32Array;
  private readonly subtracts: boolean;
  private readonly freeSlots: number[];
  /** The leaves that have a split to make. */
  private readonly open: TreeNode[] = [];
  private mostRowWeight = Infinity;

  constructor(
    private readonly worker: NodeWorker,
    private readonly board?: Board,
  ) {
    const { binning, bench, rules } = worker;
    this.rules = rules;
    this.allFeatures = Int32Array.from(binning.edges.keys());
    this.subtracts = subtracts(binning, rules);
    this.freeSlots = Array.from({ length: bench.slots }, (_, slot) => bench.slots - 1 - slot);
  }

  grow(ranges: number[], key: number): TreeNode {
    const { open } = this;
    const { maxLeaves } = this.rules;
    const root = this.plant(ranges, key);
    for (let leaves = 1; open.length > 0 && leaves < (maxLeaves ?? Infinity); leaves++) {
      // Without a limit the order changes nothing, and depth first holds the fewest histograms.
      const next = maxLeaves
        ? open.reduce((best, node, index) => (gainOf(node) > gainOf(open[best]) ? index : best), 0)
        : open.length - 1;
      const [node] = open.splice(next, 1);
      const children = this.divide(node);
      if (leaves + 1 !== maxLeaves) this.planChildren(node, children);
    }
    return root;
  }

  /** The root, with its split planned. Its sums are not known until its rows are counted. */
  private plant(ranges: number[], key: number): TreeNode {
    const { worker, allFeatures } = this;
    const { channels, mostRowShare = Infinity } = this.rules;
    const [sums, slot] = [new Float64Array(channels), this.takeSlot()];
    const root: TreeNode = { sums, rows: rowsIn(ranges), depth: 0, ranges, key, slot };
    worker.bench.features.set(allFeatures);
    const survey = this.count(root, 0, this.subtracts ? allFeatures.length : 1, [{ slot }]);
    const histogram = worker.histogramAt(slot);
    for (let cell = 0; cell < worker.binning.offsets[1] * channels; cell++)
      sums[cell % channels] += histogram[cell];
    this.mostRowWeight = mostRowShare * weightOf(sums, 0, channels) || Infinity;
    if (this.subtracts && this.maySplit(root)) {
      const rating: Survey = { ...survey, kind: 'rate', pieces: 1, subjects: [this.subjectOf(root)] };
      this.run(rating);
      root.split = this.splitOf(rating, 0);
      this.settle(root);
    } else this.planAlone(root);
    return root;
  }

  private maySplit({ depth, rows, sums }: TreeNode): boolean {
    const { maxDepth, minRows, minSplitRows, ofClasses } = this.rules;
    return (
      depth < maxDepth && rows >= Math.max(minSplitRows, 2 * minRows) && !(ofClasses && hasOneClass(sums))
    );
  }

  private planChildren(parent: TreeNode, children: TreeNode[]): void {
    const [left, right] = children.map(({ sums }) => weightOf(sums, 0, sums.length));
    const [smaller, larger] = right < left ? [children[1], children[0]] : children;
    if (parent.slot === undefined || !this.maySplit(larger)) {
      this.release(parent);
      for (const child of children) this.planAlone(child);
      return;
    }
    [larger.slot, smaller.slot, parent.slot] = [parent.slot, this.takeSlot(), undefined];
    const subjects = [this.subjectOf(smaller), this.subjectOf(larger)];
    const survey = this.count(smaller, 0, this.allFeatures.length, subjects);
    smaller.split = this.splitOf(survey, 0);
    larger.split = this.splitOf(survey, 1);
    for (const child of children) this.settle(child);
  }

  /** Finds a node's best split by counting its own rows. */
  private planAlone(node: TreeNode): void {
    if (!this.maySplit(node)) return this.release(node);
    const width = this.allFeatures.length;
    const drawn = Math.min(width, this.rules.featuresPerNode);
    if (!this.subtracts) {
      const { features } = this.worker.bench;
      features.set(this.allFeatures);
      new Random(node.key).shuffle(features);
    }
    node.slot ??= this.takeSlot();
    node.split = this.splitOf(this.count(node, 0, drawn, [this.subjectOf(node)]), 0);
    // If none of the drawn features varies here, the others get their turn.
    if (drawn < width) node.split ??= this.splitOf(this.count(node, drawn, width, [this.subjectOf(node)]), 0);
    this.settle(node);
  }

  private subjectOf(node: TreeNode): Subject {
    const { sums, rows, key, bounds } = node;
    const { mostRowWeight } = this;
    const summary = this.maySplit(node) ? { sums, rows, key, bounds, mostRowWeight } : undefined;
    return { slot: node.slot as number, node: summary };
  }

  private count({ ranges, rows }: TreeNode, from: number, to: number, subjects: Subject[]): Survey {
    const worthwhile = 2 ** Math.floor(Math.log2(Math.max(1, rows / PIECE_ROWS)) / 2);
    const pieces = Math.min(this.worker.bench.mostPieces, worthwhile);
    const survey: Survey = { kind: 'count', ranges, rows, pieces, from, to, subjects };
    this.run(survey);
    if (pieces > 1) this.run({ ...survey, kind: 'rate' });
    return survey;
  }

  private splitOf({ subjects, from, to }: Survey, index: number): Split | undefined {
    const { worker } = this;
    const { slot, node } = subjects[index];
    return (
      node && worker.finders[index].choose(node, worker.histogramAt(slot), worker.bench.features, from, to)
    );
  }

  /** Lists a node that has a split, and keeps its histogram if its children will gain from it. */
  private settle(node: TreeNode): void {
    const width = this.allFeatures.length;
    // For a node with few rows, counting each child is less work than subtracting every bin.
    const isWorthKeeping = this.subtracts && node.rows * width > 2 * this.worker.binning.offsets[width];
    if (node.split) this.open.push(node);
    if (!node.split || !isWorthKeeping) this.release(node);
  }

  private divide(node: TreeNode): TreeNode[] {
    const { goesLeft, middles } = this.worker.bench;
    const { offsets } = this.worker.binning;
    const { feature, left, bin, missingLeft, members } = node.split as Split;
    const bins = offsets[feature + 1] - offsets[feature];
    for (let own = 0; own < bins; own++) goesLeft[own] = members ? members[own] : Number(own <= bin);
    if (!members) goesLeft[bins - 1] = Number(missingLeft);
    this.run({ kind: 'part', ranges: node.ranges, feature }, node.rows < SHARED_FROM_ROWS);

    const sides = [left, node.sums.map((total, channel) => total - left[channel])];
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
    return (node.children = children as [TreeNode, TreeNode]);
  }

  private boundsBelow({ bounds }: TreeNode, feature: number, sides: Float64Array[]): Bounds[] | undefined {
    const direction = this.rules.monotone?.[feature] ?? 0;
    if (!bounds && direction === 0) return undefined;
    const [left, right] = sides.map((sums) => boundedMean(sums, this.rules.ridge, bounds));
    return divideBounds(bounds ?? UNBOUNDED, direction, (left + right) / 2);
  }

  private run(job: NodeJob, isSmall = false): void {
    const tasks = tasksOf(job);
    if (this.board && tasks > 1 && !isSmall) shareJob(this.board, job, tasks, this.worker.perform);
    else for (let task = 0; task < tasks; task++) this.worker.perform(job, task);
  }

  /** If none is free, the waiting node with the fewest rows gives up its own. */
  private takeSlot(): number {
    if (this.freeSlots.length === 0) {
      const holders = this.open.filter(({ slot }) => slot !== undefined);
      this.release(holders.reduce((least, node) => (node.rows < least.rows ? node : least)));
    }
    return this.freeSlots.pop() as number;
  }

  private release(node: TreeNode): void {
    if (node.slot !== undefined) this.freeSlots.push(node.slot);
    node.slot = undefined;
  }
}
