import { indices, roundUp } from '../../numeric/arrays.js';
import type { Lease } from '../../kernels/arena.js';
import type { Kernels } from '../../kernels/index.js';
import type { HistoryEntry } from '../contract.js';
import { BIAS_PRIOR, type Objective } from './objective.js';

/** Coordinate descent goes on, so many sweeps at a time, until float32 shows no more change. */
const [SWEEPS, MOST_ROUNDS, SETTLED] = [50, 100, 1e-7];

/** A user who is not among the model's own. */
export interface Taste {
  factors: Float32Array;
  bias: number;
}

export interface ItemSide {
  rank: number;
  isExplicit: boolean;
  /** The mean rating, with biases. */
  mean: number;
  itemFactors: Float32Array;
  itemBiases: Float32Array;
}

function mergeRepeats(history: readonly HistoryEntry[], liking: number, sums: boolean): [number, number][] {
  const merged = new Map<number, { total: number; count: number }>();
  for (const { item, rating = liking } of history) {
    const { total, count } = merged.get(item) ?? { total: 0, count: 0 };
    merged.set(item, { total: total + rating, count: count + 1 });
  }
  return Array.from(merged, ([item, { total, count }]) => [item, sums ? total : total / count]);
}

/** Solves for one user with the items held fixed: training's last half-round, run to the exact minimum. */
export function userSolver(
  { rank, isExplicit, mean, itemFactors, itemBiases }: ItemSide,
  { regParam, flatRegParam = 0, alpha, nonnegative, biases, liking }: Objective,
  memory: Lease,
  kernels: Kernels,
): (history: readonly HistoryEntry[]) => Taste | undefined {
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

  return (history) => {
    const ratings = mergeRepeats(history, liking, !isExplicit);
    const counted = isExplicit ? ratings.length : ratings.filter(([, rating]) => rating > 0).length;
    if (counted === 0) return undefined;
    ratings.forEach(([item, rating], entry) => {
      partners[entry] = item;
      weights[entry] = isExplicit ? 1 : alpha * Math.abs(rating);
      if (isExplicit) targets[entry] = rating - mean - itemBiases[item];
      else targets[entry] = rating > 0 ? 1 + weights[entry] : 0;
    });
    matrix.set(gram);
    vector.fill(0);
    observe(ratings.length);
    for (let factor = 0; factor < rank; factor++)
      matrix[factor * (width + 1)] += regParam * counted + flatRegParam;
    if (biases) matrix[rank * (width + 1)] += BIAS_PRIOR;
    solution.fill(0);
    if (nonnegative) solveNonnegative();
    else kernels.solveCholesky(system, solution);
    return { factors: solution.slice(0, rank), bias: biases ? solution[rank] : 0 };
  };
}
