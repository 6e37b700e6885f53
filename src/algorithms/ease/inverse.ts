// Inverts a symmetric positive definite matrix in place, by block Cholesky elimination in the form of the sweep
// operator. For each diagonal block K = L·Lᵀ, with Vᵢ = L⁻¹·Aₖᵢ:
//   Aᵢⱼ −= Vᵢᵀ·Vⱼ,   Aₖᵢ = L⁻ᵀ·Vᵢ,   Aₖₖ = −K⁻¹.
// After the last block the matrix holds −A⁻¹, for n³/2 multiplications. Only one shard writes each block, so the
// result is the same for any number of workers.
import type { Lease } from '../../kernels/arena.js';
import type { FitContext } from '../contract.js';
import { defineStep, onePerShard } from '../shards.js';

/** Two blocks of this side fit in a first-level cache. */
const SIDE = 64;
const AREA = SIDE * SIDE;
const PRODUCT = { rows: SIDE, inner: SIDE, columns: SIDE };
const LEFT_TRANSPOSED = { ...PRODUCT, transposed: true };

/** The blocks on and below the diagonal, each of them row-major. */
export interface SymmetricMatrix {
  size: number;
  blocks: number;
  cells: Float32Array;
}

export function allocateSymmetric(size: number, memory: Lease): SymmetricMatrix {
  const blocks = Math.ceil(size / SIDE);
  return { size, blocks, cells: memory.allocate(Float32Array, ((blocks * (blocks + 1)) / 2) * AREA) };
}

const blockNumber = (row: number, column: number): number => ((row * (row + 1)) >> 1) + column;
const blockAt = (cells: Float32Array, number: number) => cells.subarray(number * AREA, (number + 1) * AREA);

/** Where a cell stands in `cells`. The column may not exceed the row. */
export function cellIndex(row: number, column: number): number {
  return blockNumber((row / SIDE) | 0, (column / SIDE) | 0) * AREA + (row % SIDE) * SIDE + (column % SIDE);
}

function transposeInto(to: Float32Array, from: Float32Array): void {
  for (let i = 0; i < SIDE; i++) for (let j = 0; j < SIDE; j++) to[i * SIDE + j] = from[j * SIDE + i];
}

/** L⁻¹, for the block L·Lᵀ. No true pivot is below `leastPivot`, so one that rounding takes there is raised. */
function invertFactor(block: Float32Array, leastPivot: number): Float64Array {
  const [factor, inverse] = [new Float64Array(AREA), new Float64Array(AREA)];
  for (let i = 0; i < SIDE; i++) {
    for (let j = 0; j <= i; j++) {
      let rest = block[i * SIDE + j];
      for (let k = 0; k < j; k++) rest -= factor[i * SIDE + k] * factor[j * SIDE + k];
      factor[i * SIDE + j] = j < i ? rest / factor[j * SIDE + j] : Math.sqrt(Math.max(leastPivot, rest));
    }
    for (let j = 0; j <= i; j++) {
      let rest = Number(i === j);
      for (let k = j; k < i; k++) rest -= factor[i * SIDE + k] * inverse[k * SIDE + j];
      inverse[i * SIDE + j] = rest / factor[i * SIDE + i];
    }
  }
  return inverse;
}

interface Sweep {
  matrix: SymmetricMatrix;
  pivot: number;
  /** L⁻¹ */
  factor: Float32Array;
  /** Each Vᵢ, and each −Vᵢ. */
  panel: Float32Array;
  negated: Float32Array;
}

const panelStep = defineStep(
  'ease/panel',
  ({ matrix, pivot, factor, panel, negated }: Sweep, { index }, { kernels }) => {
    const block = blockAt(matrix.cells, blockNumber(Math.max(index, pivot), Math.min(index, pivot)));
    const [solved, spare] = [blockAt(panel, index), blockAt(negated, index)];
    if (index === pivot) solved.set(factor);
    else {
      if (index > pivot) transposeInto(spare, block);
      kernels.multiplyAdd(solved.fill(0), factor, index > pivot ? spare : block, PRODUCT);
    }
    for (let cell = 0; cell < AREA; cell++) spare[cell] = -solved[cell];
    if (index > pivot) kernels.multiplyAdd(block.fill(0), solved, factor, LEFT_TRANSPOSED);
    else kernels.multiplyAdd(block.fill(0), factor, index === pivot ? spare : solved, LEFT_TRANSPOSED);
  },
);

const updateStep = defineStep(
  'ease/update',
  ({ matrix, pivot, panel, negated }: Sweep, { index }, { kernels }) => {
    // The longest rows go first, so that the workers finish together.
    const row = matrix.blocks - 1 - index;
    if (row === pivot) return;
    const left = blockAt(negated, row);
    for (let column = 0; column <= row; column++) {
      if (column === pivot) continue;
      kernels.multiplyAdd(
        blockAt(matrix.cells, blockNumber(row, column)),
        left,
        blockAt(panel, column),
        LEFT_TRANSPOSED,
      );
    }
  },
);

/** Replaces a positive semidefinite G by −(G + ridge · I)⁻¹. */
export async function invertNegated(
  matrix: SymmetricMatrix,
  ridge: number,
  context: FitContext,
  report: (fraction: number) => void,
): Promise<void> {
  const { blocks, cells } = matrix;
  for (let row = 0; row < blocks * SIDE; row++) cells[cellIndex(row, row)] += ridge;
  const [factor, panel, negated] = [1, blocks, blocks].map((count) =>
    context.memory.allocate(Float32Array, count * AREA),
  );
  const shards = onePerShard(blocks);
  for (let pivot = 0; pivot < blocks; pivot++) {
    factor.set(invertFactor(blockAt(cells, blockNumber(pivot, pivot)), ridge));
    const sweep = { matrix, pivot, factor, panel, negated };
    await context.map(panelStep, sweep, shards, blocks < 32);
    await context.map(updateStep, sweep, shards, blocks < 8);
    report((pivot + 1) / blocks);
  }
}
