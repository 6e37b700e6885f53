import { mean } from '../../numeric/arrays.js';

/** Whether the values' skewness, the mean cube of their standard scores, is further from zero than `limit`. */
export function isLongTailed(values: Float64Array, limit: number): boolean {
  const centre = mean(values);
  let [squares, cubes] = [0, 0];
  for (let row = 0; row < values.length; row++) {
    const distance = values[row] - centre;
    squares += (distance * distance) / values.length;
    cubes += (distance * distance * distance) / values.length;
  }
  return Math.abs(cubes) > limit * squares ** 1.5;
}

/** Never negative, and with a long right tail, as prices and counts are. */
export const isSkewedTarget = (targets: Float64Array): boolean =>
  targets.every((target) => target >= 0) &&
  isLongTailed(targets, 1) &&
  2 * mean(targets) < targets.reduce((a, b) => Math.max(a, b));

/** Rows in groups that are numbered from 0. */
export interface Grouping {
  groupOf: Int32Array;
  groups: number;
}

/** Numbers the distinct keys in the order in which they come. */
export function groupBy(rows: number, keyOf: (row: number) => number): Grouping {
  const numbers = new Map<number, number>();
  const groupOf = new Int32Array(rows);
  for (let row = 0; row < rows; row++) {
    const key = keyOf(row);
    let group = numbers.get(key);
    if (group === undefined) numbers.set(key, (group = numbers.size));
    groupOf[row] = group;
  }
  return { groupOf, groups: numbers.size };
}

export function sumByGroup({ groupOf, groups }: Grouping, valueOf: (row: number) => number): Float64Array {
  const sums = new Float64Array(groups);
  for (let row = 0; row < groupOf.length; row++) sums[groupOf[row]] += valueOf(row);
  return sums;
}

/** The residuals less their group's mean, which is shrunk towards zero as if by `smoothing` more rows. */
export function lessGroupMeans(residuals: Float64Array, grouping: Grouping, smoothing = 0): Float64Array {
  const [sizes, totals] = [sumByGroup(grouping, () => 1), sumByGroup(grouping, (row) => residuals[row])];
  return residuals.map(
    (residual, row) => residual - totals[grouping.groupOf[row]] / (sizes[grouping.groupOf[row]] + smoothing),
  );
}

/**
 * Whether rows of one group have like residuals. Within a group, the products of two different rows' residuals add up
 * to (Σ r)² − Σ r², which is zero on average if the group means nothing. `evidence` is their total in standard errors,
 * and `variance` estimates the variance of the groups' true means.
 */
export function groupEffect(
  residuals: Float64Array,
  grouping: Grouping,
): { evidence: number; variance: number } {
  const [sizes, totals, squares, fourths] = [0, 1, 2, 4].map((power) =>
    sumByGroup(grouping, (row) =>
      power === 0 ? 1 : power === 1 ? residuals[row] : (residuals[row] * residuals[row]) ** (power / 2),
    ),
  );
  let [products, spread] = [0, 0];
  for (let group = 0; group < grouping.groups; group++) {
    // Each row counts once, however large its group.
    const others = sizes[group] - 1;
    if (others === 0) continue;
    products += (totals[group] ** 2 - squares[group]) / others;
    spread += (2 * (squares[group] ** 2 - fourths[group])) / others ** 2;
  }
  return { evidence: spread > 0 ? products / Math.sqrt(spread) : 0, variance: products / residuals.length };
}
