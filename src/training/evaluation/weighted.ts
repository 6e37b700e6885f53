import { countBelow, mapValues, mean, sum } from '../../numeric/arrays.js';
import { orderOf } from '../../numeric/order.js';
import { numberValues } from '../../numeric/value-hashes.js';

// Without weights, each of these takes every row to weigh 1.

export function weightedMean(values: Float64Array, weights?: Float64Array): number {
  return weights ? sum(mapValues(values, (value, row) => weights[row] * value)) / sum(weights) : mean(values);
}

/** How many rows of equal weight would give a mean as precise: (Σw)² / Σw², after Kish. */
export function effectiveRows(weights: Float64Array): number {
  return sum(weights) ** 2 / sum(mapValues(weights, (weight) => weight ** 2));
}

/** The sum of the values in each group, in order of first appearance. `groups` has any id for each value. */
export function totalsOfGroups(values: Float64Array, groups: Int32Array): Float64Array {
  const { groupOf, groups: count } = numberValues(new Float64Array(groups));
  const totals = new Float64Array(count);
  for (let row = 0; row < values.length; row++) totals[groupOf[row]] += values[row];
  return totals;
}

export const weightsOrOnes = (rows: number, weights?: Float64Array): Float64Array =>
  weights ?? new Float64Array(rows).fill(1);

/** For each share, the value at which that share of the weight is reached. */
export function quantilesOf(values: Float64Array, shares: number[], weights?: Float64Array): number[] {
  if (!weights) {
    const sorted = values.slice().sort();
    return shares.map((share) => sorted[Math.round(share * (sorted.length - 1))]);
  }
  const order = orderOf(values);
  const reached = new Float64Array(order.length);
  let total = 0;
  for (let place = 0; place < order.length; place++) reached[place] = total += weights[order[place]];
  return shares.map((share) => values[order[countBelow(reached, share * total)]]);
}
