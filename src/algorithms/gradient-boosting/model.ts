import { sum } from '../../numeric/arrays.js';
import type { Lease } from '../../kernels/arena.js';
import { finishSums, rowByRow } from '../blocks.js';
import type { BlockScorer, Explainer, Layout, Scorer } from '../contract.js';
import { marginCount, marginsToProbabilities } from '../probability.js';
import { ensureIntact, readArray, type State } from '../state.js';
import { readEnsemble } from '../trees/ensemble.js';
import { explainBoostedTrees } from '../trees/explain.js';
import { walkingSummer } from '../trees/leaves.js';
import { favoursMasks, maskedSummer, type LeafSummer } from '../trees/masks.js';
import { TreeSums } from '../trees/sums.js';

// Trees are added to `state.base`. With a log link it is named `logBase`, so that a reader which knows no links
// refuses the state, and never serves logarithms.

/** Its exponential is still finite. */
const LARGEST_LOGARITHM = 709;

const exponential = (margin: number): number => Math.exp(Math.min(LARGEST_LOGARITHM, margin));

function hasLogLink(state: State, classes: number): boolean {
  ensureIntact(!state.logBase || classes === 0, 'a classifier has a log link');
  return state.logBase !== undefined;
}

function readBoosting(state: State, layout: Layout, classes: number) {
  const outputs = marginCount(classes);
  const isLog = hasLogLink(state, classes);
  const base = readArray(state, isLog ? 'logBase' : 'base', Float64Array, outputs);
  const ensemble = readEnsemble(state, layout, 1);
  ensureIntact(ensemble.roots.length % outputs === 0, 'a round lacks a tree');
  const finish = (out: Float64Array): void => {
    if (classes > 0) marginsToProbabilities(out, outputs);
    else if (isLog) out[0] = exponential(out[0]);
  };
  return { ensemble, base, finish };
}

function scorerOf(sumLeaves: LeafSummer, finish: (out: Float64Array) => void): Scorer {
  return (row, out) => {
    sumLeaves(row, out);
    finish(out);
  };
}

export function loadBoosting(state: State, layout: Layout, classes: number): Scorer {
  const { ensemble, base, finish } = readBoosting(state, layout, classes);
  const sumLeaves = maskedSummer(ensemble, layout, base) ?? walkingSummer(ensemble, layout, base);
  return scorerOf(sumLeaves, finish);
}

export function loadBoostingBlocks(
  state: State,
  layout: Layout,
  classes: number,
  memory: Lease,
): BlockScorer {
  const { ensemble, base, finish } = readBoosting(state, layout, classes);
  const sumLeaves = favoursMasks(ensemble, layout) && maskedSummer(ensemble, layout, base);
  if (sumLeaves) return rowByRow(scorerOf(sumLeaves, finish), layout.length, classes || 1);
  return finishSums(new TreeSums(ensemble, layout, base, memory), classes || 1, finish);
}

/** With a log link, the logarithm's contributions are all scaled alike, so that they add up to the predicted value. */
export function explainBoosting(state: State, layout: Layout, classes: number): Explainer {
  if (!hasLogLink(state, classes)) return explainBoostedTrees(state, layout, classes);
  const logarithm = explainBoostedTrees({ ...state, base: state.logBase }, layout, classes);
  const base = exponential(logarithm.bases[0]);
  const [whole, parts] = [Float64Array.of(1), new Float64Array(layout.length)];
  return {
    scale: 'margin',
    bases: Float64Array.of(base),
    attribute(row, [share], out) {
      logarithm.attribute(row, whole, parts.fill(0));
      const change = Math.min(sum(parts), LARGEST_LOGARITHM - logarithm.bases[0]);
      // The slope of the chord from the base to the row. Where the parts cancel, it is the tangent's.
      const slope = change === 0 ? base : (base * Math.expm1(change)) / sum(parts);
      parts.forEach((part, feature) => (out[feature] += share * slope * part));
    },
  };
}
