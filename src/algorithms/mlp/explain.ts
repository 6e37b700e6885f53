import { readSlotMeans, slotOffsets } from '../columns.js';
import type { Explainer, Layout } from '../contract.js';
import { sigmoid } from '../probability.js';
import type { State } from '../state.js';
import { readNetwork } from './model.js';

// DeepLIFT's rescale rule (Shrikumar, Greenside and Kundaje, 2017): back-propagation in which each unit's slope is
// that of the chord from its value on the mean row to its value on this one. Chords, unlike tangents, add up exactly.

export type Activation = (input: number) => number;

const relu: Activation = (input) => Math.max(0, input);

/** Across a shorter gap, a chord's slope would be mostly rounding error. */
const SHORTEST_CHORD = 1e-9;

function chordSlope(activate: Activation, from: number, to: number): number {
  const end = Math.abs(to - from) < SHORTEST_CHORD ? from + SHORTEST_CHORD : to;
  return end === from ? 0 : (activate(end) - activate(from)) / (end - from);
}

export function explainMlp(state: State, layout: Layout, classes: number, given?: Activation): Explainer {
  const { units, inputs, weights, scaling, isSigmoid } = readNetwork(state, layout, classes);
  const activate = given ?? (isSigmoid ? sigmoid : relu);
  const offsets = slotOffsets(layout);
  const [centre, spread] = scaling.subarray(-2);
  let taken = 0;
  const layers = Array.from(units, (count, layer) => ({
    count,
    matrix: weights.subarray(taken, (taken += inputs[layer] * count)),
    biases: weights.subarray(taken, (taken += count)),
    /** What each unit receives, and the multiplier from that to the score. */
    received: new Float64Array(count),
    multipliers: new Float64Array(count),
  }));
  const last = layers[layers.length - 1];

  function forward(slots: Float64Array): void {
    layers.forEach(({ count, matrix, biases, received }, layer) => {
      received.set(biases);
      for (let input = 0; input < inputs[layer]; input++) {
        const value = layer === 0 ? slots[input] : activate(layers[layer - 1].received[input]);
        if (value === 0) continue;
        for (let unit = 0; unit < count; unit++) received[unit] += value * matrix[input * count + unit];
      }
    });
  }

  function multiplierOf(layer: number, input: number): number {
    const { count, matrix, multipliers } = layers[layer];
    let total = 0;
    for (let unit = 0; unit < count; unit++) total += multipliers[unit] * matrix[input * count + unit];
    return total;
  }

  // The network standardises numbers, so theirs are 0 in the mean row.
  const meanRow = readSlotMeans(state, layout).slice();
  for (const [feature, codes] of layout.entries()) if (codes === 0) meanRow[offsets[feature]] = 0;
  forward(meanRow);
  const references = layers.map(({ received }) => received.slice());
  const slots = new Float64Array(meanRow.length);

  return {
    scale: 'margin',
    bases: last.received.map((output) => centre + spread * output),
    attribute(row, mix, out) {
      slots.fill(0);
      layout.forEach((codes, feature) => {
        if (codes > 0) slots[offsets[feature] + row[feature]] = 1;
        else slots[offsets[feature]] = (row[feature] - scaling[2 * feature]) / scaling[2 * feature + 1];
      });
      forward(slots);
      mix.forEach((weight, output) => (last.multipliers[output] = weight * spread));
      for (let layer = layers.length - 2; layer >= 0; layer--) {
        const { count, received, multipliers } = layers[layer];
        for (let unit = 0; unit < count; unit++) {
          const slope = chordSlope(activate, references[layer][unit], received[unit]);
          multipliers[unit] = slope === 0 ? 0 : slope * multiplierOf(layer + 1, unit);
        }
      }
      for (let feature = 0; feature < layout.length; feature++) {
        for (let slot = offsets[feature]; slot < offsets[feature + 1]; slot++)
          out[feature] += (slots[slot] - meanRow[slot]) * multiplierOf(0, slot);
      }
    },
  };
}
