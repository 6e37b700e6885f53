import type { Candidate } from '../../../features/candidates.js';
import { countMissing, valueAt, type Column, type NumberColumn } from '../../../features/table.js';
import { isMissing } from '../../../features/values.js';
import { indices, mean } from '../../../numeric/arrays.js';
import { gatherNumbers } from '../../../numeric/cells.js';
import { association, explainedByGroups, type Outcomes } from '../../association.js';
import { rowsWhere } from './series.js';

/** A column that explains nearly all of the target alone. */
export interface Leak {
  column: string;
  /** By whether it is missing, and not by its value. */
  byGaps: boolean;
  share: number;
}

export type Evidence = 'class' | 'missing' | 'copy' | 'number' | 'bands';

/** The share of the target's variation from which a column is asked about, and from which it is a problem. */
export const SHARES: Record<Evidence, { question: number; problem: number }> = {
  class: { question: 0.92, problem: 0.95 },
  missing: { question: 0.8, problem: 0.95 },
  copy: { question: 0.8, problem: 0.95 },
  number: { question: 0.98, problem: 0.995 },
  bands: { question: 0.8, problem: 0.8 },
};

const BINS = 256;
/** A column is measured on all the rows only if it explains this much on a few. */
const SCREEN = { rows: 400, bins: 32, share: 0.5 };
/** A category with more levels than this may be an entity, whose rows share a class honestly. */
const MOST_LEVELS = 50;

/** The variances and the covariance of two series. */
function momentsOf(x: Float64Array, y: Float64Array) {
  const [meanX, meanY] = [mean(x), mean(y)];
  const xx = mean(x.map((value) => (value - meanX) ** 2));
  const yy = mean(y.map((value) => (value - meanY) ** 2));
  const xy = mean(x.map((value, row) => (value - meanX) * (y[row] - meanY)));
  return { yy, xy, correlation: xy / Math.sqrt(xx * yy), offset: meanX - meanY };
}

/**
 * Whether x is y plus noise. The slope of x on y is then 1. For an earlier measurement of y it is their correlation,
 * and for a cause or a forecast, where y is x plus noise, it is the square of that.
 */
function isNoisyCopy(x: Float64Array, y: Float64Array): boolean {
  const { yy, xy, correlation, offset } = momentsOf(x, y);
  const slope = xy / yy;
  const error = slope * Math.sqrt(Math.max(0, 1 / correlation ** 2 - 1) / x.length);
  const isOfSlopeOne = slope + error > (1 + 3 * correlation) / 4 && Math.abs(slope - 1) < 0.03 + 3 * error;
  return isOfSlopeOne && slope - correlation ** 2 > 2 * error && offset ** 2 < 0.05 * yy;
}

/** Whole numbers spread evenly, as those of weeks or stores are. */
function isCounter(values: Float64Array): boolean {
  if (!values.every(Number.isInteger)) return false;
  return momentsOf(values.slice().sort(), Float64Array.from(values.keys())).correlation > 0.99;
}

/** Whether the column's values are adjoining ranges of the target, or its values under other names. */
function isBands(column: Column, { rows, targets }: Outcomes): boolean {
  const order = rowsWhere(indices(rows.length), (position) => !isMissing(valueAt(column, rows[position])));
  order.sort((a, b) => targets[a] - targets[b]);
  const labels = Array.from(order, (position) => valueAt(column, rows[position]));
  const levels = new Set(labels).size;
  const steps = (isCounted: (place: number) => boolean): number[] =>
    [...labels.keys()]
      .slice(1)
      .filter(isCounted)
      .map((place) => targets[order[place]] - targets[order[place - 1]]);
  const between = steps((place) => labels[place] !== labels[place - 1]).sort((a, b) => a - b);
  if (levels > MOST_LEVELS || between.length > levels + 0.02 * labels.length) return false;
  // Stores that differ widely have ranges of their own too, but with space between them.
  const within = steps((place) => labels[place] === labels[place - 1]).filter((step) => step > 0);
  return within.length === 0 || between[between.length >> 1] <= 5 * mean(within);
}

function evidenceOfNumbers(column: NumberColumn, { rows, targets }: Outcomes): Evidence | undefined {
  const all = gatherNumbers(column.values, rows);
  const [x, y] = [all, targets].map((series) => series.filter((_, row) => !Number.isNaN(all[row])));
  if (isCounter(x)) return undefined;
  if (isNoisyCopy(x, y)) return 'copy';
  // Two series that both grow down the table, such as population and spending, follow each other honestly.
  const places = Float64Array.from(rows).filter((_, row) => !Number.isNaN(all[row]));
  if (Math.abs(momentsOf(x, places).correlation) > 0.99) return undefined;
  // A number that only names a store explains the target by its groups, in no order.
  const order = Array.from(x.keys()).sort((a, b) => x[a] - x[b]);
  const inOrder = Float64Array.from(order, (row) => y[row]);
  const rising = y.slice().sort();
  const agreement = Math.max(
    ...[rising, rising.slice().reverse()].map((sorted) => momentsOf(inOrder, sorted).correlation),
  );
  return agreement > 0.95 ? 'number' : undefined;
}

/** How a feature gives the target away alone, if it does. `unfilled` is its column before `impute.values`. */
export function findColumnLeak(
  { source, column }: Pick<Candidate, 'source' | 'column'>,
  unfilled: Column,
  outcomes: Outcomes,
  sample: Outcomes,
): (Leak & { isProblem: boolean }) | undefined {
  const few = {
    ...sample,
    rows: sample.rows.subarray(0, SCREEN.rows),
    targets: sample.targets.subarray(0, SCREEN.rows),
  };
  const judge = (evidence: Evidence | undefined, share: number, byGaps = false) =>
    evidence && share >= SHARES[evidence].question
      ? { column: source, byGaps, share, isProblem: share >= SHARES[evidence].problem }
      : undefined;

  // Filling missing values with a constant hides them from the feature, but not from the model.
  const explainedByGaps = (own: Outcomes): number =>
    explainedByGroups(own, (position) => Number(isMissing(valueAt(unfilled, own.rows[position]))));
  const byGaps =
    countMissing(unfilled, few.rows) > 0 &&
    explainedByGaps(few) >= SCREEN.share &&
    judge(outcomes.classes > 0 ? 'class' : 'missing', explainedByGaps(outcomes), true);
  if (byGaps) return byGaps;

  if (association(column, few, SCREEN.bins) < SCREEN.share) return undefined;
  const share = association(column, outcomes, BINS);
  if (outcomes.classes > 0) {
    const leak = judge('class', share);
    const mayBeEntity = column.type === 'string' && column.dictionary.length > MOST_LEVELS + outcomes.classes;
    return leak && mayBeEntity ? { ...leak, isProblem: false } : leak;
  }
  if (share < SHARES.copy.question) return undefined;
  if (isBands(column, sample)) return judge('bands', share);
  return column.type === 'string' ? undefined : judge(evidenceOfNumbers(column, outcomes), share);
}
