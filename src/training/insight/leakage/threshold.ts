import { completeRows, regress, valueOfLine, type Line } from './least-squares.js';
import {
  leastRows,
  roundings,
  rowsWithTarget,
  SAME_SHARE,
  type Fit,
  type Goal,
  type Match,
} from './stepwise.js';
import type { Variable } from './variables.js';
import type { Form } from './writing.js';
import { mapValues, rowsWhere } from './series.js';

// A class that is a threshold of a formula changes at once, and has rows right up to the threshold. An honest class
// differs in one of two ways: the classes mix near the boundary, or they are clusters with space between them.

const MOST_TERMS = 6;
/** The share of labels that a fit expects to be wrong, wherever they lie. */
const WRONG_LABELS = 0.02;
const STEPS = { search: 8, confirm: 30 };
/** A fit with a greater loss is not worth finishing. */
const PROMISING_LOSS = 0.25;
const LEAST_SHARE = 0.95;
/** The rows beside the boundary, on each side. */
const BESIDE = { least: 20, most: 60, share: 0.08 };
/** The rows needed on the smaller side: in all, and for each term if the weights are free to fit them. */
const LEAST_SIDE = { rows: 30, rowsATerm: 25 };
/** How much more often than elsewhere those may be on the wrong side. Each term counts as one such row. */
const MOST_MIXING = 0.08;
/** The width of the nearest quarter of some rows on one side, over that of them all. Evenly spread rows give 0.25. */
const MOST_EMPTINESS = 0.33;
/** The same of the nearest eighth on both sides. Evenly spread rows give 0.125. */
const MOST_SPACE = 0.24;
/** The powers in a product, over the greatest. Free powers would bend to fit any boundary. */
const POWERS = [1, 0.5];

const scoresOf = (line: Line, rows: Int32Array): Float64Array => {
  const scores = new Float64Array(rows.length);
  for (let index = 0; index < rows.length; index++) scores[index] = valueOfLine(line, rows[index]);
  return scores;
};

/** Logistic regression by reweighted least squares. A row counts by the chance that its label is not a wrong one. */
function fitLogistic(start: Line, signs: Float64Array, rows: Int32Array, steps: number): Fit {
  // The rows are ascending, and most fits take only the first few.
  const [response, weights] = [0, 0].map(() => new Float64Array(rows[rows.length - 1] + 1));
  let [line, best, bestLoss] = [start, start, Infinity];
  for (let step = 0; step <= steps; step++) {
    let loss = 0;
    for (let position = 0; position < rows.length; position++) {
      const row = rows[position];
      const score = valueOfLine(line, row);
      const right = Math.max(1e-9, 1 / (1 + Math.exp(-signs[row] * score)));
      const likelihood = (1 - WRONG_LABELS) * right + WRONG_LABELS * (1 - right);
      loss -= Math.log(likelihood) / rows.length;
      weights[row] = (((1 - WRONG_LABELS) * right) / likelihood) * right * (1 - right);
      response[row] = score + signs[row] / right;
    }
    if (!(loss < bestLoss - 1e-5)) break;
    [best, bestLoss] = [line, loss];
    const near = rowsWhere(rows, (row) => weights[row] > 1e-7);
    if (near.length <= line.terms.length) break;
    line = regress(line.terms, response, near, weights);
  }
  return {
    ...best,
    loss: bestLoss,
    telling: leastRows(rows, mapValues(scoresOf(best, rows), Math.abs), 0.4),
  };
}

/** The cut of the weighted sum that puts most rows on their own side, if it is a sharp one through the midst of rows. */
function sharpCut(
  terms: Variable[],
  weights: number[],
  signs: Float64Array,
  rows: Int32Array,
): Match | undefined {
  const unsorted = scoresOf({ terms, weights, intercept: 0 }, rows);
  const order = Array.from(rows.keys()).sort((a, b) => unsorted[a] - unsorted[b]);
  const scores = order.map((position) => Math.round(unsorted[position] * 1e9) / 1e9);
  const sides = order.map((position) => signs[rows[position]]);

  let wrong = sides.filter((side) => side < 0).length;
  let [cut, fewest] = [0, wrong];
  for (let below = 1; below < sides.length; below++) {
    wrong += sides[below - 1];
    if (wrong < fewest && scores[below] > scores[below - 1]) [cut, fewest] = [below, wrong];
  }
  const share = 1 - fewest / rows.length;
  const smallerSide = Math.min(cut, rows.length - cut);
  const isPlain = weights.every((weight) => Math.abs(weight) === 1);
  const needed = isPlain ? LEAST_SIDE.rows : LEAST_SIDE.rowsATerm * terms.length;
  if (share < LEAST_SHARE || smallerSide < needed || fewest > smallerSide / 4) return undefined;

  const beside = Math.max(
    BESIDE.least,
    Math.floor(Math.min(BESIDE.share * rows.length, BESIDE.most, smallerSide / 2)),
  );
  const mixed = sides
    .slice(cut - beside, cut + beside)
    .filter((side, index) => side > 0 !== index >= beside).length;
  const elsewhere = (fewest - mixed) / (rows.length - 2 * beside);
  if ((mixed + terms.length) / (2 * beside) > MOST_MIXING + elsewhere) return undefined;

  const threshold = (scores[cut - 1] + scores[cut]) / 2;
  const reach = Math.min(2 * beside, smallerSide);
  const isDense = [
    (count: number) => scores[cut + count - 1] - threshold,
    (count: number) => threshold - scores[cut - count],
  ].some((widthOf) => widthOf(Math.ceil(reach / 4)) < MOST_EMPTINESS * widthOf(reach));
  // Few rows are dense on one side by chance, so there must also be no space across the boundary.
  const across = (count: number): number => scores[cut + count - 1] - scores[cut - count];
  const isUnbroken = across(Math.ceil(reach / 8)) < MOST_SPACE * across(reach);
  // Sums of counts cannot come nearer to a threshold than the next whole number.
  const isWhole =
    new Set(scores).size > 4 && scores[cut] - scores[cut - 1] === 1 && scores.every(Number.isInteger);
  return (isDense && isUnbroken) || isWhole ? { terms, weights, intercept: -threshold, share } : undefined;
}

/** The goal of a line that is positive just where `signs` is 1, and negative where it is −1. */
export function thresholdGoal(signs: Float64Array, form: Form): Goal {
  const rows = rowsWithTarget(signs);

  function confirm(fit: Fit): Match | undefined {
    if (fit.loss > PROMISING_LOSS) return undefined;
    const { terms } = fit;
    const own = completeRows(terms, rows);
    const { weights } = fitLogistic(regress(terms, signs, own), signs, own, STEPS.confirm);
    const unit = Math.max(...weights.map(Math.abs));
    if (!(unit > 0)) return undefined;
    const matches = roundings(weights.map((weight) => weight / unit))
      .slice(0, terms.length > 1 && form === 'sum' ? undefined : 1)
      .filter((rounded) => form === 'sum' || rounded.every((power) => POWERS.includes(Math.abs(power))))
      .flatMap((rounded) => sharpCut(terms, rounded, signs, own) ?? []);
    const best = Math.max(...matches.map(({ share }) => share));
    return matches.find(({ share }) => share > best - SAME_SHARE);
  }

  const fit = (terms: Variable[], own: Int32Array): Fit =>
    fitLogistic(regress(terms, signs, own), signs, own, STEPS.search);
  return { target: signs, rows, mostTerms: MOST_TERMS, fit, confirm };
}
