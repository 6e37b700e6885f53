import { mix32 } from '../../random.js';
import { marginCount, marginsToProbabilities } from '../probability.js';
import { defineStep } from '../shards.js';

const LEAST_CURVATURE = 1e-6;

export interface GradientInput {
  classes: number;
  targets: Float64Array;
  weights: Float32Array;
  /** Row by row, one for each output. */
  margins: Float64Array;
  /** For each output: each row's gradient and curvature. */
  pairs: Float32Array[];
  /** Rows of this fold get zeros, and are measured instead. */
  held?: { foldOf: Uint8Array; fold: number };
  /** The share of the other rows that this round uses, and the seed of its draw. */
  rate: number;
  key: number;
}

/** Gives the weighted loss of the held rows: half the squared error, or the cross-entropy. */
export const gradientStep = defineStep('boosting/gradients', (input: GradientInput, { start, end }) => {
  const { classes, targets, weights, margins, pairs, held, rate, key } = input;
  const outputs = marginCount(classes);
  const chances = new Float64Array(Math.max(2, classes));
  const [only] = pairs;
  let heldLoss = 0;
  for (let row = start; row < end; row++) {
    const target = targets[row];
    const isHeld = held !== undefined && held.foldOf[row] === held.fold;
    const weight = isHeld || (rate < 1 && mix32(key ^ mix32(row)) >= rate * 2 ** 32) ? 0 : weights[row];
    if (classes === 0) {
      const error = margins[row] - target;
      only[2 * row] = weight * error;
      only[2 * row + 1] = weight;
      if (isHeld) heldLoss += (weights[row] * error * error) / 2;
    } else if (classes === 2) {
      const chance = 1 / (1 + Math.exp(-margins[row]));
      only[2 * row] = weight * (chance - target);
      only[2 * row + 1] = weight * Math.max(LEAST_CURVATURE, chance * (1 - chance));
      if (isHeld) heldLoss -= weights[row] * Math.log(Math.max(1e-15, target ? chance : 1 - chance));
    } else {
      for (let output = 0; output < outputs; output++) chances[output] = margins[row * outputs + output];
      marginsToProbabilities(chances, outputs);
      for (let output = 0; output < outputs; output++) {
        const chance = chances[output];
        pairs[output][2 * row] = weight * (chance - Number(output === target));
        // All the classes' trees move at once, which the factor K / (K − 1) allows for (Friedman, 2001).
        pairs[output][2 * row + 1] =
          weight * Math.max(LEAST_CURVATURE, (chance * (1 - chance) * classes) / (classes - 1));
      }
      if (isHeld) heldLoss -= weights[row] * Math.log(Math.max(1e-15, chances[target | 0]));
    }
  }
  return heldLoss;
});
