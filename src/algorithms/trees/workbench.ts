import type { Lease } from '../../kernels/arena.js';
import { BAND_FEATURES, RECORD_ROOM } from '../../kernels/histograms.js';
import type { Binning } from './binning.js';
import type { GrowthRules } from './split-rules.js';

/** A large node's counting is cut into about this many tasks: by bands of features, and if those are too few, by rows. */
const COUNTING_TASKS = 16;
/** For the histograms that wait to be subtracted from. Without one, both of a node's children are counted. */
const MOST_KEPT_BYTES = 64 * 2 ** 20;
/** A tree that grows depth first seldom has more large nodes waiting. */
const DEPTH_FIRST_SLOTS = 12;

/** All that one growing tree reads and writes. Each shard keeps its own stretch of `order`. */
export interface Workbench {
  pairs: Float32Array;
  order: Int32Array;
  spare: Int32Array;
  goesLeft: Uint8Array;
  /** For each shard, where the right side of the node just parted starts. */
  middles: Int32Array;
  /** All the features, in the order that the current node drew them. */
  features: Int32Array;
  /** For each of two nodes, the score of the best split on each of `features`. */
  scores: [Float64Array, Float64Array];
  /** So many slots for nodes, and then one for each piece of a node's rows but the first. */
  histograms: Float64Array;
  slots: number;
  mostPieces: number;
  /** The kernels' room, for each worker. */
  scratch: Float64Array[];
}

/** When every node sees every feature, a node's histogram less its smaller child's is the larger child's. */
export const subtracts = ({ edges }: Binning, { featuresPerNode }: GrowthRules): boolean =>
  featuresPerNode >= edges.length;

export function allocateWorkbench(
  binning: Binning,
  rules: GrowthRules,
  { shards, workers }: { shards: number; workers: number },
  memory: Lease,
  pairs: Float32Array = memory.allocate(Float32Array, 2 * binning.rows),
): Workbench {
  const { rows, edges, offsets } = binning;
  const width = edges.length;
  const cells = offsets[width] * rules.channels;
  const affordable = Math.floor(MOST_KEPT_BYTES / (8 * cells));
  const wanted = rules.maxLeaves ?? DEPTH_FIRST_SLOTS;
  const slots = subtracts(binning, rules) ? Math.max(2, Math.min(wanted, affordable)) : 1;
  const bands = Math.ceil(Math.min(width, rules.featuresPerNode) / BAND_FEATURES);
  const mostPieces = Math.max(1, Math.min(shards, Math.floor(COUNTING_TASKS / bands)));
  return {
    pairs,
    order: memory.allocate(Int32Array, rows),
    spare: memory.allocate(Int32Array, rows),
    goesLeft: memory.allocate(Uint8Array, 256),
    middles: memory.allocate(Int32Array, shards),
    features: memory.allocate(Int32Array, width),
    scores: [memory.allocate(Float64Array, width), memory.allocate(Float64Array, width)],
    histograms: memory.allocate(Float64Array, (slots + mostPieces - 1) * cells),
    slots,
    mostPieces,
    scratch: Array.from({ length: workers }, () =>
      memory.allocate(Float64Array, Math.max(RECORD_ROOM, 2 * rules.channels)),
    ),
  };
}
