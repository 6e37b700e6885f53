import { Type } from '@sinclair/typebox';
import { Choice } from '../contract/common.js';
import { mean } from '../numeric/arrays.js';
import type { Feedback, HistoryEntry, Interactions } from './contract.js';
import { ensureIntact, readArray, type State } from './state.js';

const FEEDBACKS = ['ratings', 'counts', 'raw'] as const;

export const feedbackParam = Type.Optional(
  Choice(FEEDBACKS, {
    description:
      'What the rating column holds: `ratings`, of which the low ones are dislikes; `counts`, such as plays or quantities; or `raw` strengths, to be used as they are. Default: `ratings` or `counts`, by its values.',
  }),
);

/** How far up a scale the dislikes end: 1 and 2 of 5 stars are dislikes, and 3 is a mild liking. */
const NEUTRAL_SHARE = 0.35;
/** How much a count's logarithm adds to the fact that there is one. */
const COUNT_GAIN = { given: 1, ofRows: 0.25 };

/** Turns a rating or a count into a liking: 1 for a typical one, 0 for none, and below 0 for a dislike. */
export interface LikingScale {
  feedback: Feedback;
  /** The rating that is neither liked nor disliked, or the typical count. */
  pivot: number;
  /** Ratings beyond these are read as these. */
  least: number;
  most: number;
  countGain: number;
  /** What is divided by, so that the mean liking, without the dislikes, is 1. */
  unit: number;
}

function rangeOf(values: ArrayLike<number>): { least: number; most: number } {
  let [least, most] = [Infinity, -Infinity];
  for (let entry = 0; entry < values.length; entry++) {
    least = Math.min(least, values[entry]);
    most = Math.max(most, values[entry]);
  }
  return { least, most };
}

/** A table may hold only the top of its scale, so the bottom is taken to be at most 1 of 5. */
const bottomOf = (least: number, most: number): number => Math.min(least, most / 5);

/** Ratings lie on a short scale and do not lean to its bottom. Counts pile up there, under a long tail. */
export function detectFeedback(values: Float32Array | Float64Array): Feedback {
  const { least, most } = rangeOf(values);
  if (most > 100 || least === most) return 'counts';
  if (least < 0) {
    const isBalanced = most <= 10 && least <= -most / 2 && meanAbove(values, 0, Number) >= 0.4 * most;
    return isBalanced ? 'ratings' : 'counts';
  }
  if (most < 3) return 'counts';
  const bottom = bottomOf(least, most);
  const height = (mean(values) - bottom) / (most - bottom);
  // A long scale must lean to its top, unless it has only a few steps.
  const isShort = most <= 10 || new Set(values.subarray(0, 10_000)).size <= 11;
  return height >= (isShort ? 0.4 : 0.55) ? 'ratings' : 'counts';
}

export function likingOf(
  { feedback, pivot, least, most, countGain, unit }: LikingScale,
  value: number,
): number {
  if (feedback === 'raw') return value / unit;
  if (feedback === 'ratings') return (Math.max(least, Math.min(most, value)) - pivot) / unit;
  return value > 0 ? (1 + countGain * Math.log1p(Math.min(most, value) / pivot)) / unit : 0;
}

/** The mean of `term` over the values above `floor`, or 0 if there are none. */
function meanAbove(values: ArrayLike<number>, floor: number, term: (value: number) => number): number {
  let [total, count] = [0, 0];
  for (let entry = 0; entry < values.length; entry++) {
    if (values[entry] <= floor) continue;
    total += term(values[entry]);
    count++;
  }
  return count > 0 ? total / count : 0;
}

export function fitLikingScale(data: Interactions, given?: Feedback): LikingScale {
  const { values } = data.byUser;
  const feedback = given ?? data.feedback ?? (data.rated ? detectFeedback(values) : 'counts');
  const range = rangeOf(values);
  const least = bottomOf(range.least, range.most);
  const neutral = least < 0 ? 0 : least + NEUTRAL_SHARE * (range.most - least);
  const scale = {
    feedback,
    pivot: feedback === 'ratings' ? neutral : Math.exp(meanAbove(values, 0, Math.log)),
    least,
    most: range.most,
    countGain: data.rated ? COUNT_GAIN.given : COUNT_GAIN.ofRows,
    unit: 1,
  };
  const floor = feedback === 'ratings' ? neutral : 0;
  return { ...scale, unit: meanAbove(values, floor, (value) => likingOf(scale, value)) || 1 };
}

export interface Liking {
  item: number;
  liking: number;
  weight: number;
}

/** One liking for each item. Its repeated ratings are averaged and its counts summed, as in training. */
export function likingsOf(scale: LikingScale, history: readonly HistoryEntry[], typical = 1): Liking[] {
  const merged = new Map<number, { total: number; rated: number; weight: number }>();
  for (const { item, rating, weight = 1 } of history) {
    const held = merged.get(item) ?? { total: 0, rated: 0, weight };
    if (rating !== undefined) [held.total, held.rated] = [held.total + rating, held.rated + 1];
    held.weight = Math.max(held.weight, weight);
    merged.set(item, held);
  }
  return Array.from(merged, ([item, { total, rated, weight }]) => ({
    item,
    liking: rated === 0 ? typical : likingOf(scale, scale.feedback === 'ratings' ? total / rated : total),
    weight,
  }));
}

export function writeLikingScale({ feedback, pivot, least, most, countGain, unit }: LikingScale): State {
  return {
    likingScale: Float64Array.of(FEEDBACKS.indexOf(feedback), pivot, least, most, countGain, unit),
  };
}

export function readLikingScale(state: State): LikingScale {
  const [code, pivot, least, most, countGain, unit] = readArray(state, 'likingScale', Float64Array, 6);
  const feedback = FEEDBACKS[code];
  ensureIntact(
    code in FEEDBACKS && unit > 0 && (feedback !== 'counts' || pivot > 0),
    'likingScale is out of range',
  );
  return { feedback, pivot, least, most, countGain, unit };
}

/** The `objection` to a `feedback` that the table cannot have. */
export function feedbackObjection({ feedback }: { feedback?: Feedback }, rated: boolean): string | undefined {
  return feedback === 'ratings' && !rated
    ? 'params.feedback is "ratings", so the spec needs a rating column.'
    : undefined;
}
