import { parseTime } from '../base/time.js';
import { wordsOf } from '../features/encoders/text/terms.js';
import { countBelow } from '../numeric/arrays.js';
import { partsOf } from './item-filter.js';
import type { RecommenderData } from './model-data.js';

// Each attribute of an item becomes a sparse vector of length 1: its categories or words weighted by inverse
// document frequency, or a number's place among the quantiles. The similarity of two items is the cosine of those
// vectors joined, so where neither has a missing value it is the mean of the attributes' cosines.

/** A number is spread over the quantile bins within `BIN_REACH` of its own place, so near numbers overlap. */
const [BINS, BIN_REACH] = [16, 2];
/** A column is free text if it has more distinct values than this share of its items. */
const MOST_CATEGORY_SHARE = 0.5;
const MOST_TERMS = 100;

type Terms = Map<string | number, number>;

/** The column as numbers, with NaN for a missing value, if it holds only numbers or only times. */
function asNumbers(values: readonly unknown[]): number[] | undefined {
  const numbers: number[] = [];
  for (const value of values) {
    const isTime = typeof value === 'string' && /^\d{4}-\d\d-\d\d/.test(value);
    const number = typeof value === 'number' ? value : isTime ? parseTime(value) : NaN;
    if (value !== null && Number.isNaN(number)) return undefined;
    numbers.push(number);
  }
  return numbers;
}

function numberTerms(numbers: number[]): Terms[] {
  const sorted = Float64Array.from(numbers.filter(Number.isFinite)).sort();
  const negated = sorted.map((number) => -number).reverse();
  return numbers.map((number) => {
    const terms: Terms = new Map();
    if (!Number.isFinite(number) || sorted[0] === sorted.at(-1)) return terms;
    const middleRank = (countBelow(sorted, number) + sorted.length - countBelow(negated, -number)) / 2;
    const place = (BINS * middleRank) / sorted.length;
    for (let bin = Math.floor(place - BIN_REACH) + 1; bin < place + BIN_REACH; bin++)
      terms.set(bin, 1 - Math.abs(bin - place) / BIN_REACH);
    return terms;
  });
}

function textTerms(values: readonly unknown[]): Terms[] {
  const parts = values.map(partsOf);
  const filled = parts.filter((own) => own.length > 0).length;
  const isFreeText = new Set(parts.flat()).size > MOST_CATEGORY_SHARE * filled;
  const tokens = parts.map((own) =>
    [...new Set(isFreeText ? own.flatMap(wordsOf) : own)].slice(0, MOST_TERMS),
  );
  const itemsWith = new Map<string, number>();
  for (const token of tokens.flat()) itemsWith.set(token, (itemsWith.get(token) ?? 0) + 1);
  // What every item has tells none apart.
  const weightOf = (token: string): number => Math.log(values.length / (itemsWith.get(token) as number));
  return tokens.map(
    (own) => new Map(own.filter((token) => weightOf(token) > 0).map((token) => [token, weightOf(token)])),
  );
}

interface Posting {
  items: number[];
  weights: number[];
}

/** Compares items by their attributes. */
export class ItemVectors {
  /** For each item, its terms: the items that have the term, and this item's weight for it. */
  private readonly terms: { posting: Posting; weight: number }[][];
  private readonly lengths: Float64Array;

  /** Every item can be asked about, but only the `candidates` are found. */
  constructor(attributes: RecommenderData['attributes'], items: number, candidates?: Iterable<number>) {
    this.terms = Array.from({ length: items }, () => []);
    const filled = new Float64Array(items);
    for (const { values } of attributes) {
      const numbers = asNumbers(values);
      const vectors = numbers ? numberTerms(numbers) : textTerms(values);
      const postings = new Map<string | number, Posting>();
      const termCount = vectors.reduce((total, { size }) => total + size, 0);
      for (const vector of vectors)
        for (const term of vector.keys())
          if (!postings.has(term)) postings.set(term, { items: [], weights: [] });
      // A column such as a code, in which no two items share anything, would only lower every cosine.
      if (postings.size === termCount) continue;
      vectors.forEach((vector, item) => {
        const length = Math.hypot(...vector.values());
        if (length > 0) filled[item]++;
        for (const [term, weight] of vector)
          this.terms[item].push({ posting: postings.get(term) as Posting, weight: weight / length });
      });
    }
    this.lengths = filled.map(Math.sqrt);
    for (const item of candidates ?? this.terms.keys()) {
      for (const { posting, weight } of this.terms[item]) {
        posting.items.push(item);
        posting.weights.push(weight / this.lengths[item]);
      }
    }
  }

  /** Adds the item's cosine with each candidate to `out`, which has a place for every item. */
  addCosines(item: number, out: Float64Array): void {
    for (const { posting, weight } of this.terms[item]) {
      const { items, weights } = posting;
      const own = weight / this.lengths[item];
      for (let entry = 0; entry < items.length; entry++) out[items[entry]] += own * weights[entry];
    }
  }
}
