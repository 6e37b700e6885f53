import { valueAt, type Column } from '../../features/table.js';
import { argMax, mean } from '../../numeric/arrays.js';
import type { Outcomes } from '../association.js';
import { groupBy, type Grouping } from './statistics.js';

/** Some training rows, by which columns are judged. */
export interface Sample {
  rows: Int32Array;
  /** The target's rank, or whether it is the commonest class, less the mean of that. */
  residuals: Float64Array;
  /** Room for one column's values, which each uses in turn. */
  scratch: Float64Array;
}

/** Ranks, so that a few huge targets decide nothing. Equal values share one. */
function ranksOf(values: Float64Array): Float64Array {
  const firstPlace = new Map<number, number>();
  values
    .slice()
    .sort()
    .forEach((value, place) => firstPlace.has(value) || firstPlace.set(value, place));
  return values.map((value) => (firstPlace.get(value) ?? 0) / values.length);
}

export function sampleOf({ rows, targets, classes }: Outcomes): Sample {
  const counts = new Int32Array(classes);
  if (classes > 0) for (const label of targets) counts[label]++;
  const commonest = argMax(counts);
  const responses = classes > 0 ? targets.map((label) => Number(label === commonest)) : ranksOf(targets);
  const centre = mean(responses);
  return {
    rows,
    residuals: responses.map((response) => response - centre),
    scratch: new Float64Array(rows.length),
  };
}

/** The sample's rows by their value in a column. The missing values are one group. */
export const levelsOf = (column: Column, { rows }: Sample): Grouping =>
  groupBy(rows.length, (at) =>
    column.type === 'string' ? column.codes[rows[at]] : (valueAt(column, rows[at]) as number),
  );
