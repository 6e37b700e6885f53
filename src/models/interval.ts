import { Type, type Static } from '@sinclair/typebox';
import { ensureIntact, ModelyardError } from '../base/errors.js';
import { plural } from '../base/text.js';
import { Strict, type Task } from '../contract/common.js';
import type { IntervalSupport } from '../contract/models.js';
import { countBelow } from '../numeric/arrays.js';

// Prediction intervals by normalised conformal prediction (Lei et al., 2018, "Distribution-Free Predictive Inference for
// Regression"). A row's bounds are prediction + spread(row) · q, for two quantiles q of the held-out rows' residual / spread.

/** With fewer held-out rows, not even a level of 0.9 has a residual beyond each bound. */
export const LEAST_INTERVAL_ROWS = 20;

/** One factor of a row's spread, by the bin of one value. */
const SpreadTerm = Strict({
  /** The pipeline's output that is binned. Without one, it is the prediction. */
  output: Type.Optional(Type.Integer({ minimum: 0 })),
  edges: Type.Array(Type.Number(), { maxItems: 254 }),
  factors: Type.Array(Type.Number({ minimum: 1e-12, maximum: 1e12 })),
});
export type SpreadTerm = Static<typeof SpreadTerm>;

export const IntervalData = Strict({
  /** How many held-out rows it was calibrated on. */
  rows: Type.Integer({ minimum: LEAST_INTERVAL_ROWS }),
  terms: Type.Array(SpreadTerm, { maxItems: 256 }),
  /** Of residual / spread. The kth of m, counting from 1, is at the probability k / (m + 1). */
  quantiles: Type.Array(Type.Number(), { minItems: LEAST_INTERVAL_ROWS }),
  /** The target was never below this. */
  floor: Type.Optional(Type.Number()),
});
export type IntervalData = Static<typeof IntervalData>;

/** Bin 0 is for a missing value. */
export const binOf = (edges: readonly number[], value: number): number =>
  Number.isNaN(value) ? 0 : 1 + countBelow(edges, value);

/** The highest level is the probability between the first quantile and the last, rounded down. */
export function supportOf({ rows, quantiles: { length } }: IntervalData): IntervalSupport {
  return { rows, maxLevel: Math.floor((1000 * (length - 1)) / (length + 1)) / 1000 };
}

const ascends = (values: readonly number[]): boolean =>
  values.every((value, index) => index === 0 || value >= values[index - 1]);

export function ensureIntervalIntact({ terms, quantiles }: IntervalData, outputs: number): void {
  ensureIntact(ascends(quantiles), "its interval's quantiles are out of order");
  ensureIntact(
    terms.every(
      ({ output = 0, edges, factors }) =>
        output < outputs && ascends(edges) && factors.length === edges.length + 2,
    ),
    'its interval does not match its features',
  );
}

export function refuseInterval(task: Task): ModelyardError {
  const message = `interval is only for a regression model, and this one does ${task}. Leave it out.`;
  return new ModelyardError('WRONG_TASK', message, { field: 'interval' });
}

/** Throws unless a version with this task and support can give an interval of that level. */
export function checkInterval(level: number, task: Task, support: IntervalSupport | undefined): void {
  if (task !== 'regression') throw refuseInterval(task);
  if (!support) {
    const message = `This version has no interval: it was imported from another program, trained on Spark or by an earlier release, or had fewer than ${LEAST_INTERVAL_ROWS} held-out rows. Leave interval out, or train it again on the local engine, with auto or a larger test part.`;
    throw new ModelyardError('WRONG_TASK', message, { field: 'interval' });
  }
  const { rows, maxLevel } = support;
  if (level > 0 && level <= maxLevel) return;
  const message = `interval must be above 0 and at most ${maxLevel}, the highest level that this version's ${plural(rows, 'held-out row')} support. It is ${level}.`;
  throw new ModelyardError('INVALID_REQUEST', message, { field: 'interval', limit: maxLevel });
}

/** The two quantiles that hold `level` between them: with equal tails, unless that would leave out a residual of 0. */
function quantilesAround(quantiles: readonly number[], level: number): [low: number, high: number] {
  const last = quantiles.length - 1;
  const at = (rank: number): number => {
    const below = Math.max(0, Math.min(last - 1, Math.floor(rank)));
    return quantiles[below] + Math.min(1, rank - below) * (quantiles[below + 1] - quantiles[below]);
  };
  const span = level * (quantiles.length + 1);
  const firstAtZero = countBelow(quantiles, 0);
  const lastAtZero = quantiles.findLastIndex((quantile) => quantile <= 0);
  const start = Math.max(0, firstAtZero - 0.5 - span, Math.min((last - span) / 2, lastAtZero + 0.5));
  return [Math.min(0, at(start)), Math.max(0, at(start + span))];
}

/** The bounds for an encoded row and the value that was predicted for it. */
export type Bounder = (encoded: Float64Array, value: number) => { lower: number; upper: number };

export function loadBounder(data: { task: Task; interval?: IntervalData }, level: number): Bounder {
  checkInterval(level, data.task, data.interval && supportOf(data.interval));
  const { terms, quantiles, floor = -Number.MAX_VALUE } = data.interval as IntervalData;
  const [low, high] = quantilesAround(quantiles, level);
  return (encoded, value) => {
    let spread = 1;
    for (const { output, edges, factors } of terms)
      spread *= factors[binOf(edges, output === undefined ? value : encoded[output])];
    spread = Math.min(spread, Number.MAX_VALUE);
    return {
      // A model that itself predicts below the floor still lies within its bounds.
      lower: Math.min(value, Math.max(floor, value + spread * low)),
      upper: Math.min(Number.MAX_VALUE, Math.max(floor, value + spread * high)),
    };
  };
}
