import { addInto } from '../../numeric/arrays.js';
import type { Lease } from '../../kernels/arena.js';
import type { LinearSystem, Observations } from '../../kernels/factors.js';
import type { FitContext } from '../contract.js';
import { cutShards, defineStep } from '../shards.js';
import { BIAS_PRIOR } from './objective.js';
import type { AlsParams } from './params.js';
import type { Side } from './side.js';

const CONJUGATE_GRADIENT_STEPS = 3;
const NONNEGATIVE_SWEEPS = 40;
/** Rows summed in float32 before they join the float64 total. */
const GRAM_BLOCK = 256;

export interface Settings extends Required<Omit<AlsParams, 'feedback'>> {
  /** The factors, then a column for the bias if there is one, rounded up to whole vectors. */
  width: number;
  /** The mean rating, with `biases`. */
  mean: number;
}

export interface SolveScratch extends LinearSystem {
  weights: Float32Array;
  targets: Float32Array;
  blockGram: Float32Array;
  vectors: Float32Array;
}

export function allocateScratch(width: number, longestRow: number, memory: Lease): SolveScratch {
  return {
    matrix: memory.allocate(Float64Array, width * width),
    vector: memory.allocate(Float64Array, width),
    weights: memory.allocate(Float32Array, longestRow),
    targets: memory.allocate(Float32Array, longestRow),
    vectors: memory.allocate(Float32Array, 3 * width),
    blockGram: memory.allocate(Float32Array, width * width),
  };
}

const gramStep = defineStep(
  'als/gram',
  (
    { factors, width, scratch }: { factors: Float32Array; width: number; scratch: SolveScratch[] },
    shard,
    lane,
  ) => {
    const { blockGram } = scratch[lane.index];
    const total = new Float64Array(blockGram.length);
    for (let start = shard.start; start < shard.end; start += GRAM_BLOCK) {
      const block = factors.subarray(start * width, Math.min(shard.end, start + GRAM_BLOCK) * width);
      lane.kernels.addGram(blockGram.fill(0), block, width);
      addInto(total, blockGram);
    }
    return total;
  },
);

/** Writes YᵀY: what all the pairs without a rating add to each implicit system. */
export async function computeGram(
  side: Side,
  gram: Float32Array,
  scratch: SolveScratch[],
  context: FitContext,
) {
  const width = side.factors.length / side.count;
  const total = new Float64Array(width * width);
  const shards = cutShards(side.count, 8192, 16);
  for (const part of await context.map(gramStep, { factors: side.factors, width, scratch }, shards))
    addInto(total, part);
  for (let i = 0; i < width; i++) {
    for (let j = 0; j <= i; j++) gram[i * width + j] = gram[j * width + i] = total[i * width + j];
  }
}

interface SolveInput {
  solved: Side;
  fixed: Side;
  gram: Float32Array;
  settings: Settings;
  scratch: SolveScratch[];
}

/** Fills in the row's weights and targets, and gives the count that the penalty is multiplied by. */
function observe(
  { solved, fixed, settings }: SolveInput,
  row: number,
  { weights, targets }: SolveScratch,
): number {
  const { starts, ratings, partners } = solved;
  const { implicitPrefs, alpha, mean } = settings;
  const first = starts[row];
  const entries = starts[row + 1] - first;
  let counted = 0;
  for (let entry = 0; entry < entries; entry++) {
    const rating = ratings[first + entry];
    const weight = solved.weights ? solved.weights[first + entry] : 1;
    if (implicitPrefs) {
      // Σ c·(p − x·y)², with c = 1 + alpha·|r| and p = 1 if r > 0. The gram matrix already holds the 1.
      // A pair of less weight is that much closer to being absent.
      const extra = weight * alpha * Math.abs(rating);
      weights[entry] = extra;
      targets[entry] = rating > 0 ? weight + extra : 0;
    } else {
      weights[entry] = weight;
      targets[entry] = weight * (rating - mean - fixed.biases[partners[first + entry]]);
    }
    if (!implicitPrefs || rating > 0) counted += weight;
  }
  return counted;
}

/** Solves each row's factors with the other side held fixed. */
export const solveStep = defineStep(
  'als/solve',
  (input: SolveInput, shard, { index: lane, kernels }): void => {
    const { solved, fixed, gram, settings } = input;
    const { width, rank, implicitPrefs, nonnegative, biases } = settings;
    const scratch = input.scratch[lane];
    const { weights, targets, matrix, vector } = scratch;

    for (let row = shard.start; row < shard.end; row++) {
      const solution = solved.factors.subarray(row * width, (row + 1) * width);
      const partners = solved.partners.subarray(solved.starts[row], solved.starts[row + 1]);
      const observations: Observations = { factors: fixed.factors, width, partners, weights, targets };
      const ridge = settings.regParam * observe(input, row, scratch) + settings.flatRegParam;
      if (implicitPrefs && !nonnegative) {
        const refinement = { gram, ridge, steps: CONJUGATE_GRADIENT_STEPS, scratch: scratch.vectors };
        kernels.refineByConjugateGradient(solution, observations, refinement);
        continue;
      }
      if (implicitPrefs) matrix.set(gram);
      else matrix.fill(0);
      vector.fill(0);
      kernels.addNormalEquations(scratch, observations);
      for (let factor = 0; factor < rank; factor++) matrix[factor * (width + 1)] += ridge;
      if (biases) matrix[rank * (width + 1)] += BIAS_PRIOR;

      // A bias is the coefficient of a column of ones in the other side's factors.
      if (biases) solution[rank] = solved.biases[row];
      if (nonnegative) kernels.solveNonnegative(scratch, solution, rank, NONNEGATIVE_SWEEPS);
      else kernels.solveCholesky(scratch, solution);
      if (biases) {
        solved.biases[row] = solution[rank];
        solution[rank] = 1;
      }
    }
  },
);
