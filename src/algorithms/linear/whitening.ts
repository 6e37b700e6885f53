import { addInto, roundUp, sharedArray, sum } from '../../numeric/arrays.js';
import { encodeRows } from '../../numeric/encoding.js';
import { Random } from '../../numeric/random.js';
import { slotOffsets, type SlotStatistics } from '../columns.js';
import type { FitContext, LabelledTable } from '../contract.js';
import { cutShards, defineStep } from '../shards.js';

// Correlated columns make the objective a long, narrow valley, in which L-BFGS takes hundreds of steps. Near its minimum the
// Hessian is roughly a multiple of their correlation matrix, so the inverse of a sample's is a good preconditioner.

const [LEAST_SAMPLE, ROWS_PER_COLUMN] = [10_000, 12];
/** Beyond this, the matrix costs more than the steps that it saves. */
const MOST_COLUMNS = 2000;
const BLOCK_ROWS = 128;
/** Added to the diagonal. It is well above float32's rounding, so columns that repeat each other still share their effect. */
const DAMPING = 1e-5;
/** A column with less of its variance in the sample has rare values that the sample missed. */
const LEAST_SEEN = 0.25;

interface Column extends SlotStatistics {
  feature: number;
  slot: number;
}

interface GramInput {
  table: LabelledTable;
  columns: Column[];
  /** Positions in the table. */
  sample: Int32Array;
  meanWeight: number;
  /** For each lane. */
  scratch: { block: Float32Array; gram: Float32Array }[];
}

/** Σ w · z·zᵀ over standardised rows z, in the lower triangle; and Σ w. */
const gramStep = defineStep('linear/gram', (input: GramInput, shard, { index: lane, kernels }) => {
  const { table, columns, sample, meanWeight } = input;
  const { block, gram } = input.scratch[lane];
  const width = block.length / BLOCK_ROWS;
  const values = new Float64Array(BLOCK_ROWS);
  const roots = new Float64Array(BLOCK_ROWS);
  let weight = 0;
  gram.fill(0);
  for (let start = shard.start; start < shard.end; start += BLOCK_ROWS) {
    const positions = sample.subarray(start, Math.min(shard.end, start + BLOCK_ROWS));
    const rows = positions.map((position) => table.sourceRows[position]);
    for (let row = 0; row < rows.length; row++) {
      weight += table.weights[positions[row]] / meanWeight;
      roots[row] = Math.sqrt(table.weights[positions[row]] / meanWeight);
    }
    columns.forEach(({ feature, mean, deviation }, column) => {
      encodeRows(table.features[feature], rows, values);
      for (let row = 0; row < rows.length; row++)
        block[row * width + column] = ((values[row] - mean) / deviation) * roots[row];
    });
    kernels.addGram(gram, block.subarray(0, rows.length * width), width);
  }
  return { gram: gram.slice(), weight };
});

/** Overwrites the lower triangle with L, where L·Lᵀ is the matrix. A pivot that rounding has taken too low is raised. */
function factorise(matrix: Float64Array, size: number): void {
  for (let row = 0; row < size; row++) {
    for (let column = 0; column <= row; column++) {
      let rest = matrix[row * size + column];
      for (let k = 0; k < column; k++) rest -= matrix[row * size + k] * matrix[column * size + k];
      matrix[row * size + column] =
        column < row ? rest / matrix[column * size + column] : Math.sqrt(Math.max(DAMPING, rest));
    }
  }
}

/** Overwrites b with the x for which L·Lᵀ·x = b. */
function substitute(factor: Float64Array, vector: Float64Array): void {
  const size = vector.length;
  for (let row = 0; row < size; row++) {
    let rest = vector[row];
    for (let k = 0; k < row; k++) rest -= factor[row * size + k] * vector[k];
    vector[row] = rest / factor[row * size + row];
  }
  for (let row = size - 1; row >= 0; row--) {
    const solved = (vector[row] /= factor[row * size + row]);
    for (let k = 0; k < row; k++) vector[k] -= factor[row * size + k] * solved;
  }
}

