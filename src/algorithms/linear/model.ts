import type { Lease } from '../../kernels/arena.js';
import { finishSums } from '../blocks.js';
import { slotOffsets } from '../columns.js';
import type { BlockScorer, Layout, Scorer } from '../contract.js';
import { marginCount, marginsToProbabilities } from '../probability.js';
import { readArray, type State } from '../state.js';
import { LinearSums } from './sums.js';

/** Scores with `state.coefficients`: for each margin, one per slot and then the intercept. */
export function loadLinear(state: State, layout: Layout, classes: number): Scorer {
  const offsets = Int32Array.from(slotOffsets(layout));
  const isCategory = Uint8Array.from(layout, (codes) => Number(codes > 0));
  const slots = offsets[layout.length];
  const outputs = marginCount(classes);
  const coefficients = readArray(state, 'coefficients', Float64Array, outputs * (slots + 1));
  return (row, out) => {
    for (let output = 0, first = 0; output < outputs; output++, first += slots + 1) {
      let margin = coefficients[first + slots];
      for (let feature = 0; feature < isCategory.length; feature++) {
        const slot = first + offsets[feature];
        margin += isCategory[feature]
          ? coefficients[slot + (row[feature] | 0)]
          : coefficients[slot] * row[feature];
      }
      out[output] = margin;
    }
    if (classes > 0) marginsToProbabilities(out, outputs);
  };
}

export function loadLinearBlocks(state: State, layout: Layout, classes: number, memory: Lease): BlockScorer {
  const terms = slotOffsets(layout)[layout.length] + 1;
  const outputs = marginCount(classes);
  const coefficients = readArray(state, 'coefficients', Float64Array, outputs * terms);
  const bySlot = coefficients.map((_, at) => coefficients[(at % outputs) * terms + Math.floor(at / outputs)]);
  return finishSums(new LinearSums(bySlot, layout, outputs, memory), classes || 1, (out) => {
    if (classes > 0) marginsToProbabilities(out, outputs);
  });
}
