// A split on a monotone feature gives its children ranges that meet at one value, and every later node stays within
// its parent's range. So no leaf on the lower side is above any leaf on the higher, whatever else the row holds.

/** The range that a node's value must lie in. */
export interface Bounds {
  least: number;
  most: number;
}

export const UNBOUNDED: Bounds = { least: -Infinity, most: Infinity };

export const keepWithin = ({ least, most }: Bounds, value: number): number =>
  Math.max(least, Math.min(most, value));

/** The mean of a total and its weight, shrunk by the ridge and kept in bounds. */
export const boundedMean = (sums: Float64Array, ridge: number, bounds = UNBOUNDED): number =>
  keepWithin(bounds, sums[0] / (sums[1] + ridge) || 0);

/** The left and the right child's ranges, which meet at `middle` unless `direction` is 0. */
export function divideBounds(bounds: Bounds, direction: number, middle: number): [Bounds, Bounds] {
  if (direction === 0) return [bounds, bounds];
  const edge = keepWithin(bounds, middle);
  const [lower, higher] = [
    { ...bounds, most: edge },
    { ...bounds, least: edge },
  ];
  return direction > 0 ? [lower, higher] : [higher, lower];
}
