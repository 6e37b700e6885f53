import { foldGroups } from '../../algorithms/tied-folds.js';
import { Random } from '../../numeric/random.js';
import { indices, keepRows, sum } from '../../numeric/arrays.js';

// A small model of how large a row's residual is: a product with one factor for each binned column. It is boosted on
// the gamma deviance. Each round takes every row's size over its current spread, finds the column and the shape (a
// step, a trend, or a value for each bin) that explain most of those ratios, and stops when chance would explain as much.

const MOST_ROUNDS = 24;
const LEARNING_RATE = 0.7;
/** Only so many columns, the best of the first round, are searched in later ones. */
const SHORTLIST = 8;
/** One wild residual must not widen the intervals of all the rows like it. */
const LARGEST_RATIO = 6;
const LEAST_SIDE_ROWS = 15;
/** What a shape's χ² must exceed, besides its charge for the number of columns that it was the best of. */
const CHANCE = { trend: 2, step: 6, eachBin: 2 };
/** Rows that were all predicted exactly still get a spread. */
const [LEAST_FACTOR, LARGEST_FACTOR] = [1e-3, 1e3];

export interface BinnedColumn {
  /** For each row. Bin 0 is for a missing value, and the others are in order. */
  bins: Uint8Array;
  binCount: number;
}

/** The logarithms of the factors, by column and bin. A column that is not used has none. */
export type LogFactors = Map<number, Float64Array>;

/** By bin: the rows, and the sum of their ratios, standardised to a mean of 0 and a variance of 1. */
interface Histogram {
  counts: Float64Array;
  totals: Float64Array;
  rows: number;
}

interface Shape {
  /** Its χ², less what chance gives. */
  evidence: number;
  valueAt: (bin: number) => number;
}

function bestStep({ counts, totals, rows }: Histogram): Shape {
  const best = { chiSquared: 0, last: 0, left: 0, right: 0 };
  for (let bin = 0, count = 0, total = 0; bin < counts.length; bin++) {
    count += counts[bin];
    total += totals[bin];
    if (Math.min(count, rows - count) < LEAST_SIDE_ROWS) continue;
    const chiSquared = (total * total * rows) / (count * (rows - count));
    if (chiSquared > best.chiSquared)
      Object.assign(best, { chiSquared, last: bin, left: total / count, right: -total / (rows - count) });
  }
  return {
    evidence: best.chiSquared - CHANCE.step,
    valueAt: (bin) => (bin <= best.last ? best.left : best.right),
  };
}

/** The least-squares line through the bins that hold a value. */
function trend({ counts, totals, rows }: Histogram): Shape {
  let [centre, squares, products] = [0, 0, 0];
  for (let bin = 1; bin < counts.length; bin++) centre += (counts[bin] * bin) / (rows - counts[0] || 1);
  for (let bin = 1; bin < counts.length; bin++) {
    squares += counts[bin] * (bin - centre) ** 2;
    products += totals[bin] * (bin - centre);
  }
  const slope = squares < LEAST_SIDE_ROWS ? 0 : products / squares;
  return { evidence: slope * products - CHANCE.trend, valueAt: (bin) => bin && slope * (bin - centre) };
}

/** Each bin's mean, shrunk by as much as chance accounts for their differences (empirical Bayes). */
function eachBin({ counts, totals, rows }: Histogram): Shape {
  let [chiSquared, filled] = [0, 0];
  for (let bin = 0; bin < counts.length; bin++) {
    chiSquared += totals[bin] ** 2 / (counts[bin] + LEAST_SIDE_ROWS);
    filled += counts[bin] / (counts[bin] + LEAST_SIDE_ROWS);
  }
  const priorRows = Math.max(LEAST_SIDE_ROWS, rows / (chiSquared - filled));
  return {
    evidence: chiSquared - CHANCE.eachBin * filled,
    valueAt: (bin) => totals[bin] / (counts[bin] + priorRows),
  };
}

function totalsByBin({ bins, binCount }: BinnedColumn, rows: Int32Array, values: Float64Array): Float64Array {
  const totals = new Float64Array(binCount);
  for (let at = 0; at < rows.length; at++) totals[bins[rows[at]]] += values[at];
  return totals;
}

