import { mean, sum } from '../../numeric/arrays.js';

/** A feature's values in some rows: standardised numbers if `codes` is 0, and else codes below it. */
export interface SampledFeature {
  values: Float64Array;
  codes: number;
}

export function countsOf({ values, codes }: SampledFeature): Float64Array {
  const counts = new Float64Array(codes);
  for (const code of values) counts[code]++;
  return counts;
}

const levelsIn = (counts: Float64Array): number => counts.filter(Boolean).length;

/** η², the share of a number's variance that lies between the levels, less what chance gives. */
export function correlationRatio(
  category: SampledFeature,
  counts: Float64Array,
  numbers: Float64Array,
): number {
  const centre = mean(numbers);
  const totals = new Float64Array(category.codes);
  let scatter = 0;
  for (let row = 0; row < numbers.length; row++) {
    totals[category.values[row]] += numbers[row] - centre;
    scatter += (numbers[row] - centre) ** 2;
  }
  const between = sum(totals.map((total, code) => total ** 2 / (counts[code] || 1)));
  return between / (scatter || 1) - (levelsIn(counts) - 1) / numbers.length;
}

/** The square of Cramér's V, less what chance gives. */
export function cramersSquare(
  a: SampledFeature,
  countsA: Float64Array,
  b: SampledFeature,
  countsB: Float64Array,
) {
  const cells = new Float64Array(a.codes * b.codes);
  for (let row = 0; row < a.values.length; row++) cells[a.values[row] * b.codes + b.values[row]]++;
  const ratios = cells.map(
    (count, cell) => count && count ** 2 / (countsA[Math.floor(cell / b.codes)] * countsB[cell % b.codes]),
  );
  const [freeA, freeB] = [levelsIn(countsA) - 1, levelsIn(countsB) - 1];
  return (sum(ratios) - 1 - (freeA * freeB) / a.values.length) / Math.max(1, Math.min(freeA, freeB));
}
