import { indices, mean, sum } from '../../numeric/arrays.js';
import type { Random } from '../../numeric/random.js';

/** Some rows as points. Each array is one axis, with a value for each row. */
export interface Cloud {
  numbers: Float64Array[];
  /** The axes of each category. */
  categories: Float64Array[][];
}

/** Clusters are found along the first few components, so the others only need the right total. */
const MOST_COMPONENTS = 16;
const POWER_ITERATIONS = 20;

function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let index = 0; index < a.length; index++) total += a[index] * b[index];
  return total;
}

function addMultiple(target: Float64Array, factor: number, source: Float64Array): void {
  for (let index = 0; index < target.length; index++) target[index] += factor * source[index];
}

/** The variance along each principal component, by power iteration with deflation. */
export function principalVariances(axes: readonly Float64Array[], random: Random): number[] {
  const residuals = axes.map((axis) => {
    const centre = mean(axis);
    return axis.map((value) => value - centre);
  });
  const varianceLeft = (): number => sum(residuals.map((axis) => dot(axis, axis) / axis.length));
  const variances: number[] = [];
  while (variances.length < Math.min(axes.length, MOST_COMPONENTS)) {
    let scores = axes[0].map(() => random.normal());
    for (let iteration = 0; iteration < POWER_ITERATIONS; iteration++) {
      const next = new Float64Array(scores.length);
      for (const axis of residuals) addMultiple(next, dot(axis, scores), axis);
      const length = Math.sqrt(dot(next, next)) || 1;
      scores = next.map((score) => score / length);
    }
    const before = varianceLeft();
    for (const axis of residuals) addMultiple(axis, -dot(axis, scores), scores);
    variances.push(Math.max(0, before - varianceLeft()));
  }
  const others = axes.length - variances.length;
  return [...variances, ...new Array<number>(others).fill(varianceLeft() / others)];
}

/**
 * Draws clouds like this one but without clusters. The numbers fill a box evenly, with the cloud's variance along
 * each principal component, so correlation alone is no cluster. Each category is shuffled by itself.
 */
export function referenceDrawer({ numbers, categories }: Cloud, random: Random): () => Cloud {
  const widths = principalVariances(numbers, random).map((variance) => Math.sqrt(12 * variance));
  return () => ({
    numbers: widths.map((width, axis) => numbers[axis].map(() => width * (random.next() - 0.5))),
    categories: categories.map((axes) => {
      const order = indices(axes[0].length);
      random.shuffle(order);
      return axes.map((axis) => axis.map((_, row) => axis[order[row]]));
    }),
  });
}
