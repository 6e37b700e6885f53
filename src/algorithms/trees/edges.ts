import { countBelow } from '../../numeric/arrays.js';

/** The share of edges spread evenly over the range, so that a long tail is not one bin. */
const EVEN_SHARE = 0.2;

/** The first place from `start` on whose value differs from the one before it, or the length. */
function nextStep(sorted: Float64Array, start: number): number {
  let place = start;
  while (place < sorted.length && sorted[place] === sorted[place - 1]) place++;
  return place;
}

/** Midpoints between neighbouring values: all of them if they fit, else mostly at even steps of rank. */
export function chooseEdges(sorted: Float64Array, maxBins: number): Float64Array {
  const count = sorted.length;
  const firstStep = nextStep(sorted, 1);
  const chosen = new Set<number>();
  for (let step = firstStep; step < count && chosen.size < maxBins; step = nextStep(sorted, step + 1))
    chosen.add(step);
  if (chosen.size === maxBins) {
    chosen.clear();
    const [low, high] = [sorted[0], sorted[count - 1]];
    const even = Math.floor(EVEN_SHARE * maxBins);
    for (let edge = 1; edge <= even; edge++)
      chosen.add(Math.max(firstStep, countBelow(sorted, low + ((high - low) * edge) / (even + 1))));
    // A value with many rows takes one bin, and the rest share out what is left.
    for (let step = 0, left = maxBins - chosen.size; left > 1; left--) {
      step = nextStep(sorted, step + Math.ceil((count - step) / left));
      if (step >= count) break;
      chosen.add(step);
    }
  }
  const midpoint = (step: number): number => {
    const middle = sorted[step - 1] / 2 + sorted[step] / 2;
    return middle < sorted[step] ? middle : sorted[step - 1];
  };
  return Float64Array.from(chosen, midpoint).sort();
}
