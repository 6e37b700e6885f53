import { mean } from '../../../numeric/arrays.js';
import { completeRows, regress, valueOfLine, type Line } from './least-squares.js';
import {
  leastRows,
  quantile,
  roundings,
  rowsWithTarget,
  SAME_SHARE,
  type Fit,
  type Goal,
  type Match,
} from './stepwise.js';
import type { Variable } from './variables.js';
import type { Form } from './writing.js';
import { mapValues, pick } from './series.js';

const MOST_TERMS = 12;
const MOST_POWER = 3;
const MOST_AT_ONCE = 80;
/** The share of the rows that a fit keeps, so that wrong rows do not bend it. */
const KEPT = 0.85;
const BLOCK_STARTS = 3;
/** The share of rows that must match. A value that seldom changes matches its own past on many. */
const LEAST_SHARE = { copy: 0.97, formula: 0.9 };
/**
 * The error allowed, as a share of the target's mean absolute deviation: for any weights, for weights that are all ±1
 * (which an honest relation seldom has), and at most where rounding accounts for it.
 */
const TOLERANCE = { weighted: 0.01, plain: 0.05, rounded: 0.2 };

function residualsOf(line: Line, target: Float64Array, rows: Int32Array): Float64Array {
  const residuals = new Float64Array(rows.length);
  for (let index = 0; index < rows.length; index++)
    residuals[index] = target[rows[index]] - valueOfLine(line, rows[index]);
  return residuals;
}

/** The mean absolute deviation from the median. */
function spreadOf(values: Float64Array): number {
  const median = quantile(values, 0.5);
  return mean(mapValues(values, (value) => Math.abs(value - median)));
}

/** Least trimmed squares, after Rousseeuw and Van Driessen (2006): start from small blocks, and refit on the best rows. */
function fitTrimmed(terms: Variable[], target: Float64Array, rows: Int32Array): Fit {
  const fitOn = (own: Int32Array): Fit => {
    const line = regress(terms, target, own);
    const errors = mapValues(residualsOf(line, target, rows), Math.abs);
    return { ...line, loss: mean(mapValues(errors, Math.sqrt)), telling: leastRows(rows, errors, KEPT) };
  };
  const size = 2 * terms.length + 8;
  let best = fitOn(rows);
  for (let block = 0; block < BLOCK_STARTS && (block + 1) * size <= rows.length; block++) {
    const fit = fitOn(rows.subarray(block * size, (block + 1) * size));
    if (fit.loss < best.loss) best = fit;
  }
  for (let round = 0; round < 4; round++) {
    const fit = fitOn(best.telling);
    if (!(fit.loss < best.loss)) break;
    best = fit;
  }
  return best;
}

function shortlistOf(
  variables: readonly Variable[],
  target: Float64Array,
  rows: Int32Array,
): Variable[] | undefined {
  const whole = variables.filter((variable) => completeRows([variable], rows).length > 0.9 * rows.length);
  if (whole.length > MOST_AT_ONCE) return undefined;
  const own = completeRows(whole, rows).subarray(0, 4 * whole.length + 40);
  if (own.length < 2 * whole.length + 20) return undefined;
  const fit = fitTrimmed(whole, target, own);
  const least = TOLERANCE.weighted * spreadOf(pick(target, own));
  if (quantile(mapValues(residualsOf(fit, target, own), Math.abs), 0.5) > 2 * least) return undefined;
  const terms = whole.filter(
    ({ values }, term) => Math.abs(fit.weights[term]) * spreadOf(pick(values, own)) > least,
  );
  return terms.length > 0 && terms.length <= MOST_TERMS ? terms : undefined;
}

/** The goal of a line that equals the target, but for rounding and a few wrong rows. */
export function equationGoal({ values: target, roundingAt }: Variable, form: Form): Goal {
  const rows = rowsWithTarget(target);

  function confirm(fit: Fit): Match | undefined {
    const { terms } = fit;
    const own = completeRows(terms, rows);
    const spread = spreadOf(pick(target, own));
    const isNear =
      quantile(mapValues(residualsOf(fit, target, own), Math.abs), KEPT) < TOLERANCE.rounded * spread;
    if (!isNear) return undefined;

    // Beside a steep trend any noise looks small, so the error must also be small beside the second greatest term.
    const [, second = 0] = terms
      .map(({ values }, term) => Math.abs(fit.weights[term]) * spreadOf(pick(values, own)))
      .sort((a, b) => b - a);
    const scale = Math.min(spread, 5 * second + 1e-4 * spread);
    const judge = (line: Line): Match => {
      const isPlain =
        terms.length > 1 && line.intercept === 0 && line.weights.every((weight) => Math.abs(weight) === 1);
      // Many free weights can follow any smooth curve closely.
      const allowed =
        scale * (isPlain ? TOLERANCE.plain : TOLERANCE.weighted / Math.max(1, terms.length - 2) ** 2);
      const matching = residualsOf(line, target, own).filter((residual, index) => {
        let rounding = roundingAt(own[index]);
        for (let term = 0; term < terms.length; term++)
          rounding += Math.abs(line.weights[term]) * terms[term].roundingAt(own[index]);
        return Math.abs(residual) <= Math.max(allowed, Math.min(1.02 * rounding, TOLERANCE.rounded * spread));
      });
      return { ...line, share: matching.length / own.length };
    };
    // Free powers would follow any smooth curve, so they are halves or whole.
    const powers = fit.weights.map((power) => Math.round(2 * power) / 2);
    if (form === 'product' && powers.some((power) => Math.abs(power) > MOST_POWER)) return undefined;
    const matches = (form === 'sum' ? roundings(fit.weights) : [powers]).flatMap((weights) => {
      const line = { terms, weights, intercept: 0 };
      const residuals = residualsOf(line, target, own);
      // Rounding down leaves residuals that are even between two ends, and the middle of those is the steadier centre.
      const intercept = (quantile(residuals, 0.1) + quantile(residuals, 0.9)) / 2;
      return [line, { ...line, intercept }].map(judge);
    });
    const best = Math.max(...matches.map(({ share }) => share));
    if (best < (terms.length > 1 || terms[0].columns.length > 1 ? LEAST_SHARE.formula : LEAST_SHARE.copy))
      return undefined;
    return matches.find(({ share }) => share > best - SAME_SHARE);
  }

  return {
    target,
    rows,
    mostTerms: MOST_TERMS,
    fit: (terms, own) => fitTrimmed(terms, target, own),
    shortlist: (variables) => shortlistOf(variables, target, rows),
    confirm,
  };
}