/** The correlations of a table's numeric features. They are measured when first needed, and once. */
export class Whitening {
  private readonly columns: Column[];
  private readonly sampleRows: number;
  private correlations?: Float64Array;

  constructor(
    private readonly table: LabelledTable,
    statistics: SlotStatistics[],
    private readonly meanWeight: number,
    private readonly context: FitContext,
  ) {
    this.columns = slotOffsets(table.layout)
      .slice(0, -1)
      .map((slot, feature) => ({ ...statistics[slot], feature, slot }))
      .filter(({ isIndicator, deviation }) => !isIndicator && deviation > 0);
    this.sampleRows = Math.min(table.rows, Math.max(LEAST_SAMPLE, ROWS_PER_COLUMN * this.columns.length));
  }

  /** Roughly how many passes of one margin over the table it costs. Infinite if it cannot help. */
  get costInPasses(): number {
    const size = this.columns.length;
    if (size < 2 || size > MOST_COLUMNS) return Infinity;
    const [gathering, multiplying, factorising] = [
      15 * this.sampleRows,
      (this.sampleRows * size) / 6,
      size ** 2,
    ];
    return (gathering + multiplying + factorising) / this.table.rows;
  }

  /**
   * Gives a function that multiplies one margin's coordinates by the inverse of S·C·S + I − S², in place. C holds the correlations, and
   * the diagonal S the root of the `lossShare` of each slot's curvature, the rest of which is its penalty's.
   */
  async inverse(lossShare: (slot: number) => number): Promise<(coordinates: Float64Array) => void> {
    const slots = this.columns.map(({ slot }) => slot);
    const size = slots.length;
    const roots = slots.map((slot) => Math.sqrt(lossShare(slot)));
    const factor = (this.correlations ??= await this.measure()).slice();
    roots.forEach((root, row) => {
      for (let column = 0; column <= row; column++) factor[row * size + column] *= root * roots[column];
      factor[row * size + row] += 1 - root ** 2 + DAMPING;
    });
    factorise(factor, size);
    return (coordinates) => {
      const own = Float64Array.from(slots, (slot) => coordinates[slot]);
      substitute(factor, own);
      slots.forEach((slot, column) => (coordinates[slot] = own[column]));
    };
  }

  /** Standardised by the whole table's statistics, not the sample's, so that a column that is a sum of others stays one. */
  private async measure(): Promise<Float64Array> {
    const { table, columns, sampleRows, meanWeight, context } = this;
    const size = columns.length;
    const width = roundUp(size, 4);
    const scratch = Array.from({ length: context.lanes }, () => ({
      block: context.memory.allocate(Float32Array, BLOCK_ROWS * width),
      gram: context.memory.allocate(Float32Array, width * width),
    }));
    const sample = sharedArray(Int32Array, sampleRows);
    const random = new Random(context.seed);
    // One row from each of equal stretches, at random so as not to fall in step with a cycle in the rows.
    for (let index = 0; index < sampleRows; index++)
      sample[index] = Math.floor(
        (index * table.rows + random.below(table.rows - sampleRows + 1)) / sampleRows,
      );
    const parts = await context.map(
      gramStep,
      { table, columns, sample, meanWeight, scratch },
      cutShards(sampleRows, Math.max(1000, 2 * size), 8),
    );
    const gram = new Float64Array(width * width);
    for (const part of parts) addInto(gram, part.gram);
    const weight = sum(parts.map((part) => part.weight)) || 1;
    const correlations = new Float64Array(size * size);
    for (let row = 0; row < size; row++) {
      for (let column = 0; column <= row; column++)
        correlations[row * size + column] = gram[row * width + column] / weight;
      if (correlations[row * size + row] < LEAST_SEEN) correlations[row * size + row] = 1;
    }
    return correlations;
  }
}
