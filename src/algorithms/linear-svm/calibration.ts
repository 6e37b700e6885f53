import { addInto, gather, sharedArray, sum } from '../../numeric/arrays.js';
import { Random } from '../../numeric/random.js';
import { cutTable, scanFeature, slotOffsets } from '../columns.js';
import type { FeatureTable, FitContext, LabelledTable } from '../contract.js';
import { minimise } from '../optimiser.js';
import { marginCount, marginsToProbabilities, priorMargins } from '../probability.js';
import { cutShards, defineStep } from '../shards.js';

/** A slope and an offset are well determined by this many rows of each class. */
const ROWS_PER_CLASS = 20_000;
const SHARD_ROWS = 100_000;

interface Sample {
  /** Standardised, for each output. */
  margins: Float64Array[];
  targets: Float64Array;
  weights: Float64Array;
  /** For each class, the probability that its rows aim to give to the others. */
  softness: number[];
}

type Labels = Pick<LabelledTable, 'classes' | 'targets' | 'weights'>;

/** Each class's rows, and then each class's weight. */
const tallyStep = defineStep('svm/tally', ({ classes, targets, weights }: Labels, { start, end }) => {
  const tally = new Float64Array(2 * classes);
  for (let row = start; row < end; row++) {
    tally[targets[row] | 0]++;
    tally[classes + (targets[row] | 0)] += weights[row];
  }
  return tally;
});

/** Takes each row with its class's chance. */
const drawStep = defineStep(
  'svm/draw',
  ({ targets, chances, seed }: { targets: Float64Array; chances: Float64Array; seed: number }, shard) => {
    const random = new Random(seed, shard.index);
    const chosen: number[] = [];
    for (let row = shard.start; row < shard.end; row++)
      if (random.next() < chances[targets[row] | 0]) chosen.push(row);
    return Int32Array.from(chosen);
  },
);

/** About equally many rows of each large class, weighted to stand for the whole class. The weights sum to 1. */
async function sampleRows({ rows, classes, targets, weights }: LabelledTable, context: FitContext) {
  const shards = cutShards(rows, SHARD_ROWS);
  const [tally, ...rest] = await context.map(tallyStep, { classes, targets, weights }, shards);
  for (const part of rest) addInto(tally, part);
  const totals = tally.subarray(classes);
  const most = Math.max(200, ROWS_PER_CLASS / (classes - 1) ** 2);
  const chances = tally.subarray(0, classes).map((count) => most / count);
  const parts = await context.map(drawStep, { targets, chances, seed: context.seed }, shards);
  const chosen = new Int32Array(sum(parts.map(({ length }) => length)));
  let filled = 0;
  for (const part of parts) {
    chosen.set(part, filled);
    filled += part.length;
  }

  const kept = new Float64Array(classes);
  chosen.forEach((row) => (kept[targets[row]] += weights[row]));
  const shares = Array.from(totals, (total) => Math.max(1e-12, total / sum(totals)));
  const sampled = sharedArray(Float64Array, chosen.length);
  chosen.forEach(
    (row, position) => (sampled[position] = (weights[row] * shares[targets[row]]) / kept[targets[row]]),
  );
  return { rows: chosen, weights: sampled, shares, totals };
}

function addTerms(
  margins: Float64Array,
  values: Float64Array,
  coefficients: Float64Array,
  isCategory: boolean,
): void {
  for (let row = 0; row < values.length; row++)
    margins[row] += isCategory ? coefficients[values[row] | 0] : coefficients[0] * values[row];
}

/** Writes each output's margins, without its intercept. */
const marginsStep = defineStep(
  'svm/margins',
  (input: { table: FeatureTable; coefficients: Float64Array; margins: Float64Array[] }, shard): void => {
    const { table, coefficients, margins } = input;
    const offsets = slotOffsets(table.layout);
    const width = coefficients.length / margins.length;
    table.layout.forEach((codes, feature) =>
      scanFeature(table, feature, shard, (values, start) =>
        margins.forEach((own, output) =>
          addTerms(
            own.subarray(start),
            values,
            coefficients.subarray(output * width + offsets[feature]),
            codes > 0,
          ),
        ),
      ),
    );
  },
);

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
  let centre = 0;
  let variance = 0;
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
  coefficients: Float64Array,
  table: LabelledTable,
  context: FitContext,
): Promise<Float64Array> {
  const outputs = marginCount(table.classes);
  const width = coefficients.length / outputs;
  const { rows, weights, shares, totals } = await sampleRows(table, context);
  const sourceRows = sharedArray(Int32Array, rows.length);
  rows.forEach((row, position) => (sourceRows[position] = table.sourceRows[row]));
  const sampled = { rows: rows.length, layout: table.layout, features: table.features, sourceRows };
  const margins = Array.from({ length: outputs }, () => sharedArray(Float64Array, rows.length));
  await context.map(marginsStep, { table: sampled, coefficients, margins }, cutTable(sampled));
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

  return coefficients.map((coefficient, index) => {
    const output = Math.floor(index / width);
    const slope = scaling[2 * output] * moments[output].scale;
    const isIntercept = index % width === width - 1;
    return isIntercept ? scaling[2 * output + 1] - slope * moments[output].centre : slope * coefficient;
  });
}
