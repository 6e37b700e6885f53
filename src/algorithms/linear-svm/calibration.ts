import { addInto, gather, sharedArray, sum } from '../../numeric/arrays.js';
import { Random } from '../../numeric/random.js';
import type { FitContext, LabelledTable } from '../contract.js';
import { computeMargins } from '../linear/loss.js';
import type { LinearProblem } from '../linear/problem.js';
import { minimise } from '../optimiser.js';
import { marginsToProbabilities, priorMargins } from '../probability.js';
import { cutShards, defineStep } from '../shards.js';

/** A slope and an offset are well determined by this many rows of each class. */
const ROWS_PER_CLASS = 20_000;

interface Sample {
  /** Standardised, for each output. */
  margins: Float64Array[];
  targets: Float64Array;
  weights: Float64Array;
  /** For each class, the probability that its rows aim to give to the others. */
  softness: number[];
}

/** About equally many rows of each large class, weighted to stand for the whole class. The weights sum to 1. */
function sampleRows({ rows, classes, targets, weights }: LabelledTable, seed: number) {
  const [counts, totals, kept] = [0, 0, 0].map(() => new Float64Array(classes));
  for (let row = 0; row < rows; row++) {
    counts[targets[row] | 0]++;
    totals[targets[row] | 0] += weights[row];
  }
  const most = Math.max(200, ROWS_PER_CLASS / (classes - 1) ** 2);
  const random = new Random(seed);
  const chosen: number[] = [];
  for (let row = 0; row < rows; row++) {
    if (random.next() * counts[targets[row] | 0] >= most) continue;
    chosen.push(row);
    kept[targets[row] | 0] += weights[row];
  }
  const shares = Array.from(totals, (total) => Math.max(1e-12, total / sum(totals)));
  const sampled = sharedArray(Float64Array, chosen.length);
  chosen.forEach(
    (row, position) => (sampled[position] = (weights[row] * shares[targets[row]]) / kept[targets[row]]),
  );
  return { rows: Int32Array.from(chosen), weights: sampled, shares, totals };
}

/** Cross-entropy of the logits slope · margin + offset. `point` holds each output's slope and offset. */
const crossEntropyStep = defineStep(
  'svm/calibration',
  ({ sample, point }: { sample: Sample; point: Float64Array }, shard) => {
    const { margins, targets, weights, softness } = sample;
    const [outputs, classes] = [margins.length, softness.length];
    const probabilities = new Float64Array(classes);
    const gradient = new Float64Array(point.length);
    let loss = 0;
    for (let row = shard.start; row < shard.end; row++) {
      const target = targets[row] | 0;
      for (let k = 0; k < outputs; k++) probabilities[k] = point[2 * k] * margins[k][row] + point[2 * k + 1];
      marginsToProbabilities(probabilities, outputs);
      for (let k = 0; k < classes; k++) {
        const wanted = k === target ? 1 - softness[target] : softness[target] / (classes - 1);
        loss -= weights[row] * wanted * Math.log(probabilities[k] + 1e-300);
        // Of two classes, only the second has a margin.
        const output = k - (classes - outputs);
        if (output < 0) continue;
        gradient[2 * output] += weights[row] * (probabilities[k] - wanted) * margins[output][row];
        gradient[2 * output + 1] += weights[row] * (probabilities[k] - wanted);
      }
    }
    return { loss, gradient };
  },
);

/** Standardises the margins in place, and says how. */
function standardise(margins: Float64Array, weights: Float64Array): { centre: number; scale: number } {
  let [centre, variance] = [0, 0];
  for (let row = 0; row < margins.length; row++) centre += weights[row] * margins[row];
  for (let row = 0; row < margins.length; row++) variance += weights[row] * (margins[row] - centre) ** 2;
  const scale = variance > 1e-24 ? 1 / Math.sqrt(variance) : 0;
  for (let row = 0; row < margins.length; row++) margins[row] = (margins[row] - centre) * scale;
  return { centre, scale };
}

/**
 * Platt scaling: fits a slope and an offset that turn each margin into a logit, and folds them into the
 * coefficients. A class of weight n aims at (n + 1)/(n + 2), not 1, so separable data keeps a finite slope.
 */
export async function calibrate(
  problem: LinearProblem,
  point: Float64Array,
  table: LabelledTable,
  context: FitContext,
): Promise<Float64Array> {
  const { design, outputs } = problem;
  const width = design.slots + 1;
  const { rows, weights, shares, totals } = sampleRows(table, context.seed);
  const designCoefficients = context.memory.allocate(Float64Array, outputs * width);
  designCoefficients.set(problem.designCoefficients(point));
  const allMargins = context.memory.allocate(Float64Array, design.rows);
  const margins = Array.from({ length: outputs }, (_, output) => {
    computeMargins(design, designCoefficients.subarray(output * width), 0, allMargins, context.kernels);
    return gather(allMargins, rows);
  });
  const moments = margins.map((own) => standardise(own, weights));

  const sample = {
    margins,
    weights,
    targets: gather(table.targets, rows),
    softness: Array.from(totals, (total) => 1 / (total + 2)),
  };
  const shards = cutShards(rows.length, 5000);
  const crossEntropy = async (at: Float64Array, gradient: Float64Array): Promise<number> => {
    const parts = await context.map(crossEntropyStep, { sample, point: at }, shards);
    gradient.fill(0);
    for (const part of parts) addInto(gradient, part.gradient);
    return sum(parts.map(({ loss }) => loss));
  };
  const start = Float64Array.from(priorMargins(shares).flatMap((offset) => [0, offset]));
  // A negative slope would turn every monotone feature round.
  const signs = table.monotone && Int8Array.of(1, 0);
  const { point: scaling } = await minimise(crossEntropy, start, { maxIter: 200, tol: 1e-7, signs });

  return problem.featureCoefficients(point).map((coefficient, index) => {
    const output = Math.floor(index / width);
    const slope = scaling[2 * output] * moments[output].scale;
    const isIntercept = index % width === design.slots;
    return isIntercept
      ? slope * (coefficient - moments[output].centre) + scaling[2 * output + 1]
      : slope * coefficient;
  });
}
