import { indices, roundUp, sum } from '../../numeric/arrays.js';
import type { Lease } from '../../kernels/arena.js';
import type { Kernels } from '../../kernels/index.js';
import { BestItems } from '../best-items.js';
import type { HistoryEntry, ItemList } from '../contract.js';
import { likingsOf } from '../likings.js';
import { BIAS_PRIOR, type Objective } from './objective.js';

/** Coordinate descent goes on, so many sweeps at a time, until float32 shows no more change. */
const [SWEEPS, MOST_ROUNDS, SETTLED] = [50, 100, 1e-7];
/** A penalty so large that a factor stays at its bound. */
const HELD_AT_ZERO = 1e30;

/** A user who is not among the model's own. */
export interface Taste {
  factors: Float32Array;
  bias: number;
  /** What it was solved from. */
  history: readonly HistoryEntry[];
}

export interface ItemSide {
  rank: number;
  isExplicit: boolean;
  /** The mean rating, with biases. */
  mean: number;
  itemFactors: Float32Array;
  itemBiases: Float32Array;
}

export interface UserSolver {
  solve(history: readonly HistoryEntry[]): Taste | undefined;
  because(taste: Taste, item: number, count: number): ItemList;
}

function mergeRepeats(
  history: readonly HistoryEntry[],
  liking: number,
  sums: boolean,
): Required<Omit<HistoryEntry, 'count'>>[] {
  const merged = new Map<number, { total: number; count: number; weight: number }>();
  for (const { item, rating = liking, weight = 1 } of history) {
    const sofar = merged.get(item) ?? { total: 0, count: 0, weight };
    merged.set(item, {
      total: sofar.total + rating,
      count: sofar.count + 1,
      weight: Math.max(sofar.weight, weight),
    });
  }
  return Array.from(merged, ([item, { total, count, weight }]) => ({
    item,
    rating: sums ? total : total / count,
    weight,
  }));
}

/** Solves for one user with the items held fixed: training's last half-round, run to the exact minimum. */
export function userSolver(
  { rank, isExplicit, mean, itemFactors, itemBiases }: ItemSide,
  { regParam, flatRegParam = 0, alpha, nonnegative, biases, liking, scale }: Objective,
  memory: Lease,
  kernels: Kernels,
): UserSolver {
  const items = itemBiases.length;
  const width = roundUp(rank + Number(biases), 4);
  const factors = memory.allocate(Float32Array, items * width);
  for (let item = 0; item < items; item++) {
    factors.set(itemFactors.subarray(item * rank, (item + 1) * rank), item * width);
    // The user's bias is the coefficient of a column of ones.
    if (biases) factors[item * width + rank] = 1;
  }
  const partners = memory.allocate(Int32Array, items);
  const [weights, targets] = [memory.allocate(Float32Array, items), memory.allocate(Float32Array, items)];
  const matrix = memory.allocate(Float64Array, width * width);
  const vector = memory.allocate(Float64Array, width);
  const solution = memory.allocate(Float32Array, width);
  const system = { matrix, vector };
  const observe = (count: number): void =>
    kernels.addNormalEquations(system, {
      factors,
      width,
      partners: partners.subarray(0, count),
      weights,
      targets,
    });

  // YᵀY: an implicit user is also fitted, at weight 1, to every item that they have not had.
  if (!isExplicit) {
    partners.set(indices(items));
    weights.fill(1);
    observe(items);
  }
  const gram = matrix.slice();

  function solveNonnegative(): void {
    const whole = { matrix: matrix.slice(), vector: vector.slice() };
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const before = solution.slice();
      matrix.set(whole.matrix);
      vector.set(whole.vector);
      kernels.solveNonnegative(system, solution, rank, SWEEPS);
      const tolerance = SETTLED * Math.hypot(...solution);
      if (solution.every((value, factor) => Math.abs(value - before[factor]) <= tolerance)) return;
    }
  }

  /** Fills in the user's system A·x = Σ target · y, and gives its number of items: 0 if there is nothing to solve. */
  function pose(history: readonly HistoryEntry[]): number {
    const ratings = scale
      ? likingsOf(scale, history, liking).map((own) => ({ ...own, rating: own.liking }))
      : mergeRepeats(history, liking, !isExplicit);
    const counted = sum(ratings.map(({ rating, weight }) => (isExplicit || rating > 0 ? weight : 0)));
    if (counted === 0) return 0;
    ratings.forEach(({ item, rating, weight }, entry) => {
      partners[entry] = item;
      weights[entry] = weight * (isExplicit ? 1 : alpha * Math.abs(rating));
      if (isExplicit) targets[entry] = weight * (rating - mean - itemBiases[item]);
      else targets[entry] = rating > 0 ? weight + weights[entry] : 0;
    });
    matrix.set(gram);
    vector.fill(0);
    observe(ratings.length);
    for (let factor = 0; factor < rank; factor++)
      matrix[factor * (width + 1)] += regParam * counted + flatRegParam;
    if (biases) matrix[rank * (width + 1)] += BIAS_PRIOR;
    return ratings.length;
  }

  /** The system of the taste that was last explained, since a list asks about each of its entries in turn. */
  let posed: { taste: Taste; entries: number; matrix: Float64Array } | undefined;

  return {
    solve(history) {
      posed = undefined;
      if (pose(history) === 0) return undefined;
      solution.fill(0);
      if (nonnegative) solveNonnegative();
      else kernels.solveCholesky(system, solution);
      return { factors: solution.slice(0, rank), bias: biases ? solution[rank] : 0, history };
    },

    // x = A⁻¹ · Σ target · y, so the user's item j adds targetⱼ · yⱼᵀ A⁻¹ y to the score of the item whose factors are y.
    because(taste, item, count) {
      if (posed?.taste !== taste) posed = { taste, entries: pose(taste.history), matrix: matrix.slice() };
      const best = new BestItems(count);
      if (posed.entries === 0) return best.list();
      matrix.set(posed.matrix);
      vector.set(factors.subarray(item * width, (item + 1) * width));
      for (let factor = 0; nonnegative && factor < rank; factor++)
        if (taste.factors[factor] === 0) matrix[factor * (width + 1)] = HELD_AT_ZERO;
      kernels.solveCholesky(system, solution.fill(0));
      for (let entry = 0; entry < posed.entries; entry++) {
        let product = 0;
        for (let factor = 0; factor < width; factor++)
          product += factors[partners[entry] * width + factor] * solution[factor];
        if (targets[entry] > 0 && product > 0) best.offer(partners[entry], targets[entry] * product);
      }
      return best.list();
    },
  };
}
