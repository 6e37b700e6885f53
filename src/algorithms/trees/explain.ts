import type { Explainer, Layout } from '../contract.js';
import { marginCount } from '../probability.js';
import { readArray, type State } from '../state.js';
import { readEnsemble } from './ensemble.js';
import { TreeShapley } from './shapley.js';

/** For trees that are averaged, and whose leaves hold every output. */
export function explainMeanTrees(state: State, layout: Layout, classes: number): Explainer {
  const outputs = marginCount(classes);
  const ensemble = readEnsemble(state, layout, outputs);
  const { roots, values } = ensemble;
  const shapley = new TreeShapley(ensemble, layout.length);
  const meanOf = (output: number): number =>
    roots.reduce(
      (sum, root) => sum + shapley.expectation(root, (leaf) => values[leaf * outputs + output]),
      0,
    ) / roots.length;
  return {
    scale: 'probability',
    bases: Float64Array.from({ length: outputs }, (_, output) => meanOf(output)),
    attribute(row, mix, out) {
      const valueOf = (leaf: number): number => {
        let value = 0;
        for (let output = 0; output < outputs; output++)
          value += mix[output] * values[leaf * outputs + output];
        return value / roots.length;
      };
      for (const root of roots) shapley.attribute(root, row, valueOf, out);
    },
  };
}

/** For trees that are added to `state.base`, and take the outputs in turn. */
export function explainBoostedTrees(state: State, layout: Layout, classes: number): Explainer {
  const outputs = marginCount(classes);
  const ensemble = readEnsemble(state, layout, 1);
  const { roots, values } = ensemble;
  const shapley = new TreeShapley(ensemble, layout.length);
  const bases = readArray(state, 'base', Float64Array, outputs).slice();
  roots.forEach((root, tree) => (bases[tree % outputs] += shapley.expectation(root, (leaf) => values[leaf])));
  return {
    scale: 'margin',
    bases,
    attribute(row, mix, out) {
      mix.forEach((weight, output) => {
        if (weight === 0) return;
        const valueOf = (leaf: number): number => weight * values[leaf];
        for (let tree = output; tree < roots.length; tree += outputs)
          shapley.attribute(roots[tree], row, valueOf, out);
      });
    },
  };
}
