import { keepRows, mean, sum } from '../../numeric/arrays.js';
import { widenNumbers } from '../../numeric/cells.js';
import { plural, quote } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import type { Balanced } from '../balance.js';
import type { Frame } from '../load.js';
import type { SupervisedPlan } from '../plan/plan.js';
import { invalidWeight, WEIGHT_FAULTS } from '../plan/weight.js';
import type { Strata } from '../split.js';

/** The weight of each row of the frame, scaled to a mean of 1, since only their ratios matter. */
export function readWeights({ weight, spec }: SupervisedPlan, frame: Frame): Float64Array | undefined {
  const column = weight === undefined ? undefined : frame.column(weight);
  if (!column || column.type === 'string') return undefined;
  const given = widenNumbers(column.values);
  const faulty = given.findIndex((value) => !(value >= 0 && value < Infinity));
  if (faulty >= 0) {
    const where =
      faulty < frame.ownRows
        ? `row ${faulty} of ${spec.dataset}`
        : `row ${faulty - frame.ownRows} of split.dataset`;
    const value = given[faulty];
    throw invalidWeight(
      column.name,
      value < 0 ? WEIGHT_FAULTS.negative(value, where) : WEIGHT_FAULTS.missing(where),
    );
  }
  if (given.subarray(0, frame.ownRows).every((value) => value === 0))
    throw invalidWeight(column.name, WEIGHT_FAULTS.zero(spec.dataset));
  // Divided by the largest first, so that their sum cannot overflow.
  const largest = given.reduce((most, value) => Math.max(most, value));
  const shares = given.map((value) => value / largest);
  const usual = mean(shares);
  return shares.map((share) => share / usual);
}

/** A row of weight 0 is as good as absent. Leaving it out gives every class and every fold some weight. */
export function dropWeightless(
  rows: Int32Array,
  weights: Float64Array | undefined,
  column: string | undefined,
  warnings: Warning[],
): Int32Array {
  const kept = weights ? keepRows(rows, (row) => weights[row] > 0) : rows;
  if (kept.length === rows.length) return rows;
  const message = `Left out ${plural(rows.length - kept.length, 'row')} whose weight ${quote(column)} is 0.`;
  warnings.push({ code: 'ROWS_DROPPED', message, column });
  return kept;
}

/** The total weight of each class. `weights` has one for each of `rows`. */
export function weighClasses(
  { codes, count }: Strata,
  rows: Int32Array,
  weights: ArrayLike<number>,
): number[] {
  const totals = new Float64Array(count);
  for (let position = 0; position < rows.length; position++)
    totals[codes[rows[position]]] += weights[position];
  return Array.from(totals);
}

/**
 * `balanceRows` evens out the classes by their rows. Once row weights are multiplied in, this evens them out by
 * weight, in place, and gives the corrections that lead back to `trueTotals`, each class's weight before balancing.
 */
export function rebalance(strata: Strata, { rows, weights }: Balanced, trueTotals: number[]): number[] {
  const totals = weighClasses(strata, rows, weights);
  const even = rows.length / strata.count;
  for (let position = 0; position < rows.length; position++)
    weights[position] *= even / totals[strata.codes[rows[position]]];
  // A class that a fold lacks counts as one usual row, as it does without weights.
  return trueTotals.map((total) => ((total || 1) * strata.count) / sum(trueTotals));
}
