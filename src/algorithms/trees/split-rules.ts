import type { Bounds } from './bounds.js';

export interface SplitRules {
  channels: number;
  /** For classes alone. Gini impurity is the variance of the class indicators, so it needs no case of its own. */
  entropy: boolean;
  /** L2 penalty on a leaf's value. */
  ridge: number;
  minRows: number;
  /** Per unit of the node's weight. */
  minGain: number;
  /** Guards against a split that merely sorts many small categories by their noise. 0 turns it off. */
  categorySmoothing: number;
  /** As in extremely randomised trees (Geurts et al., 2006). For a pair of channels alone. */
  randomCuts?: boolean;
  /** For each feature, which way the mean of a pair of channels may go as it rises: 1, −1, or 0 for either. */
  monotone?: Int8Array;
}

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

/** What the search needs to know of a node, besides its histogram. */
export interface NodeSummary {
  sums: Float64Array;
  rows: number;
  /** Seeds its random cuts. */
  key: number;
  bounds?: Bounds;
  /** The most that a row is taken to weigh, when rows are reckoned from weight. */
  mostRowWeight: number;
}

export interface Split {
  gain: number;
  feature: number;
  /** The sums of the left side. */
  left: Float64Array;
  /** For a number: the last bin on the left, and the side of the missing values. */
  bin: number;
  missingLeft: boolean;
  /** For a category: 1 for each bin on the left. */
  members?: Uint8Array;
}

export function weightOf(sums: Float64Array, first: number, channels: number): number {
  if (channels === 2) return sums[first + 1];
  let weight = 0;
  for (let channel = 0; channel < channels; channel++) weight += sums[first + channel];
  return weight;
}
