import { sharedArray, sum } from '../numeric/arrays.js';
import { Random } from '../numeric/random.js';
import type { LabelledTable } from './contract.js';
import { GroupMembers, tiedHoldouts, type Holdout } from './tied-folds.js';

const RANDOM_STREAM = 7;

/** Deals each class's rows round the folds in a seeded order. */
function dealFolds({ rows, classes, targets }: LabelledTable, folds: number, seed: number): Uint8Array {
  const random = new Random(seed, RANDOM_STREAM);
  const decks = Array.from({ length: Math.max(1, classes) }, () => ({
    order: Int32Array.from({ length: folds }, (_, fold) => fold),
    next: folds,
  }));
  const foldOf = sharedArray(Uint8Array, rows);
  for (let row = 0; row < rows; row++) {
    const deck = decks[classes > 0 ? targets[row] | 0 : 0];
    if (deck.next === folds) {
      random.shuffle(deck.order);
      deck.next = 0;
    }
    foldOf[row] = deck.order[deck.next++];
  }
  return foldOf;
}

/** The first `tested` of so many folds, for an algorithm that checks itself as it trains. Ties may allow fewer. */
export function planHoldouts(table: LabelledTable, folds: number, tested: number, seed: number): Holdout[] {
  const { ties = {}, classes, targets } = table;
  const labels = classes > 0 ? { codes: targets, count: classes } : undefined;
  const tied = tiedHoldouts(ties, { folds, tested, random: new Random(seed, RANDOM_STREAM), labels });
  if (tied.length > 0) return tied;
  const foldOf = dealFolds(table, folds, seed);
  return Array.from({ length: tested }, (_, fold) => ({ foldOf, fold }));
}

/** With fewer groups, one fold has too few of them to judge by, however many rows it has. */
const MANY_GROUPS = 200;

export const hasFewGroups = ({ ties }: LabelledTable): boolean =>
  ties?.groups !== undefined && new GroupMembers(ties.groups).count < MANY_GROUPS;

/** Whether a model loses little by never learning from one fold. The latest rows, or one of a few groups, are missed. */
export const canSpareFold = (table: LabelledTable): boolean => !table.ties?.times && !hasFewGroups(table);

/** The targets less their weighted mean, over their deviation, so that float32 holds them and step sizes suit any scale. */
function standardiseTargets({ rows, targets, weights }: LabelledTable): {
  targets: Float64Array;
  centre: number;
  spread: number;
} {
  const total = sum(weights);
  let [centre, variance] = [0, 0];
  for (let row = 0; row < rows; row++) centre += (weights[row] * targets[row]) / total;
  for (let row = 0; row < rows; row++) variance += (weights[row] * (targets[row] - centre) ** 2) / total;
  const spread = Math.sqrt(variance) || 1;
  const standardised = sharedArray(Float64Array, rows);
  for (let row = 0; row < rows; row++) standardised[row] = (targets[row] - centre) / spread;
  return { targets: standardised, centre, spread };
}

/** The table with a regression's targets standardised, and the way back. Classes are left as they are. */
export function withUnitTargets(table: LabelledTable): {
  table: LabelledTable;
  centre: number;
  spread: number;
} {
  if (table.classes > 0) return { table, centre: 0, spread: 1 };
  const { targets, centre, spread } = standardiseTargets(table);
  return { table: { ...table, targets }, centre, spread };
}
