import type { Job } from '../contract/jobs.js';

type Curve = NonNullable<Job['lossCurve']>;

const MOST_POINTS = 100;

/** The curve with one more point. A full one loses the inner point whose neighbours are nearest, so it stays even in time. */
export function extendCurve(curve: Curve = [], point: Curve[number]): Curve {
  const points = [...curve, point];
  if (points.length <= MOST_POINTS) return points;
  const gaps = points.slice(2).map((after, index) => after.seconds - points[index].seconds);
  return points.toSpliced(1 + gaps.indexOf(Math.min(...gaps)), 1);
}
