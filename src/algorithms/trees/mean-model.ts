import type { Lease } from '../../kernels/arena.js';
import { finishSums } from '../blocks.js';
import type { BlockScorer, Layout, Scorer } from '../contract.js';
import { marginCount } from '../probability.js';
import { ensureIntact, type State } from '../state.js';
import { LEAF, readEnsemble, type Ensemble } from './ensemble.js';
import { leafFinder } from './leaves.js';
import { TreeSums } from './sums.js';

/** A classifier's leaves are averaged as they are, so each must hold probabilities already. */
function checkShares({ features, values }: Ensemble, width: number): void {
  let isSound = true;
  for (let node = 0; node < features.length; node++) {
    if (features[node] !== LEAF) continue;
    let total = 0;
    for (let at = node * width; at < (node + 1) * width; at++) {
      isSound &&= values[at] >= 0 && values[at] <= 1;
      total += values[at];
    }
    isSound &&= width === 1 || Math.abs(total - 1) < 1e-4;
  }
  ensureIntact(isSound, 'a leaf of a tree does not hold probabilities');
}

function readMeanTrees(state: State, layout: Layout, classes: number) {
  const width = marginCount(classes);
  const ensemble = readEnsemble(state, layout, width);
  if (classes > 0) checkShares(ensemble, width);
  const trees = ensemble.roots.length;
  const finish = (out: Float64Array): void => {
    for (let output = 0; output < width; output++) out[output] /= trees;
    if (classes !== 2) return;
    out[1] = out[0];
    out[0] = 1 - out[1];
  };
  return { ensemble, width, finish };
}

export function loadMeanTrees(state: State, layout: Layout, classes: number): Scorer {
  const { ensemble, width, finish } = readMeanTrees(state, layout, classes);
  const { values } = ensemble;
  const findLeaves = leafFinder(ensemble, layout);
  return (row, out) => {
    const leaves = findLeaves(row);
    for (let output = 0; output < width; output++) {
      let total = 0;
      for (let tree = 0; tree < leaves.length; tree++) total += values[leaves[tree] * width + output];
      out[output] = total;
    }
    finish(out);
  };
}

export function loadMeanTreeBlocks(
  state: State,
  layout: Layout,
  classes: number,
  memory: Lease,
): BlockScorer {
  const { ensemble, width, finish } = readMeanTrees(state, layout, classes);
  return finishSums(new TreeSums(ensemble, layout, new Float64Array(width), memory), classes || 1, finish);
}
