import { SIGMOID } from '../../../algorithms/mlp/model.js';
import { asCount, asList, asVector } from '../cells.js';
import { ensure } from '../faults.js';
import { asMargins, concatenate, weightFolder, type ModelReader } from './slots.js';

/** From each unit's weights and bias, to a row for each input and then one of biases. */
function byInput(units: Float64Array[]): Float64Array {
  return Float64Array.from(
    { length: units.length * units[0].length },
    (_, at) => units[at % units.length][Math.floor(at / units.length)],
  );
}

export const readMlp: ModelReader = async (stage) => {
  const data = await stage.folder.at('data').onlyRow();
  const sizes = asList(stage.param('layers'), 'layers').map((size) => asCount(size, 'the size of a layer'));
  const weights = asVector(data.get('weights'), 'the weight vector');
  const needed = sizes.slice(1).reduce((total, units, layer) => total + units * (sizes[layer] + 1), 0);
  ensure(
    sizes.length >= 2 && !sizes.includes(0) && needed === weights.length,
    'the weights do not fit the layers',
  );

  let taken = 0;
  const layers = sizes.slice(1).map((units, layer) => {
    const own = weights.subarray(taken, (taken += units * (sizes[layer] + 1)));
    return Array.from({ length: units }, (_, unit): Float64Array =>
      Float64Array.from({ length: sizes[layer] + 1 }, (_, input) => own[input * units + unit]),
    );
  });
  return {
    algorithm: 'mlp',
    task: 'classification',
    classes: sizes[sizes.length - 1],
    width: sizes[0],
    toState(placement) {
      const fold = weightFolder(placement);
      const ours = [layers[0].map((unit) => fold((slot) => unit[slot], unit[sizes[0]])), ...layers.slice(1)];
      ours[ours.length - 1] = asMargins(ours[ours.length - 1]);
      return {
        activation: Int32Array.of(SIGMOID),
        units: Int32Array.from(ours, (units) => units.length),
        weights: concatenate(ours.map(byInput)),
        // A mean of 0 and a deviation of 1, for each feature and for the output.
        scaling: Float64Array.from({ length: 2 * placement.layout.length + 2 }, (_, at) => at % 2),
      };
    },
  };
};
