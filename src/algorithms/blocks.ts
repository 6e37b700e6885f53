import { scoringArena, type Lease } from '../kernels/arena.js';
import { BLOCK_ROWS } from '../kernels/scoring.js';
import { encodeRows, type BoundFeature } from '../numeric/encoding.js';
import type { BlockScorer, Columns, Layout, Scorer, SupervisedLoader } from './contract.js';
import type { State } from './state.js';

/** Sums of parts that each read a few features, such as trees or a linear model's terms. */
export interface Sums {
  outputs: number;
  /** Gives `BLOCK_ROWS` cells for each output. The array is reused. */
  sum(columns: Columns, rows: number): Float64Array;
  /** As `BlockScorer.rescore`: only the parts that read a changed feature are summed again. */
  revise(changed: readonly number[], columns: Columns): Float64Array;
}

/** `finish` turns a row's sums into its `width` scores, in place. */
export function finishSums(sums: Sums, width: number, finish: (scores: Float64Array) => void): BlockScorer {
  const { outputs } = sums;
  const scores = new Float64Array(width);
  let count = 0;
  const write = (totals: Float64Array, out: Float64Array): void => {
    for (let row = 0; row < count; row++) {
      for (let output = 0; output < outputs; output++) scores[output] = totals[output * BLOCK_ROWS + row];
      finish(scores);
      for (let index = 0; index < width; index++) out[row * width + index] = scores[index];
    }
  };
  return {
    score: (columns, rows, out) => write(sums.sum(columns, (count = rows)), out),
    rescore: (changed, columns, out) => write(sums.revise(changed, columns), out),
  };
}

export function readRow(columns: Columns, row: number, out: Float64Array): void {
  for (let feature = 0; feature < out.length; feature++) out[feature] = columns[feature][row];
}

/** For a model that has no quicker way. */
export function rowByRow(scoreRow: Scorer, features: number, width: number): BlockScorer {
  const [encoded, scores] = [new Float64Array(features), new Float64Array(width)];
  let count = 0;
  const write = (columns: Columns, out: Float64Array): void => {
    for (let row = 0; row < count; row++) {
      readRow(columns, row, encoded);
      scoreRow(encoded, scores);
      for (let index = 0; index < width; index++) out[row * width + index] = scores[index];
    }
  };
  return {
    score(columns, rows, out) {
      count = rows;
      write(columns, out);
    },
    rescore: (_, columns, out) => write(columns, out),
  };
}

export function loadBlocks(
  algorithm: SupervisedLoader,
  state: State,
  layout: Layout,
  classes: number,
  memory: Lease,
): BlockScorer {
  return (
    algorithm.loadBlocks?.(state, layout, classes, memory) ??
    rowByRow(algorithm.load(state, layout, classes), layout.length, classes || 1)
  );
}

export function allocateColumns(count: number): Float64Array[] {
  const cells = new Float64Array(count * BLOCK_ROWS);
  return Array.from({ length: count }, (_, column) =>
    cells.subarray(column * BLOCK_ROWS, (column + 1) * BLOCK_ROWS),
  );
}

/** Lends this thread's scoring arena for the length of `work`. */
export function withScoringMemory<T>(work: (memory: Lease) => T): T {
  const memory = scoringArena().lease();
  try {
    return work(memory);
  } finally {
    memory.release();
  }
}

/** Fills `out` with the scores of `rows`, one row after another. */
export function scoreInBlocks(
  load: (memory: Lease) => BlockScorer,
  features: readonly BoundFeature[],
  rows: Int32Array,
  out: Float64Array,
): void {
  const width = out.length / rows.length;
  const columns = allocateColumns(features.length);
  withScoringMemory((memory) => {
    const scorer = load(memory);
    for (let start = 0; start < rows.length; start += BLOCK_ROWS) {
      const part = rows.subarray(start, start + BLOCK_ROWS);
      features.forEach((bound, feature) => encodeRows(bound, part, columns[feature]));
      scorer.score(columns, part.length, out.subarray(start * width));
    }
  });
}
