import { Random } from '../../src/numeric/random.js';

export { generateCustomers, generateFilms, generateRatings, toCsv } from '../../examples/demo/generated.js';

/** Generated rows from a seeded source. */
export function generate<T>(count: number, row: (random: Random, index: number) => T, seed = 7): T[] {
  const random = new Random(seed);
  return Array.from({ length: count }, (_, index) => row(random, index));
}

export const range = (count: number) => Array.from({ length: count }, (_, index) => index);
export const total = (values) => [...values].reduce((a, b) => a + b, 0);
export const average = (values) => total(values) / values.length;
export const sigmoid = (margin) => 1 / (1 + Math.exp(-margin));
export const logit = (probability) => Math.log(probability / (1 - probability));

export function deviation(values) {
  const centre = average(values);
  return Math.sqrt(total(values.map((value) => (value - centre) ** 2)) / (values.length - 1));
}

/** The share of positive and negative pairs that the scores order rightly, ties counting half. */
export function pairwiseAuc(scores, isPositive) {
  const positives = scores.filter((_, row) => isPositive[row]);
  const negatives = scores.filter((_, row) => !isPositive[row]);
  return average(
    positives.map((high) => average(negatives.map((low) => (high > low ? 1 : high === low ? 0.5 : 0)))),
  );
}

/** Solves A·x = b by Gaussian elimination with partial pivoting. */
export function solve(matrix, vector) {
  const rows = matrix.map((row, i) => [...row, vector[i]]);
  for (let i = 0; i < rows.length; i++) {
    const pivot = range(rows.length)
      .slice(i)
      .reduce((a, b) => (Math.abs(rows[b][i]) > Math.abs(rows[a][i]) ? b : a));
    [rows[i], rows[pivot]] = [rows[pivot], rows[i]];
    for (let other = 0; other < rows.length; other++) {
      const ratio = rows[other][i] / rows[i][i];
      if (other !== i) rows[other] = rows[other].map((value, j) => value - ratio * rows[i][j]);
    }
  }
  return rows.map((row, i) => row[rows.length] / row[i]);
}

export function largestGap(actual, expected) {
  if (actual.length !== expected.length) return Infinity;
  return [...actual].reduce((gap, value, index) => Math.max(gap, Math.abs(value - expected[index])), 0);
}
