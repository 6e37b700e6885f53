import { argMax } from '../../numeric/arrays.js';

// Greedy ensemble selection (Caruana et al., 2004). The ensemble starts empty. At each step it takes, with
// replacement, the member that lowers its loss on held rows most, so a member's weight is how often it was taken.

const STEPS = 20;
/** A member must be taken this often to be worth fitting again and serving. */
const LEAST_TAKEN = 2;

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

/** Each member's weight. They add up to 1, and at most `most` are above 0. */
export function selectEnsemble(scores: readonly Float64Array[], loss: Loss, most: number): number[] {
  const taken = scores.map(() => 0);
  const [total, trial] = [new Float64Array(scores[0].length), new Float64Array(scores[0].length)];
  for (let step = 1; step <= STEPS; step++) {
    const isFull = taken.filter((count) => count > 0).length >= most;
    const merits = scores.map((own, member) => {
      if (isFull && taken[member] === 0) return -Infinity;
      for (let cell = 0; cell < trial.length; cell++) trial[cell] = (total[cell] + own[cell]) / step;
      const merit = -loss(trial);
      return Number.isNaN(merit) ? -Infinity : merit;
    });
    const best = argMax(merits);
    taken[best]++;
    for (let cell = 0; cell < total.length; cell++) total[cell] += scores[best][cell];
  }
  const kept = taken.map((count) => (count >= Math.min(LEAST_TAKEN, Math.max(...taken)) ? count : 0));
  const steps = kept.reduce((a, b) => a + b);
  return kept.map((count) => count / steps);
}
