import { selectRank } from '../../numeric/arrays.js';
import { arcOfChord, toPoint } from '../../numeric/sphere.js';
import type { FeatureTable } from '../contract.js';
import { squaredDistance } from '../kmeans/nearest.js';
import { forEachPlace } from '../kmeans/places.js';

export const LARGEST_RADIUS = 1_000_000;
/** A few city blocks. */
const USUAL_RADIUS = 500;
const SAMPLE_ROWS = 1000;
/** With fewer points than this, a spot is mostly chance. */
const LEAST_POINTS = 10;
/** The share of rows, in the densest places, that must have so many points around them. */
const DENSEST_SHARE = 0.1;

const ROUND_RADII = [0, 1, 2, 3, 4, 5].flatMap((power) => [1, 2, 5].map((digit) => digit * 10 ** power));

function samplePoints(table: FeatureTable): Float64Array {
  const rows = Math.min(table.rows, SAMPLE_ROWS);
  const sourceRows = Int32Array.from(
    { length: rows },
    (_, position) => table.sourceRows[Math.floor((position * table.rows) / rows)],
  );
  const points = new Float64Array(3 * rows);
  forEachPlace({ ...table, rows, sourceRows }, { start: 0, end: rows }, (longitude, latitude, position) =>
    toPoint(longitude, latitude, points.subarray(3 * position)),
  );
  return points;
}

/** 500 m; less if all the points lie in a small area, and more if they are too sparse to fill such discs. */
export function defaultRadius(table: FeatureTable): number {
  const points = samplePoints(table);
  const count = points.length / 3;
  const wanted = (LEAST_POINTS * count) / table.rows;
  const rank = Math.min(count - 1, Math.ceil(wanted));
  const [squares, neighbourhoods] = [new Float64Array(count), new Float64Array(count)];
  let widest = 0;
  for (let own = 0; own < count; own++) {
    const point = points.subarray(3 * own, 3 * own + 3);
    for (let other = 0; other < count; other++) {
      squares[other] = squaredDistance(point, points, other);
      widest = Math.max(widest, squares[other]);
    }
    neighbourhoods[own] = selectRank(squares, rank);
  }
  // A disc's count grows with the square of its radius, which carries the sample's figure over to all the rows.
  const squaredRadius =
    selectRank(neighbourhoods, Math.floor(DENSEST_SHARE * count)) * Math.min(1, wanted / rank);
  const filled = arcOfChord(Math.sqrt(squaredRadius));
  const radius = Math.max(filled, Math.min(USUAL_RADIUS, Math.sqrt(widest) / 20)) || USUAL_RADIUS;
  return ROUND_RADII.find((round) => round >= radius) ?? LARGEST_RADIUS;
}
