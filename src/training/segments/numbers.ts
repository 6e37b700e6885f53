import type { Treatment } from '../../contract/spec.js';
import { straightUnit } from '../../features/encoders/skewed.js';
import { mean } from '../../numeric/arrays.js';
import type { Random } from '../../numeric/random.js';
import { skewnessOf } from '../treatments/statistics.js';

/** Where a column of numbers lies on its axis of the space that is clustered. */
export interface Axis {
  /** Set if a value is first replaced by asinh(value / unit). The rest are then on that scale. */
  unit?: number;
  centre: number;
  median: number;
  deviation: number;
  /** A value outside these is extreme. */
  fences: [low: number, high: number];
}

const LONG_TAIL = 1;
/** Half that skewness is enough if the upper decile is this many times the lower. */
const WIDE_RATIO = 30;
/** Fewer distinct values are a rating or a small count, which has no tail to speak of. */
const FEW_VALUES = 12;

/** Without the outermost 1% at each end; in a small table, without up to five values at each end. */
export function trimmed(ascending: Float64Array): Float64Array {
  const count = ascending.length;
  const tail = Math.floor(Math.max(0.01 * count, Math.min(5, 0.04 * count)));
  return ascending.subarray(tail, count - tail);
}

/** Amounts whose skewness the logarithm at least halves. Skewness that it leaves comes from a separate group of rows. */
function gainsFromLogarithm(ascending: Float64Array, logarithms: Float64Array): boolean {
  const body = trimmed(ascending);
  if (body[0] < 0 || new Set(body).size <= FEW_VALUES) return false;
  const skewness = skewnessOf(body);
  const [low, high] = [0.1, 0.9].map((share) => body[Math.floor(share * body.length)]);
  const least = low > 0 && high > WIDE_RATIO * low ? LONG_TAIL / 2 : LONG_TAIL;
  return skewness > least && Math.abs(skewnessOf(trimmed(logarithms))) < skewness / 2;
}

/** From a column's values in ascending order, of which at least two differ. Extreme ones do not count in its scale. */
export function fitAxis(ascending: Float64Array, treatAs?: Treatment): Axis {
  const unit = straightUnit(ascending);
  const logarithms = ascending.map((value) => Math.asinh(value / unit));
  const isLogged = treatAs ? treatAs === 'skewed' : gainsFromLogarithm(ascending, logarithms);
  const values = isLogged ? logarithms : ascending;

  const body = trimmed(values);
  const [least, most] = [body[0], body[body.length - 1]];
  // For normal values the fences are seven standard deviations from the mean.
  const reach = most - least || Infinity;
  const [low, high] = [least - reach, most + reach];
  const usual = values.filter((value) => value >= low && value <= high);
  const centre = mean(usual);
  return {
    unit: isLogged ? unit : undefined,
    centre,
    median: usual[usual.length >> 1],
    deviation: Math.sqrt(mean(usual.map((value) => (value - centre) ** 2))) || 1,
    fences: [low, high],
  };
}

/** The steps of a rating or a small count would look like clusters, so each value is spread over its step. */
export function smoothed(axis: Float64Array, random: Random): Float64Array {
  const distinct = Float64Array.from(new Set(axis)).sort();
  if (distinct.length < 3 || distinct.length > Math.min(2 * FEW_VALUES, axis.length / 4)) return axis;
  const step = Math.min(...distinct.subarray(1).map((value, index) => value - distinct[index]));
  return axis.map((value) => value + step * (random.next() - 0.5));
}
