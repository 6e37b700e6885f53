import { inSpace } from '../../algorithms/kmeans/geodesic.js';
import { rowsWithValue } from '../../features/candidates.js';
import { mean } from '../../numeric/arrays.js';
import { forEachEncodedRow } from '../../numeric/encoding.js';
import type { Random } from '../../numeric/random.js';
import { featureTable, type Prepared } from '../tasks/preparation.js';
import { smoothed } from './numbers.js';
import type { Cloud } from './reference.js';
import { encodedColumn, weightedSlots, type SegmentSpace } from './space.js';

/** A table with more axes gives fewer rows in proportion, down to `LEAST_ROWS`. */
const USUAL_AXES = 50;
const LEAST_ROWS = 400;
const ENOUGH_COMPLETE_ROWS = 100;

/** Imputed values pile up at one point, which would look like a cluster. So complete rows are used if there are enough. */
function completeRows({ prepared, usualRows }: SegmentSpace): Int32Array {
  const complete = prepared.kept
    .filter(({ kind }) => kind === 'numeric')
    .reduce((left, { column }) => rowsWithValue(column, left), usualRows);
  const isEnough = complete.length >= Math.max(ENOUGH_COMPLETE_ROWS, usualRows.length / 4);
  return isEnough || complete.length >= usualRows.length / 2 ? complete : usualRows;
}

/** Up to `count` of the rows, in random order. */
function drawRows(rows: Int32Array, count: number, random: Random): Int32Array {
  const drawn = random.sample(rows, count).slice();
  random.shuffle(drawn);
  return drawn;
}

/** The rows on which k is chosen. */
export function sampleCloud(space: SegmentSpace, budget: number, random: Random): Cloud {
  const slots = weightedSlots(space);
  const affordable = Math.floor(budget * Math.min(1, USUAL_AXES / slots.flat().length));
  const rows = drawRows(completeRows(space), Math.max(LEAST_ROWS, affordable), random);
  const axes = slots.map((own) => own.map((slot) => encodedColumn(slot, rows)));
  return {
    numbers: axes.filter((_, feature) => !space.hasLevels[feature]).map(([axis]) => smoothed(axis, random)),
    categories: axes.filter((_, feature) => space.hasLevels[feature]),
  };
}

/** Places as points in metres. They are centred, so that single precision keeps the streets of a town apart. */
export function samplePlaces(prepared: Prepared, rows: Int32Array, budget: number, random: Random): Cloud {
  const drawn = drawRows(rows, budget, random);
  const numbers = inSpace(featureTable(prepared, drawn)).features.map((feature) => {
    const axis = encodedColumn(feature, drawn);
    const centre = mean(axis);
    return axis.map((metres) => metres - centre);
  });
  return { numbers, categories: [] };
}

/** How many different points the rows are, counting no further than `most`. */
export function countDistinctPoints({ bound }: Prepared, rows: Int32Array, most: number): number {
  const points = new Set<string>();
  for (let start = 0; start < rows.length && points.size < most; start += LEAST_ROWS) {
    forEachEncodedRow(bound, rows.subarray(start, start + LEAST_ROWS), (encoded) =>
      points.add(encoded.join()),
    );
  }
  return Math.min(most, points.size);
}
