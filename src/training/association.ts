import { countBelow, mean } from '../numeric/arrays.js';
import { gatherNumbers, sortPresent } from '../numeric/cells.js';
import { numberValues } from '../numeric/value-hashes.js';
import type { Column } from '../features/table.js';

/** The targets of some rows: class indices, or numbers when `classes` is 0. */
export interface Outcomes {
  rows: Int32Array;
  targets: Float64Array;
  classes: number;
}

/** Enough to tell an association to two decimals. */
export const MOST_ASSOCIATION_ROWS = 50_000;
const LEAST_BIN_ROWS = 10;

/** The share of the target's variance, or of the class indicators', that group means explain; less what chance would. */
export function explainedByGroups(
  { targets, classes }: Outcomes,
  groupAt: (position: number) => number,
): number {
  const width = Math.max(1, classes);
  const keys = new Float64Array(targets.length);
  for (let position = 0; position < keys.length; position++) keys[position] = groupAt(position);
  const { groupOf, groups } = numberValues(keys);
  // With under two rows to a group, too little is left to judge by.
  if (2 * groups > targets.length) return 0;
  // The group after the last is of all the rows.
  const [sums, sizes] = [new Float64Array((groups + 1) * width), new Int32Array(groups + 1)];
  let squares = 0;
  for (let position = 0; position < targets.length; position++) {
    const output = classes > 0 ? targets[position] | 0 : 0;
    const value = classes > 0 ? 1 : targets[position] - targets[0];
    sums[groupOf[position] * width + output] += value;
    sums[groups * width + output] += value;
    sizes[groupOf[position]]++;
    squares += value * value;
  }
  sizes[groups] = targets.length;
  const fitted = (group: number): number => {
    let total = 0;
    for (let cell = group * width; cell < (group + 1) * width; cell++) total += sums[cell] * sums[cell];
    return total / sizes[group];
  };
  let between = 0;
  for (let group = 0; group < groups; group++) between += fitted(group);
  const [within, overall] = [squares - between, squares - fitted(groups)];
  if (!(overall > 0)) return 0;
  return Math.max(0, 1 - within / (targets.length - groups) / (overall / (targets.length - 1)));
}

/** The share that a straight line explains, with the mean standing in for gaps. */
function explainedByLine({ targets }: Outcomes, values: Float64Array, centre: number): number {
  const targetCentre = mean(targets);
  let [product, squares, targetSquares] = [0, 0, 0];
  for (let position = 0; position < values.length; position++) {
    const x = values[position] - centre || 0;
    const y = targets[position] - targetCentre;
    product += x * y;
    squares += x * x;
    targetSquares += y * y;
  }
  return (product / squares) * (product / targetSquares) || 0;
}

/** From 0 to 1: how much of the target one column explains alone, by a line or by the means of up to `mostBins` bins. */
export function association(column: Column, outcomes: Outcomes, mostBins: number): number {
  const { rows } = outcomes;
  if (column.type === 'string')
    return explainedByGroups(outcomes, (position) => column.codes[rows[position]]);
  const values = gatherNumbers(column.values, rows);
  const sorted = sortPresent(column.values, rows);
  const bins = Math.max(2, Math.min(mostBins, Math.floor(sorted.length / LEAST_BIN_ROWS)));
  const edges = new Float64Array(bins);
  for (let bin = 0; bin < bins; bin++) edges[bin] = sorted[Math.floor((bin * sorted.length) / bins)];
  // A value that is an edge gets a group of its own, so a common one such as 0 is never mixed with its neighbours.
  const groupAt = (position: number): number => {
    const value = values[position];
    if (Number.isNaN(value)) return -1;
    const bin = countBelow(edges, value);
    return 2 * bin + Number(bin + 1 < bins && edges[bin + 1] === value);
  };
  return Math.max(
    explainedByGroups(outcomes, groupAt),
    outcomes.classes > 2 ? 0 : explainedByLine(outcomes, values, mean(sorted)),
  );
}
