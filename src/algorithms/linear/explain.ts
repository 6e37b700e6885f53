import { readSlotMeans, slotOffsets } from '../columns.js';
import type { Explainer, Layout } from '../contract.js';
import { marginCount } from '../probability.js';
import { readArray, type State } from '../state.js';

/** A feature contributes its term of the margin, less that term's mean in training. */
export function explainLinear(state: State, layout: Layout, classes: number): Explainer {
  const offsets = slotOffsets(layout);
  const width = offsets[layout.length] + 1;
  const outputs = marginCount(classes);
  const coefficients = readArray(state, 'coefficients', Float64Array, outputs * width);
  const means = readSlotMeans(state, layout);
  const margins = Array.from({ length: outputs }, (_, output) => {
    const own = coefficients.subarray(output * width, (output + 1) * width);
    const meanTerms = layout.map((_, feature) => {
      let term = 0;
      for (let slot = offsets[feature]; slot < offsets[feature + 1]; slot++) term += own[slot] * means[slot];
      return term;
    });
    return { own, meanTerms, base: meanTerms.reduce((a, b) => a + b, own[width - 1]) };
  });
  return {
    scale: 'margin',
    bases: Float64Array.from(margins, ({ base }) => base),
    attribute(row, mix, out) {
      margins.forEach(({ own, meanTerms }, output) => {
        if (mix[output] === 0) return;
        for (let feature = 0; feature < layout.length; feature++) {
          const slot = offsets[feature];
          const term = layout[feature] > 0 ? own[slot + row[feature]] : own[slot] * row[feature];
          out[feature] += mix[output] * (term - meanTerms[feature]);
        }
      });
    },
  };
}
