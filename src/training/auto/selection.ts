import { addInto, argMax, sum } from '../../numeric/arrays.js';
import { Random } from '../../numeric/random.js';

// Greedy ensemble selection (Caruana et al., 2004). The ensemble starts empty. At each step it takes, with
// replacement, the member that lowers its loss on held rows most, so a member's weight is how often it was taken.

const STEPS = 12;
/** Few held rows would choose by their noise, so the selection is repeated on resamples of them, and averaged. */
const [RESAMPLED_ROWS, MOST_RESAMPLES] = [20_000, 8];
const RESAMPLE_STREAM = 140;
/** A member with less weight, or past this many, is not worth fitting again and serving. */
const [LEAST_WEIGHT, MOST_MEMBERS] = [0.1, 4];

/** The loss of scores that are laid out as each member's are. Lower is better. */
export type Loss = (scores: Float64Array) => number;

export interface HeldRows {
  classes: number;
  targets: Float64Array;
  weights: Float32Array;
  floor: number;
}

/** The squared error, or the cross-entropy. */
export function properLoss({ classes, targets, weights, floor }: HeldRows): Loss {
  const rowLoss = (scores: Float64Array, row: number): number => {
    if (classes === 0) return (Math.max(floor, scores[row]) - targets[row]) ** 2;
    if (classes === 2) {
      const against = targets[row] === 1 ? -scores[row] : scores[row];
      return Math.max(0, against) + Math.log1p(Math.exp(-Math.abs(against)));
    }
    let total = 0;
    for (let cell = row * classes; cell < (row + 1) * classes; cell++) total += Math.exp(scores[cell]);
    return Math.log(total) - scores[row * classes + targets[row]];
  };
  return (scores) => {
    let loss = 0;
    for (let row = 0; row < targets.length; row++) loss += weights[row] * rowLoss(scores, row);
    return loss;
  };
}

export function blend(scores: readonly Float64Array[], weights: readonly number[]): Float64Array {
  const blended = new Float64Array(scores[0].length);
  scores.forEach((own, member) => {
    if (weights[member] > 0)
      for (let cell = 0; cell < own.length; cell++) blended[cell] += weights[member] * own[cell];
  });
  return blended;
}

/** Each member's weight. They add up to 1. */
export function selectEnsemble(scores: readonly Float64Array[], loss: Loss): number[] {
  const taken = scores.map(() => 0);
  const [total, trial] = [new Float64Array(scores[0].length), new Float64Array(scores[0].length)];
  for (let step = 1; step <= STEPS; step++) {
    const merits = scores.map((own) => {
      for (let cell = 0; cell < trial.length; cell++) trial[cell] = (total[cell] + own[cell]) / step;
      const merit = -loss(trial);
      return Number.isNaN(merit) ? -Infinity : merit;
    });
    const best = argMax(merits);
    taken[best]++;
    addInto(total, scores[best]);
  }
  return taken.map((count) => count / STEPS);
}

/** The weights of the few members that are worth keeping, and 0 for the rest. */
export function weighMembers(scores: readonly Float64Array[], held: HeldRows, seed: number): number[] {
  const resamples = Math.max(1, Math.min(MOST_RESAMPLES, Math.floor(RESAMPLED_ROWS / scores[0].length)));
  const random = new Random(seed, RESAMPLE_STREAM);
  const totals = new Float64Array(scores.length);
  for (let resample = 0; resample < resamples; resample++) {
    // Exponential weights are the Bayesian bootstrap.
    const weights =
      resamples === 1 ? held.weights : held.weights.map((weight) => -weight * Math.log(1 - random.next()));
    addInto(totals, selectEnsemble(scores, properLoss({ ...held, weights })));
  }
  const ranked = [...totals.keys()].sort((a, b) => totals[b] - totals[a] || a - b);
  const kept = ranked.filter(
    (member, place) => place === 0 || (place < MOST_MEMBERS && totals[member] >= LEAST_WEIGHT * resamples),
  );
  const whole = sum(kept.map((member) => totals[member]));
  return Array.from(totals, (total, member) => (kept.includes(member) ? total / whole : 0));
}
