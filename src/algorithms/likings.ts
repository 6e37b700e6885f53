import { Type } from '@sinclair/typebox';
import { Choice } from '../contract/common.js';
import { mean } from '../numeric/arrays.js';
import type { HistoryEntry, Interactions } from './contract.js';
import { ensureIntact, readArray, type State } from './state.js';

export type Feedback = 'ratings' | 'counts';

export const feedbackParam = Type.Optional(
  Choice(['ratings', 'counts'], {
    description:
      'What the rating column holds: `ratings`, of which the low ones are dislikes, or `counts`, such as plays or quantities. Default: by its values.',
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
  /** What is divided by, so that a typical liking is 1. */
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

/** Ratings lie on a short scale and lean to its top. Counts pile up at the bottom, under a long tail. */
export function detectFeedback(values: ArrayLike<number>): Feedback {
  const { least, most } = rangeOf(values);
  if (least < 0) return least === -most && most <= 10 ? 'ratings' : 'counts';
  if (most < 3 || most > 100 || least === most) return 'counts';
  const bottom = Math.min(least, 1);
  return (mean(values) - bottom) / (most - bottom) >= (most <= 10 ? 0.4 : 0.55) ? 'ratings' : 'counts';
}

export function likingOf(
  { feedback, pivot, least, most, countGain, unit }: LikingScale,
  value: number,
): number {
  if (feedback === 'ratings') return (Math.max(least, Math.min(most, value)) - pivot) / unit;
  return value > 0 ? (1 + countGain * Math.log1p(Math.min(most, value) / pivot)) / unit : 0;
}

/** The mean of `term` over the values above `floor`, or 0 if there are none. */
function meanAbove(values: Float32Array, floor: number, term: (value: number) => number): number {
  let [total, count] = [0, 0];
  for (let entry = 0; entry < values.length; entry++) {
    if (values[entry] <= floor) continue;
    total += term(values[entry]);
    count++;
  }
  return count > 0 ? total / count : 0;
}

export function fitLikingScale({ byUser: { values }, rated }: Interactions, given?: Feedback): LikingScale {
  const feedback = rated ? (given ?? detectFeedback(values)) : 'counts';
  const range = rangeOf(values);
  // A table may hold only the top of its scale, which starts at 1 or below.
  const least = Math.min(range.least, range.most > 1 ? 1 : 0);
  const neutral = least < 0 ? 0 : least + NEUTRAL_SHARE * (range.most - least);
  const scale = {
    feedback,
    pivot: feedback === 'ratings' ? neutral : Math.exp(meanAbove(values, 0, Math.log)),
    least,
    most: range.most,
    countGain: rated ? COUNT_GAIN.given : COUNT_GAIN.ofRows,
    unit: 1,
  };
  const floor = feedback === 'ratings' ? neutral : 0;
  return { ...scale, unit: Math.sqrt(meanAbove(values, floor, (value) => likingOf(scale, value) ** 2)) || 1 };
}

export interface Liking {
  item: number;
  liking: number;
  weight: number;
}

/** One liking for each item. Its repeated ratings are averaged and its counts summed, as in training. */
export function likingsOf(scale: LikingScale, history: readonly HistoryEntry[]): Liking[] {
  const merged = new Map<number, { total: number; rated: number; weight: number }>();
  for (const { item, rating, weight = 1 } of history) {
    const held = merged.get(item) ?? { total: 0, rated: 0, weight };
    if (rating !== undefined) [held.total, held.rated] = [held.total + rating, held.rated + 1];
    held.weight = Math.max(held.weight, weight);
    merged.set(item, held);
  }
  return Array.from(merged, ([item, { total, rated, weight }]) => ({
    item,
    liking: rated === 0 ? 1 : likingOf(scale, scale.feedback === 'ratings' ? total / rated : total),
    weight,
  }));
}

export function writeLikingScale({ feedback, pivot, least, most, countGain, unit }: LikingScale): State {
  return {
    likingScale: Float64Array.of(Number(feedback === 'ratings'), pivot, least, most, countGain, unit),
  };
}

export function readLikingScale(state: State): LikingScale {
  const [isRatings, pivot, least, most, countGain, unit] = readArray(state, 'likingScale', Float64Array, 6);
  ensureIntact(unit > 0 && least <= most && (isRatings === 1 || pivot > 0), 'likingScale is out of range');
  return { feedback: isRatings === 1 ? 'ratings' : 'counts', pivot, least, most, countGain, unit };
}
