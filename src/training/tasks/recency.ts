import { countBelow } from '../../numeric/arrays.js';

// Age is counted in rows and not in days: it is the share of the rows that came later. So a half-life means the same
// for any unit of time and any pace of trade, and a pause in the data ages nothing.

/** An item's score is multiplied by how much of its use is recent, to this power. */
export interface Trend {
  halfLife: number;
  power: number;
}

/** Four such half-lives are the latest tenth of the rows. */
export const RECENT_HALF_LIFE = 0.025;
/** How fast a user's own past fades. */
export const DEFAULT_HALF_LIFE = 0.5;
export const DEFAULT_TREND: Trend = { halfLife: RECENT_HALF_LIFE, power: 0.7 };

const MOST_SAMPLED_TIMES = 2 ** 14;
/** Fewer rows than this say little of what is popular, so a small table gets a longer half-life. */
const LEAST_HALF_LIFE_ROWS = 200;
/** A trend is shrunk as if the item had so many more rows, at this fraction of the usual recency. */
const TREND_PRIOR = { rows: 15, recency: 0.2 };

/** From 0 for the latest of the rows to 1 for the earliest, and for one without a time. */
export function agesOf(times: Float64Array, rows: Int32Array): Float32Array {
  const count = Math.min(rows.length, MOST_SAMPLED_TIMES);
  const negated = Float64Array.from({ length: count }, (_, place) => {
    const time = times[rows[Math.floor((place * rows.length) / count)]];
    return Number.isNaN(time) ? Infinity : -time;
  }).sort();
  const ages = new Float32Array(rows.length);
  for (let position = 0; position < rows.length; position++) {
    const time = times[rows[position]];
    ages[position] = Number.isNaN(time) ? 1 : countBelow(negated, -time) / count;
  }
  return ages;
}

/** 2^(−age / halfLife), scaled to a mean of 1. */
export function decay(ages: Float32Array, halfLife: number): Float32Array {
  const rate = Math.LN2 / Math.max(halfLife, LEAST_HALF_LIFE_ROWS / ages.length);
  const weights = new Float32Array(ages.length);
  let total = 0;
  for (let place = 0; place < ages.length; place++) total += weights[place] = Math.exp(-rate * ages[place]);
  for (let place = 0; place < ages.length; place++) weights[place] *= ages.length / total;
  return weights;
}

/** The mean weight of each item's rows: above 1 for an item on the rise, and near 0 for one that is out of use. */
export function recencyOfItems(itemOf: Int32Array, weights: Float32Array, items: number): Float32Array {
  const totals = new Float64Array(items).fill(TREND_PRIOR.rows * TREND_PRIOR.recency);
  const counts = new Float64Array(items).fill(TREND_PRIOR.rows);
  for (let position = 0; position < itemOf.length; position++) {
    totals[itemOf[position]] += weights[position];
    counts[itemOf[position]]++;
  }
  return Float32Array.from(totals, (total, item) => total / counts[item]);
}
