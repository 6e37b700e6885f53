import type { RawKernels } from './raw.js';

/** One user's items, or one item's users. `factors` is row-major, and `width` a multiple of four. */
export interface Observations {
  factors: Float32Array;
  width: number;
  partners: Int32Array;
  weights: Float32Array;
  targets: Float32Array;
}

/** A·x = b. Only the lower triangle of the row-major A counts, and solving overwrites both. */
export interface LinearSystem {
  matrix: Float64Array;
  vector: Float64Array;
}

export interface Refinement {
  /** The full symmetric matrix that every row's system shares. */
  gram: Float32Array;
  ridge: number;
  steps: number;
  /** Three times `width` long. */
  scratch: Float32Array;
}

export interface FactorKernels {
  /** A += Σ weight · y·yᵀ and b += Σ target · y, over the partners' factors y. */
  addNormalEquations(system: LinearSystem, observations: Observations): void;
  /** gram += Σ y·yᵀ over the rows y of `factors`. Only the lower triangle counts. */
  addGram(gram: Float32Array, factors: Float32Array, width: number): void;
  /** An unknown that the system leaves undetermined becomes zero. */
  solveCholesky(system: LinearSystem, solution: Float32Array): void;
  /** Minimises ½·xᵀA·x − bᵀx by coordinate descent from `solution`, keeping the first `bounded` unknowns ≥ 0. */
  solveNonnegative(system: LinearSystem, solution: Float32Array, bounded: number, sweeps: number): void;
  /** Moves `solution` towards that of (gram + ridge · I + Σ weight · y·yᵀ)·x = Σ target · y. */
  refineByConjugateGradient(solution: Float32Array, observations: Observations, refinement: Refinement): void;
}

export const simdFactors = (raw: RawKernels): FactorKernels => ({
  addNormalEquations: ({ matrix, vector }, { factors, width, partners, weights, targets }) =>
    raw.addNormalEquations(
      matrix.byteOffset,
      vector.byteOffset,
      factors.byteOffset,
      width,
      partners.byteOffset,
      weights.byteOffset,
      targets.byteOffset,
      partners.length,
    ),
  addGram: (gram, factors, width) =>
    raw.addGram(gram.byteOffset, factors.byteOffset, width, factors.length / width),
  solveCholesky: ({ matrix, vector }, solution) =>
    raw.solveCholesky(matrix.byteOffset, vector.byteOffset, solution.byteOffset, solution.length),
  solveNonnegative: ({ matrix, vector }, solution, bounded, sweeps) =>
    raw.solveNonnegative(
      matrix.byteOffset,
      vector.byteOffset,
      solution.byteOffset,
      solution.length,
      bounded,
      sweeps,
    ),
  refineByConjugateGradient: (solution, observations, { gram, ridge, steps, scratch }) =>
    raw.refineByConjugateGradient(
      solution.byteOffset,
      gram.byteOffset,
      ridge,
      observations.factors.byteOffset,
      observations.width,
      observations.partners.byteOffset,
      observations.weights.byteOffset,
      observations.targets.byteOffset,
      observations.partners.length,
      scratch.byteOffset,
      steps,
    ),
});

const dot = (a: number[], b: number[]): number => a.reduce((total, value, i) => total + value * b[i], 0);

function symmetricRows({ matrix, vector: { length } }: LinearSystem): number[][] {
  return Array.from({ length }, (_, i) =>
    Array.from({ length }, (_, j) => matrix[Math.max(i, j) * length + Math.min(i, j)]),
  );
}

export const plainFactors: FactorKernels = {
  addNormalEquations({ matrix, vector }, { factors, width, partners, weights, targets }) {
    partners.forEach((partner, entry) => {
      const y = factors.subarray(partner * width, (partner + 1) * width);
      for (let i = 0; i < width; i++) {
        vector[i] += targets[entry] * y[i];
        for (let j = 0; j <= i; j++) matrix[i * width + j] += weights[entry] * y[i] * y[j];
      }
    });
  },
  addGram(gram, factors, width) {
    for (let first = 0; first < factors.length; first += width) {
      for (let i = 0; i < width; i++) {
        for (let j = 0; j <= i; j++) gram[i * width + j] += factors[first + i] * factors[first + j];
      }
    }
  },
  solveCholesky(system, solution) {
    // Elimination without pivoting does the same work on a positive definite matrix.
    const rows = symmetricRows(system).map((row, i) => [...row, system.vector[i]]);
    const determined = rows.map((pivotRow, i) => {
      if (pivotRow[i] <= system.matrix[i * rows.length + i] * 1e-10) return false;
      for (const row of rows.filter((other) => other !== pivotRow)) {
        const ratio = row[i] / pivotRow[i];
        pivotRow.forEach((value, j) => (row[j] -= ratio * value));
      }
      return true;
    });
    rows.forEach((row, i) => (solution[i] = determined[i] ? row[rows.length] / row[i] : 0));
  },
  solveNonnegative(system, solution, bounded, sweeps) {
    const rows = symmetricRows(system);
    for (let sweep = 0; sweep < sweeps; sweep++) {
      rows.forEach((row, i) => {
        const residual = system.vector[i] - dot(row, [...solution]);
        solution[i] = row[i] > 0 ? Math.max(i < bounded ? 0 : -Infinity, solution[i] + residual / row[i]) : 0;
      });
    }
  },
  refineByConjugateGradient(solution, observations, { gram, ridge, steps }) {
    const system = { matrix: Float64Array.from(gram), vector: new Float64Array(solution.length) };
    plainFactors.addNormalEquations(system, observations);
    const rows = symmetricRows(system);
    const multiply = (x: number[]): number[] => rows.map((row, i) => dot(row, x) + ridge * x[i]);
    let residual = multiply([...solution]).map((fitted, i) => system.vector[i] - fitted);
    let direction = residual;
    for (let step = 0; step < steps && dot(residual, residual) > 1e-20; step++) {
      const product = multiply(direction);
      const error = dot(residual, residual);
      const length = error / dot(direction, product);
      direction.forEach((value, i) => (solution[i] += length * value));
      residual = residual.map((value, i) => value - length * product[i]);
      const kept = dot(residual, residual) / error;
      direction = direction.map((value, i) => residual[i] + kept * value);
    }
  },
};
