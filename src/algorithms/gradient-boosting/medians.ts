import { sum } from '../../numeric/arrays.js';
import { mix32 } from '../../numeric/random.js';

/**
 * The value with no more than half the weight on either side, or the middle of two such values. It is found by
 * quickselect, which reorders both arrays. Every weight must be above 0.
 */
export function weightedMedian(values: Float64Array, weights: Float32Array): number {
  const swap = (a: number, b: number): void => {
    const value = values[a];
    const weight = weights[a];
    values[a] = values[b];
    weights[a] = weights[b];
    values[b] = value;
    weights[b] = weight;
  };
  let [start, end, wanted] = [0, values.length, sum(weights) / 2];
  while (start < end) {
    const pivot = values[start + ((mix32(start + end) >>> 0) % (end - start))];
    // Smaller values gather before `equalFrom`, and larger ones from `largerFrom` on.
    let [equalFrom, largerFrom, smaller, equal] = [start, end, 0, 0];
    for (let place = start; place < largerFrom;) {
      if (values[place] > pivot) swap(place, --largerFrom);
      else if (values[place] < pivot) {
        smaller += weights[place];
        swap(place++, equalFrom++);
      } else equal += weights[place++];
    }
    if (smaller >= wanted) end = equalFrom;
    else if (smaller + equal === wanted && largerFrom < values.length)
      return pivot / 2 + values.subarray(largerFrom).reduce((a, b) => Math.min(a, b)) / 2;
    else if (smaller + equal >= wanted || largerFrom === end) return pivot;
    else [start, wanted] = [largerFrom, wanted - smaller - equal];
  }
  return values[start] ?? 0;
}
