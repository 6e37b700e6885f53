import { keepRows, sharedArray } from '../numeric/arrays.js';
import type { TrainSpec } from '../contract/spec.js';
import { Random } from '../numeric/random.js';
import { countClasses, type Strata } from './split.js';

export interface Balanced {
  rows: Int32Array;
  weights: Float32Array;
  /** Each class's true share over its share in the fit. Multiplying by it restores true probabilities. */
  corrections?: number[];
}

const RANDOM_STREAM = 101;

/** Copies are counted in the weights, never made, so oversampling costs no memory and no time in the fit. */
function oversample(strata: Strata, rows: Int32Array, counts: number[], random: Random): Float32Array {
  const largest = Math.max(...counts);
  const copies = counts.map((count) => {
    const drawn = new Float32Array(count).fill(1);
    for (let extra = count; count > 0 && extra < largest; extra++) drawn[random.below(count)]++;
    return drawn;
  });
  const seen = new Int32Array(counts.length);
  const weights = sharedArray(Float32Array, rows.length);
  for (let position = 0; position < rows.length; position++) {
    const label = strata.codes[rows[position]];
    weights[position] = copies[label][seen[label]++];
  }
  return weights;
}

function undersample({ codes }: Strata, rows: Int32Array, counts: number[], random: Random): Int32Array {
  const left = [...counts];
  const smallest = Math.min(...counts.filter((count) => count > 0));
  const wanted = counts.map(() => smallest);
  return keepRows(rows, (row) => {
    const taken = random.next() * left[codes[row]]-- < wanted[codes[row]];
    if (taken) wanted[codes[row]]--;
    return taken;
  });
}

/** Gives every class the same weight in the fit. It only ever sees training rows. */
export function balanceRows(
  method: TrainSpec['balance'],
  strata: Strata | undefined,
  rows: Int32Array,
  seed: number,
): Balanced {
  const even = (kept: Int32Array) => ({
    rows: kept,
    weights: sharedArray(Float32Array, kept.length).fill(1),
  });
  if (!strata || method === undefined || method === 'none') return even(rows);
  const counts = countClasses(strata, rows);
  const corrections = counts.map((count) => (Math.max(1, count) * counts.length) / rows.length);
  const random = new Random(seed, RANDOM_STREAM);
  switch (method) {
    case 'oversample':
      return { rows, weights: oversample(strata, rows, counts, random), corrections };
    case 'smote':
      // The new rows are made later, from the encoded ones.
      return { ...even(rows), corrections };
    case 'undersample':
      return { ...even(undersample(strata, rows, counts, random)), corrections };
    case 'weights': {
      const { weights } = even(rows);
      for (let position = 0; position < rows.length; position++)
        weights[position] /= corrections[strata.codes[rows[position]]];
      return { rows, weights, corrections };
    }
  }
}
