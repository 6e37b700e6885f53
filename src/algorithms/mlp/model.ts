import { slotOffsets, type SlotStatistics } from '../columns.js';
import type { Layout, Scorer } from '../contract.js';
import { marginCount, marginsToProbabilities, sigmoid } from '../probability.js';
import { ensureIntact, readArray, type State } from '../state.js';
import type { Network } from './network.js';

/** An imported network has this as its `activation`, and float64 weights. Any other has rectifiers. */
export const SIGMOID = 1;

/**
 * `weights` holds, for each layer without its padding, a row for each input and then the biases; the first layer has
 * a row for each slot. `scaling` holds each feature's mean and deviation, and last the target's.
 */
export function exportNetwork(
  network: Network,
  trained: Float32Array,
  layout: Layout,
  scales: SlotStatistics[],
  target: number[],
): State {
  const weights: number[] = [];
  network.layers.forEach(({ realInputs, realUnits, units, matrix, biases }, index) => {
    const addRows = (first: number, count: number): void => {
      for (let row = 0; row < count; row++)
        weights.push(...trained.subarray(first + row * units, first + row * units + realUnits));
    };
    let [number, category] = [0, 0];
    if (index > 0) addRows(matrix, realInputs);
    else
      for (const codes of layout)
        addRows(
          codes > 0 ? network.embeddings + network.firstRows[category++] * units : matrix + number++ * units,
          codes || 1,
        );
    addRows(biases, 1);
  });
  let number = 0;
  const scaling = layout.flatMap((codes) =>
    codes > 0 ? [0, 1] : [scales[number].mean, scales[number++].deviation || 1],
  );
  return {
    units: Int32Array.from(network.layers, ({ realUnits }) => realUnits),
    weights: Float32Array.from(weights),
    scaling: Float64Array.from([...scaling, ...target]),
  };
}

/** The checked arrays of `exportNetwork`, and each layer's number of inputs. */
export function readNetwork(state: State, layout: Layout, classes: number) {
  const units = readArray(state, 'units', Int32Array);
  const outputs = marginCount(classes);
  ensureIntact(
    units.every((count) => count > 0) && units.at(-1) === outputs,
    'the layers do not fit the task',
  );
  const offsets = slotOffsets(layout);
  const inputs = [offsets[layout.length], ...units];
  const isSigmoid = state.activation !== undefined;
  ensureIntact(
    !isSigmoid || readArray(state, 'activation', Int32Array, 1)[0] === SIGMOID,
    'the activation is unknown',
  );
  const weights = readArray<Float32Array | Float64Array>(
    state,
    'weights',
    isSigmoid ? Float64Array : Float32Array,
    units.reduce((size, count, layer) => size + (inputs[layer] + 1) * count, 0),
  );
  const scaling = readArray(state, 'scaling', Float64Array, 2 * layout.length + 2);
  return { units, inputs, weights, scaling, isSigmoid };
}

export function loadMlp(state: State, layout: Layout, classes: number): Scorer {
  const { units, inputs, weights, scaling, isSigmoid } = readNetwork(state, layout, classes);
  const outputs = marginCount(classes);
  const offsets = slotOffsets(layout);
  const [centre, spread] = scaling.subarray(-2);
  const activations = Array.from(units, (count) => new Float64Array(count));

  function addRow(total: Float64Array, first: number, scale: number): void {
    for (let unit = 0; unit < total.length; unit++) total[unit] += scale * weights[first + unit];
  }

  return (row, out) => {
    for (let layer = 0, first = 0; layer < units.length; first += (inputs[layer] + 1) * units[layer++]) {
      const [total, count] = [activations[layer].fill(0), units[layer]];
      addRow(total, first + inputs[layer] * count, 1);
      for (let feature = 0; layer === 0 && feature < layout.length; feature++) {
        if (layout[feature] > 0) addRow(total, (offsets[feature] + row[feature]) * count, 1);
        else
          addRow(
            total,
            offsets[feature] * count,
            (row[feature] - scaling[2 * feature]) / scaling[2 * feature + 1],
          );
      }
      for (let input = 0; layer > 0 && input < inputs[layer]; input++) {
        const value = activations[layer - 1][input];
        if (isSigmoid) addRow(total, first + input * count, sigmoid(value));
        else if (!(value <= 0)) addRow(total, first + input * count, value);
      }
    }
    for (let output = 0; output < outputs; output++)
      out[output] = centre + spread * activations[units.length - 1][output];
    if (classes > 0) marginsToProbabilities(out, outputs);
  };
}
