import { indices, mean, sum } from '../../numeric/arrays.js';

// Without weights, each of these takes every row to weigh 1.

export function weightedMean(values: Float64Array, weights?: Float64Array): number {
  return weights ? sum(values.map((value, row) => weights[row] * value)) / sum(weights) : mean(values);
}

/** How many rows of equal weight would give a mean as precise: (Σw)² / Σw², after Kish. */
export function effectiveRows(weights: Float64Array): number {
  return sum(weights) ** 2 / sum(weights.map((weight) => weight ** 2));
}

/** The sum of the values in each group, in order of first appearance. `groups` has any id for each value. */
export function totalsOfGroups(values: Float64Array, groups: Int32Array): Float64Array {
  const sums = new Map<number, number>();
  groups.forEach((group, row) => sums.set(group, (sums.get(group) ?? 0) + values[row]));
  return Float64Array.from(sums.values());
}

export const weightsOrOnes = (rows: number, weights?: Float64Array): Float64Array =>
  weights ?? new Float64Array(rows).fill(1);

/** For each share, the value at which that share of the weight is reached. */
export function quantilesOf(values: Float64Array, shares: number[], weights?: Float64Array): number[] {
  if (!weights) {
    const sorted = values.slice().sort();
    return shares.map((share) => sorted[Math.round(share * (sorted.length - 1))]);
  }
  const order = indices(values.length).sort((a, b) => values[a] - values[b]);
  let total = 0;
  const reached = Float64Array.from(order, (row) => (total += weights[row]));
  return shares.map((share) => values[order[reached.findIndex((weight) => weight >= share * total)]]);
}
