import { BAND_FEATURES, type BinMatrix, type FeatureBins } from '../../kernels/histograms.js';
import type { Kernels } from '../../kernels/index.js';
import type { Binning } from './binning.js';
import type { GrowthRules, NodeSummary } from './split-rules.js';
import { SplitFinder } from './splitting.js';
import { subtracts, type Workbench } from './workbench.js';

const RATING_TASKS = 8;
const CACHE_LINE_BYTES = 64;
/** The kernel for any features takes this many in one pass, so copying a narrower band's rows together gains nothing. */
const ONE_PASS_FEATURES = 8;

/** Parts a node's rows by a feature and the bench's `goesLeft`. It has a task for each shard. */
export interface Parting {
  kind: 'part';
  /** The start and end in `order`, for each shard. */
  ranges: number[];
  feature: number;
}

/** A histogram, and the node to rate features for from it, if any. */
export interface Subject {
  slot: number;
  node?: NodeSummary;
}

/**
 * Counts a node's rows into a histogram and rates the features. `count` has a task for each piece of the rows and band
 * of the features. With one piece, that task goes on to rate its band; with more, `rate` follows, and merges them in order.
 */
export interface Survey {
  kind: 'count' | 'rate';
  ranges: number[];
  rows: number;
  pieces: number;
  /** Which of the bench's `features`. */
  from: number;
  to: number;
  /** The counted node, and perhaps its sibling, whose slot holds their parent's histogram until then. */
  subjects: Subject[];
}

export type NodeJob = Parting | Survey;

/** The features in each of its tasks. */
const widthOf = ({ kind, from, to }: Survey): number =>
  kind === 'rate' ? Math.ceil((to - from) / RATING_TASKS) : BAND_FEATURES;

export function tasksOf(job: NodeJob): number {
  if (job.kind === 'part') return job.ranges.length / 2;
  return (job.kind === 'rate' ? 1 : job.pieces) * Math.ceil((job.to - job.from) / widthOf(job));
}

/** One worker's means of doing the tasks of a tree. No result depends on which worker does which. */
export class NodeWorker {
  /** One for each subject of a survey. */
  readonly finders: SplitFinder[];
  private readonly scratch: Float64Array;
  private readonly histograms: Float64Array[] = [];

  constructor(
    readonly binning: Binning,
    readonly bench: Workbench,
    readonly rules: GrowthRules,
    private readonly kernels: Kernels,
    worker = 0,
  ) {
    const scratch = (this.scratch = bench.scratch[worker]);
    this.finders = bench.scores.map((scores) => new SplitFinder(binning, rules, kernels, scores, scratch));
  }

  readonly perform = (job: NodeJob, task: number): void => {
    if (job.kind === 'part') return this.part(job, task);
    const width = widthOf(job);
    const pieces = job.kind === 'rate' ? 1 : job.pieces;
    const from = job.from + width * Math.floor(task / pieces);
    const features = this.bench.features.subarray(from, Math.min(job.to, from + width));
    const chosen = { features, offsets: this.binning.offsets, channels: this.rules.channels };
    if (job.kind === 'count') this.count(job, task % pieces, chosen);
    if (pieces === 1) this.rate(job, from, chosen);
  };

  histogramAt(slot: number): Float64Array {
    const cells = this.binning.offsets[this.binning.edges.length] * this.rules.channels;
    return (this.histograms[slot] ??= this.bench.histograms.subarray(slot * cells, (slot + 1) * cells));
  }

  private part({ ranges, feature }: Parting, shard: number): void {
    const { order, spare, goesLeft, middles } = this.bench;
    const start = ranges[2 * shard];
    const rows = order.subarray(start, ranges[2 * shard + 1]);
    const column = this.binning.columns.bins.subarray(feature * this.binning.rows);
    middles[shard] = start + this.kernels.partitionRows(rows, spare.subarray(start), column, goesLeft);
  }

  private count({ ranges, rows, pieces, subjects }: Survey, piece: number, chosen: FeatureBins): void {
    const { binning, bench, kernels } = this;
    const histogram = this.histogramAt(piece === 0 ? subjects[0].slot : bench.slots + piece - 1);
    const isWholeBand = subtracts(binning, this.rules);
    const matrix = isWholeBand ? binning.bands : this.nearerMatrix(rows, chosen.features.length);
    const shards = ranges.length / 2;
    const end = Math.floor(((piece + 1) * shards) / pieces);
    kernels.clearBins(histogram, chosen);
    for (let shard = Math.floor((piece * shards) / pieces); shard < end; shard++) {
      const own = bench.order.subarray(ranges[2 * shard], ranges[2 * shard + 1]);
      const input = { matrix, rows: own, pairs: bench.pairs };
      if (chosen.channels > 2) kernels.addClassHistogram(histogram, chosen, input);
      else if (isWholeBand && matrix.stride > ONE_PASS_FEATURES)
        kernels.addBandHistogram(histogram, chosen, input, this.scratch);
      else kernels.addPairHistogram(histogram, chosen, input);
    }
  }

  /** The layout in which a node's bins of some features lie in fewer cache lines. */
  private nearerMatrix(rows: number, features: number): BinMatrix {
    const { bands, columns, edges } = this.binning;
    const linesOf = ({ stride }: BinMatrix): number =>
      Math.min(features, Math.ceil(edges.length / stride)) *
      Math.min(rows, (this.binning.rows * stride) / CACHE_LINE_BYTES);
    return linesOf(columns) < linesOf(bands) ? columns : bands;
  }

  private rate({ pieces, subjects }: Survey, from: number, chosen: FeatureBins): void {
    const counted = this.histogramAt(subjects[0].slot);
    for (let piece = 1; piece < pieces; piece++)
      this.kernels.addBins(counted, chosen, this.histogramAt(this.bench.slots + piece - 1), 1);
    if (subjects.length > 1) this.kernels.addBins(this.histogramAt(subjects[1].slot), chosen, counted, -1);
    for (let index = 0; index < subjects.length; index++) {
      const { slot, node } = subjects[index];
      if (node) this.finders[index].rate(node, this.histogramAt(slot), chosen, from);
    }
  }
}
