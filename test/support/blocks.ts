import { expect } from 'vitest';
import { allocateColumns, withScoringMemory } from '../../src/algorithms/blocks.js';
import { layoutOf } from '../../src/features/encoders/index.js';
import { BLOCK_ROWS } from '../../src/kernels/scoring.js';
import { loadBlockScoring, loadScoring } from '../../src/models/scoring.js';
import { Random } from '../../src/numeric/random.js';

/** Holds a model's block scoring to its single-row scoring, bit for bit, and its rescoring to the last few digits. */
export function expectBlocksToMatchRows(data) {
  const layout = layoutOf(data.pipeline.features);
  const { width, score } = loadScoring(data);
  const random = new Random(7);
  // An imported model may leave gaps that its algorithm cannot score.
  const takesGaps = data.algorithm === 'ensemble' || 'roots' in data.state;
  const hasGaps = takesGaps && data.pipeline.features.some(({ fill }) => fill === null);
  const number = () => (hasGaps && random.below(20) === 0 ? NaN : random.normal() * 10 ** random.below(4));
  const randomBlock = () =>
    allocateColumns(layout.length).map((column, feature) =>
      column.map(() => (layout[feature] > 0 ? random.below(layout[feature]) : number())),
    );
  const byRow = (columns, rows) => {
    const out = new Float64Array(rows * width);
    for (let row = 0; row < rows; row++) {
      const scores = new Float64Array(width);
      score(
        Float64Array.from(columns, (column: Float64Array) => column[row]),
        scores,
      );
      out.set(scores, row * width);
    }
    return out;
  };
  withScoringMemory((memory) => {
    const scorer = loadBlockScoring(data, memory);
    for (const rows of [BLOCK_ROWS, 1, 70]) {
      const [block, other, out] = [randomBlock(), randomBlock(), new Float64Array(rows * width)];
      scorer.score(block, rows, out);
      expect(out).toEqual(byRow(block, rows));
      for (const changed of [[0], [layout.length - 1], [...layout.keys()], []]) {
        const columns = block.map((column, feature) => (changed.includes(feature) ? other[feature] : column));
        scorer.rescore(changed, columns, out);
        const differs = (value, cell) => Math.abs(value - out[cell]) > 1e-7 * Math.max(1, Math.abs(value));
        const expected = byRow(columns, rows);
        expect([...expected.filter(differs)]).toEqual([]);
        expect(out.map((value) => Number(Number.isNaN(value)))).toEqual(
          expected.map((value) => Number(Number.isNaN(value))),
        );
      }
    }
  });
}
