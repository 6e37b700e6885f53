import { mean } from '../../numeric/arrays.js';
import { numberValues } from '../../numeric/value-hashes.js';

/** The mean cube of the values' standard scores; NaN if they are all equal. */
export function skewnessOf(values: Float64Array): number {
  const centre = mean(values);
  const share = 1 / values.length;
  // Totals in an array stay unboxed when V8 compiles the loop as it runs.
  const moments = new Float64Array(2);
  for (let row = 0; row < values.length; row++) {
    const distance = values[row] - centre;
    const square = distance * distance * share;
    moments[0] += square;
    moments[1] += square * distance;
  }
  return moments[1] / moments[0] ** 1.5;
}

export const isLongTailed = (values: Float64Array, limit: number): boolean =>
  Math.abs(skewnessOf(values)) > limit;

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
  const keys = new Float64Array(rows);
  for (let row = 0; row < rows; row++) keys[row] = keyOf(row);
  return numberValues(keys);
}

/** As `groupBy`, and by a table in place of a map, for whole numbers from `low` to `high` or NaN. */
export function groupWhole(keys: Float64Array, low: number, high: number): Grouping {
  if (!(high - low < 4 * keys.length)) return groupBy(keys.length, (row) => keys[row]);
  // A group's number plus one, with the gaps first.
  const numbers = new Int32Array(Math.max(0, high - low) + 2);
  const groupOf = new Int32Array(keys.length);
  let groups = 0;
  for (let row = 0; row < keys.length; row++) {
    const place = (keys[row] - low + 1) | 0;
    if (numbers[place] === 0) numbers[place] = ++groups;
    groupOf[row] = numbers[place] - 1;
  }
  return { groupOf, groups };
}

export function sumByGroup({ groupOf, groups }: Grouping, valueOf: (row: number) => number): Float64Array {
  const sums = new Float64Array(groups);
  for (let row = 0; row < groupOf.length; row++) sums[groupOf[row]] += valueOf(row);
  return sums;
}

/** For each group: its rows, and the sums of their residuals r, of r² and of r⁴. */
function momentsOf(residuals: Float64Array, { groupOf, groups }: Grouping) {
  const [sizes, totals, squares, fourths] = [0, 1, 2, 4].map(() => new Float64Array(groups));
  for (let row = 0; row < residuals.length; row++) {
    const group = groupOf[row];
    const square = residuals[row] * residuals[row];
    sizes[group]++;
    totals[group] += residuals[row];
    squares[group] += square;
    fourths[group] += square * square;
  }
  return { sizes, totals, squares, fourths };
}

export function lessGroupMeans(residuals: Float64Array, grouping: Grouping): Float64Array {
  const { sizes, totals } = momentsOf(residuals, grouping);
  const { groupOf } = grouping;
  const means = totals.map((total, group) => total / sizes[group]);
  const centred = new Float64Array(residuals.length);
  for (let row = 0; row < centred.length; row++) centred[row] = residuals[row] - means[groupOf[row]];
  return centred;
}

/**
 * Whether rows of one group have like residuals. Within a group, the products of two different rows' residuals add up
 * to (Σ r)² − Σ r², which is zero on average if the group means nothing. `evidence` is their total in standard errors,
 * and `variance` estimates the variance of the groups' true means.
 *
 * Where the groups divide those of `parent`, it asks whether they are more alike than the parent's rows are anyway.
 */
export function groupEffect(
  residuals: Float64Array,
  grouping: Grouping,
  parent?: Grouping,
): { evidence: number; variance: number } {
  const centred = parent ? lessGroupMeans(residuals, parent) : residuals;
  const { sizes, totals, squares, fourths } = momentsOf(centred, grouping);
  let [products, spread] = [0, 0];
  for (let group = 0; group < grouping.groups; group++) {
    // Each row counts once, however large its group.
    const others = sizes[group] - 1;
    if (others === 0) continue;
    products += (totals[group] ** 2 - squares[group]) / others;
    spread += (2 * (squares[group] ** 2 - fourths[group])) / others ** 2;
  }
  if (parent) {
    // Residuals that add up to zero have a negative mean product, −Σ r² / (n · (n − 1)), which is taken back out.
    const whole = momentsOf(centred, parent);
    const owed = whole.squares.map((total, own) => total / (whole.sizes[own] * (whole.sizes[own] - 1)));
    for (let row = 0; row < centred.length; row++)
      if (sizes[grouping.groupOf[row]] > 1) products += owed[parent.groupOf[row]];
  }
  return { evidence: spread > 0 ? products / Math.sqrt(spread) : 0, variance: products / residuals.length };
}
