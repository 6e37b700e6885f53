import { argMax, countBelow, mean } from '../../numeric/arrays.js';

export function squaredDistance(point: Float64Array, centres: Float64Array, centre: number): number {
  let total = 0;
  for (let dimension = 0, index = centre * point.length; dimension < point.length; dimension++, index++) {
    const gap = point[dimension] - centres[index];
    total += gap * gap;
  }
  return total;
}

/**
 * Writes the centre nearest to `point`, the first on ties, and its squared distance. Centres are tried outwards from
 * the point along their most scattered axis, until the gap on that axis alone is too wide. A rounded sum of squares
 * is never below one of its terms, so the answer is exactly that of trying them all.
 */
export function nearestFinder(point: Float64Array, centres: Float64Array): (out: Float64Array) => void {
  const count = centres.length / point.length;
  const along = (axis: number) =>
    Array.from({ length: count }, (_, centre) => centres[centre * point.length + axis]);
  const axis = argMax(
    point.map((_, candidate) => {
      const values = along(candidate);
      const middle = mean(values);
      return mean(values.map((value) => Math.abs(value - middle)));
    }),
  );
  const unsorted = along(axis);
  const order = Int32Array.from(unsorted.keys()).sort((a, b) => unsorted[a] - unsorted[b]);
  const positions = Float64Array.from(order, (centre) => unsorted[centre]);

  return (out) => {
    const position = point[axis];
    const start = Math.min(count - 1, countBelow(positions, position));
    let nearest = order[start];
    let least = squaredDistance(point, centres, nearest);
    for (let step = -1; step <= 1; step += 2) {
      for (let place = start + step; place >= 0 && place < count; place += step) {
        const gap = position - positions[place];
        if (gap * gap > least) break;
        const centre = order[place];
        const distance = squaredDistance(point, centres, centre);
        if (distance < least || (distance === least && centre < nearest)) {
          least = distance;
          nearest = centre;
        }
      }
    }
    out[0] = nearest;
    out[1] = least;
  };
}
