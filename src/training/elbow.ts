import { argMax } from '../numeric/arrays.js';

/** How much steeper than all that follow a fall must be, to mark the true number of clusters. */
const SHARP = 2.5;

/**
 * The index of the elbow among three or more ascending k. Clusters that really exist show as a fall in log WSSSE
 * far steeper than any after it. Without one, it is the point farthest below the chord, with k on a log scale.
 */
export function findElbow(points: readonly { k: number; wssse: number }[]): number {
  const logK = points.map(({ k }) => Math.log(k));
  const [first, last] = [points[0].wssse, points[points.length - 1].wssse];
  const logCost = points.map(({ wssse }) => Math.log(wssse + 1e-12 * first));
  const falls = points
    .slice(1)
    .map((_, index) => (logCost[index] - logCost[index + 1]) / (logK[index + 1] - logK[index]));
  const sharpness = falls.slice(0, -1).map((fall, index) => fall / Math.max(1e-9, ...falls.slice(index + 1)));
  const sharpest = argMax(sharpness);
  if (sharpness[sharpest] >= SHARP) return sharpest + 1;
  const across = logK.map((value) => (value - logK[0]) / (logK[logK.length - 1] - logK[0]));
  return argMax(points.map(({ wssse }, index) => (first - wssse) / (first - last) - across[index]));
}