/** Writes the capped ratios to `out` with a mean of 0 and a variance of 1, and gives their deviation over their mean. */
function standardise(ratios: Float64Array, out: Float64Array): number {
  const cap = (LARGEST_RATIO * sum(ratios)) / ratios.length;
  let [total, squares] = [0, 0];
  for (let at = 0; at < out.length; at++) {
    out[at] = Math.min(cap, ratios[at]);
    total += out[at];
    squares += out[at] * out[at];
  }
  const centre = total / out.length;
  const deviation = Math.sqrt(squares / out.length - centre * centre);
  for (let at = 0; at < out.length; at++) out[at] = (out[at] - centre) / deviation;
  return deviation / centre;
}

function fitSpread(columns: readonly BinnedColumn[], sizes: Float64Array, rows: Int32Array): LogFactors {
  const ratios = new Float64Array(rows.length).map((_, at) => sizes[rows[at]]);
  const standardised = new Float64Array(rows.length).fill(1);
  const counts = columns.map((column) => totalsByBin(column, rows, standardised));
  const logFactors: LogFactors = new Map();
  let searched = columns.map((_, column) => column);
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const variation = standardise(ratios, standardised);
    if (!(variation > 1e-6)) break;
    const ranked = searched
      .map((column) => {
        const totals = totalsByBin(columns[column], rows, standardised);
        const histogram = { counts: counts[column], totals, rows: rows.length };
        const shapes = [trend(histogram), bestStep(histogram), eachBin(histogram)];
        const { evidence, valueAt } = shapes.reduce((a, b) => (b.evidence > a.evidence ? b : a));
        // The first column is the prediction, the usual cause, so it is not charged as one of many.
        return { column, valueAt, evidence: evidence - (column && 2 * Math.log(columns.length)) };
      })
      .sort((a, b) => b.evidence - a.evidence);
    const [{ column, evidence, valueAt }] = ranked;
    if (evidence <= 0) break;
    searched = ranked.slice(0, SHORTLIST).map(({ column }) => column);

    const { bins, binCount } = columns[column];
    const before = logFactors.get(column) ?? new Float64Array(binCount);
    const after = before.map((logFactor, bin) => {
      const step = Math.max(-1, Math.min(1, LEARNING_RATE * variation * valueAt(bin)));
      return Math.max(Math.log(LEAST_FACTOR), Math.min(Math.log(LARGEST_FACTOR), logFactor + step));
    });
    logFactors.set(column, after);
    const changes = after.map((logFactor, bin) => Math.exp(before[bin] - logFactor));
    for (let at = 0; at < rows.length; at++) ratios[at] *= changes[bins[rows[at]]];
  }
  return logFactors;
}

const FOLDS = 4;

/**
 * Fits one model for each fold, without that fold's rows. It gives each row's spread from the model that has not seen
 * it, so that the spreads are no better than a new row's will be, and the geometric mean of the models to serve with.
 * Rows that share an entry of `groups` share a fold.
 */
export function crossFitSpread(
  columns: readonly BinnedColumn[],
  sizes: Float64Array,
  groups?: Int32Array,
): { spreads: Float64Array; logFactors: LogFactors } {
  const all = indices(sizes.length);
  const foldOf = groups ? foldGroups(groups, FOLDS, new Random(0)) : all.map((row) => row % FOLDS);
  const logSpreads = new Float64Array(sizes.length);
  const logFactors: LogFactors = new Map();
  for (let fold = 0; fold < FOLDS; fold++) {
    const others = keepRows(all, (row) => foldOf[row] !== fold);
    const held = keepRows(all, (row) => foldOf[row] === fold);
    for (const [column, own] of fitSpread(columns, sizes, others)) {
      const { bins } = columns[column];
      for (const row of held) logSpreads[row] += own[bins[row]];
      const before = logFactors.get(column);
      logFactors.set(
        column,
        own.map((logFactor, bin) => (before?.[bin] ?? 0) + logFactor / FOLDS),
      );
    }
  }
  return { spreads: logSpreads.map(Math.exp), logFactors };
}
