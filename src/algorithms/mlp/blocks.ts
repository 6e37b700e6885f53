import type { Lease } from '../../kernels/arena.js';
import { BLOCK_ROWS } from '../../kernels/scoring.js';
import { allocateColumns, finishSums, type Sums } from '../blocks.js';
import type { BlockScorer, Columns, Layout } from '../contract.js';
import { LinearSums } from '../linear/sums.js';
import { marginCount, marginsToProbabilities, sigmoid } from '../probability.js';
import type { State } from '../state.js';
import { readNetwork } from './model.js';

/** Each layer is a linear model of the one before it. Only the first can be revised in part. */
export function loadMlpBlocks(state: State, layout: Layout, classes: number, memory: Lease): BlockScorer {
  const { units, inputs, weights, scaling, isSigmoid } = readNetwork(state, layout, classes);
  const outputs = marginCount(classes);
  const [centre, spread] = scaling.subarray(-2);
  let end = 0;
  const [first, ...later] = Array.from(units, (count, layer) => {
    const own = weights.subarray(end, (end += (inputs[layer] + 1) * count));
    return new LinearSums(
      own,
      layer === 0 ? layout : new Array<number>(inputs[layer]).fill(0),
      count,
      memory,
    );
  });
  const scaled = allocateColumns(layout.length);
  const spare: Float64Array[] = [];
  const activations = allocateColumns(Math.max(...units));
  let count = 0;

  function scale(feature: number, columns: Columns, out: Float64Array): Float64Array {
    const values = columns[feature];
    const [mean, deviation] = layout[feature] > 0 ? [0, 1] : scaling.subarray(2 * feature);
    for (let row = 0; row < count; row++) out[row] = (values[row] - mean) / deviation;
    return out;
  }

  function passOn(totals: Float64Array, layer: LinearSums): Float64Array {
    for (let unit = 0; unit < totals.length / BLOCK_ROWS; unit++) {
      const out = activations[unit];
      for (let row = 0; row < count; row++) {
        const total = totals[unit * BLOCK_ROWS + row];
        out[row] = isSigmoid ? sigmoid(total) : Math.max(0, total);
      }
    }
    return layer.sum(activations, count);
  }

  const sums: Sums = {
    outputs,
    sum(columns, rows) {
      count = rows;
      scaled.forEach((out, feature) => scale(feature, columns, out));
      return later.reduce(passOn, first.sum(scaled, rows));
    },
    revise(changed, columns) {
      const revised = scaled.slice();
      changed.forEach((feature, index) => {
        revised[feature] = scale(feature, columns, (spare[index] ??= new Float64Array(BLOCK_ROWS)));
      });
      return later.reduce(passOn, first.revise(changed, revised));
    },
  };
  return finishSums(sums, classes || 1, (out) => {
    for (let output = 0; output < outputs; output++) out[output] = centre + spread * out[output];
    if (classes > 0) marginsToProbabilities(out, outputs);
  });
}
