import { roundUp } from '../../numeric/arrays.js';
import { mix32 } from '../../numeric/random.js';
import { marginsToProbabilities, sigmoid } from '../probability.js';
import { defineStep, type Shard } from '../shards.js';
import { rowLoss, type RegressionLoss } from './objectives.js';

const LEAST_CURVATURE = 1e-6;
const LEAST_CHANCE = 1e-15;

/** The kernels for classes take rows two at a time, so the arrays that they read have room for an even number. */
export interface GradientInput {
  classes: number;
  /** For regression. */
  loss: RegressionLoss;
  targets: Float32Array;
  /** 0 for a held row. */
  weights: Float32Array;
  /** For each output: each row's margin. */
  margins: Float64Array[];
  /** For each output: each row's gradient and curvature. */
  pairs: Float32Array[];
  /** The rows to measure, for each shard, and the table's own weights. */
  held?: { rows: Int32Array[]; weights: Float32Array };
  /** The share of the rows that this round uses, and the seed of its draw. */
  rate: number;
  key: number;
}

function squaredPairs(
  { targets, weights, margins: [margins], pairs: [pairs] }: GradientInput,
  { start, end }: Shard,
): void {
  for (let row = start; row < end; row++) {
    pairs[2 * row] = weights[row] * (margins[row] - targets[row]);
    pairs[2 * row + 1] = weights[row];
  }
}

/** A curvature of 1 makes the tree a least-squares fit to the signs. */
function absolutePairs(
  { targets, weights, margins: [margins], pairs: [pairs] }: GradientInput,
  { start, end }: Shard,
): void {
  for (let row = start; row < end; row++) {
    pairs[2 * row] = weights[row] * Math.sign(margins[row] - targets[row]);
    pairs[2 * row + 1] = weights[row];
  }
}

/** With μ = exp(margin), the gradient is μ^(2−p) − y · μ^(1−p), and the curvature (2−p) · μ^(2−p) + (p−1) · y · μ^(1−p). */
function deviancePairs(
  { targets, weights, margins: [margins], pairs: [pairs] }: GradientInput,
  power: number,
  { start, end }: Shard,
): void {
  for (let row = start; row < end; row++) {
    const expected = Math.exp((2 - power) * margins[row]);
    const observed =
      power === 1 || targets[row] === 0 ? targets[row] : targets[row] * Math.exp((1 - power) * margins[row]);
    pairs[2 * row] = weights[row] * (expected - observed);
    pairs[2 * row + 1] =
      weights[row] * Math.max(LEAST_CURVATURE, (2 - power) * expected + (power - 1) * observed);
  }
}

function regressionPairs(input: GradientInput, shard: Shard): void {
  const { loss } = input;
  if (loss.kind === 'deviance') deviancePairs(input, loss.power, shard);
  else if (loss.kind === 'absolute') absolutePairs(input, shard);
  else squaredPairs(input, shard);
}

function softmaxAt(margins: Float64Array[], row: number, chances: Float64Array): void {
  for (let output = 0; output < margins.length; output++) chances[output] = margins[output][row];
  marginsToProbabilities(chances, margins.length);
}

function dropUndrawn(pairs: Float32Array, { rate, key }: GradientInput, { start, end }: Shard): void {
  for (let row = start; row < end; row++) {
    const isDrawn = Number(mix32(key ^ mix32(row)) < rate * 2 ** 32);
    pairs[2 * row] *= isDrawn;
    pairs[2 * row + 1] *= isDrawn;
  }
}

/** The regression's own loss, or the cross-entropy. */
function lossOf(
  { classes, loss, targets, margins }: GradientInput,
  rows: Int32Array,
  weights: Float32Array,
): number {
  const chances = new Float64Array(classes);
  let total = 0;
  for (const row of rows) {
    const target = targets[row];
    if (classes === 0) {
      total += weights[row] * rowLoss(loss, target, margins[0][row]);
      continue;
    }
    if (classes > 2) softmaxAt(margins, row, chances);
    const chance = classes > 2 ? chances[target | 0] : sigmoid((2 * target - 1) * margins[0][row]);
    total -= weights[row] * Math.log(Math.max(LEAST_CHANCE, chance));
  }
  return total;
}

/** Gives the weighted loss of the held rows. */
export const gradientStep = defineStep('boosting/gradients', (input: GradientInput, shard, { kernels }) => {
  const { classes, targets, weights, margins, pairs, held, rate } = input;
  if (classes === 0) regressionPairs(input, shard);
  else {
    const [start, end] = [shard.start, roundUp(shard.end, 2)];
    const block = { targets: targets.subarray(start, end), weights: weights.subarray(start, end) };
    const ownMargins = margins.map((all) => all.subarray(start, end));
    const ownPairs = pairs.map((all) => all.subarray(2 * start, 2 * end));
    if (classes > 2) kernels.softmaxPairs(ownPairs, ownMargins, block, LEAST_CURVATURE);
    else kernels.logisticPairs(ownPairs[0], { ...block, margins: ownMargins[0] }, LEAST_CURVATURE);
  }
  if (rate < 1) for (const own of pairs) dropUndrawn(own, input, shard);
  return held ? lossOf(input, held.rows[shard.index], held.weights) : 0;
});
