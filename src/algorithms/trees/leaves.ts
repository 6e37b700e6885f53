import { CUT, FEATURE, LEFT, NODE_WORDS, SET } from '../../kernels/scoring.js';
import type { Layout } from '../contract.js';
import { IN_SET, leafFor, MISSING_RIGHT, type Ensemble } from './ensemble.js';
import type { LeafSummer } from './masks.js';
import { MISSING_RANK, rankFeatures, rankOf, type RankedFeature } from './ranks.js';

/** The leaf that a row reaches in each tree. The array is reused from one row to the next. */
export type LeafFinder = (row: Float64Array) => Int32Array;

/** With fewer, ranking a row costs more than it saves. */
const LEAST_TREES = 8;

function walkInTurn(ensemble: Ensemble): LeafFinder {
  const { roots } = ensemble;
  const leaves = new Int32Array(roots.length);
  return (row) => {
    for (let tree = 0; tree < roots.length; tree++) leaves[tree] = leafFor(ensemble, roots[tree], row);
    return leaves;
  };
}

const NO_CUT = 2 ** 30;

/** The sets of ranks that go right. */
export function rightSetsOf({ sets }: Ensemble, ranked: RankedFeature[]): Int32Array {
  // After the categories' sets come the two that numbers share: only the missing rank, and one word on, no rank.
  const numberWords = ranked.reduce((most, { ranks }) => Math.max(most, ranks >> 5), 0) + 2;
  const rightSets = new Int32Array(sets.length + numberWords);
  rightSets.set(sets.map((word) => ~word));
  rightSets[sets.length] = 1 << MISSING_RANK;
  return rightSets;
}

export function packNodes(ensemble: Ensemble, ranked: RankedFeature[]): Int32Array {
  const { features, tests, thresholds, lefts, sets } = ensemble;
  const placeOf = new Map(ranked.map(({ feature }, place) => [feature, place]));
  const nodes = new Int32Array(features.length * NODE_WORDS);
  for (let node = 0, at = 0; node < features.length; node++, at += NODE_WORDS) {
    const place = placeOf.get(features[node]);
    if (place === undefined) {
      nodes[at + CUT] = NO_CUT;
      nodes[at + SET] = sets.length + 1;
      nodes[at + LEFT] = 2 * node + 1;
      continue;
    }
    const isSet = tests[node] >= IN_SET;
    nodes[at + FEATURE] = place;
    nodes[at + CUT] = isSet ? NO_CUT : rankOf(ranked[place], thresholds[node]);
    nodes[at + SET] = isSet ? thresholds[node] : sets.length + Number(tests[node] !== MISSING_RIGHT);
    nodes[at + LEFT] = 2 * lefts[node];
  }
  return nodes;
}

/** Takes one step in every unfinished tree before the next, without a branch, so that their loads overlap. */
function walkAbreast(ensemble: Ensemble, ranked: RankedFeature[]): LeafFinder {
  const { roots } = ensemble;
  const [nodes, rightSets] = [packNodes(ensemble, ranked), rightSetsOf(ensemble, ranked)];
  const ranks = new Int32Array(ranked.length);
  const allTrees = roots.map((_, tree) => tree);
  const walking = allTrees.slice();
  const reached = roots.slice();
  return (row) => {
    for (let place = 0; place < ranked.length; place++)
      ranks[place] = rankOf(ranked[place], row[ranked[place].feature]);
    reached.set(roots);
    walking.set(allTrees);
    for (let count = roots.length; count > 0;)
      count = stepAll(nodes, rightSets, ranks, reached, walking, count);
    return reached;
  };
}

/** Gives how many trees are still being walked, and leaves them at the front of `walking`. */
function stepAll(
  nodes: Int32Array,
  rightSets: Int32Array,
  ranks: Int32Array,
  reached: Int32Array,
  walking: Int32Array,
  count: number,
): number {
  let kept = 0;
  for (let walk = 0; walk < count; walk++) {
    const tree = walking[walk];
    const at = Math.imul(reached[tree], NODE_WORDS);
    const rank = ranks[nodes[at + FEATURE]];
    const left = nodes[at + LEFT];
    const isAbove = (nodes[at + CUT] - rank) >>> 31;
    const isInSet = (rightSets[nodes[at + SET] + (rank >> 5)] >> rank) & 1;
    reached[tree] = (left >> 1) + (isAbove | isInSet);
    walking[kept] = tree;
    kept += ~left & 1;
  }
  return kept;
}

/** Gives what `leafFor` gives for each tree. */
export function leafFinder(ensemble: Ensemble, layout: Layout): LeafFinder {
  const ranked = ensemble.roots.length < LEAST_TREES ? [] : rankFeatures(ensemble, layout);
  if (ranked.length === 0) return walkInTurn(ensemble);
  return walkAbreast(ensemble, ranked);
}

export function walkingSummer(ensemble: Ensemble, layout: Layout, base: Float64Array): LeafSummer {
  const { values } = ensemble;
  const findLeaves = leafFinder(ensemble, layout);
  return (row, out) => {
    const leaves = findLeaves(row);
    for (let output = 0; output < base.length; output++) {
      let total = base[output];
      for (let tree = output; tree < leaves.length; tree += base.length) total += values[leaves[tree]];
      out[output] = total;
    }
  };
}
