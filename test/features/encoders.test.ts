import { describe, expect, test } from 'vitest';
import { checker } from '../../src/contract/validation.js';
import { allocateColumns } from '../../src/algorithms/blocks.js';
import { BLOCK_ROWS } from '../../src/kernels/scoring.js';
import { BlockEncoder } from '../../src/features/block-encoder.js';
import { gatherCandidates } from '../../src/features/candidates.js';
import { ENCODERS, layoutOf } from '../../src/features/encoders/index.js';
import { bindFeatures, fitFeatures } from '../../src/features/fit.js';
import { Notices } from '../../src/features/notices.js';
import { Pipeline } from '../../src/features/pipeline.js';
import { RowEncoder } from '../../src/features/row-encoder.js';
import { buildColumn, jsonAt } from '../../src/features/table.js';
import { indices } from '../../src/numeric/arrays.js';
import { widenNumbers } from '../../src/numeric/cells.js';
import { forEachEncodedRow } from '../../src/numeric/encoding.js';
import { generate, range } from '../support/data.js';

// The checks that every encoder must pass, on each type of column that it takes.

const [ROWS, TRAINING] = [400, 300];
const OPTIONS = { impute: 'mean', scale: 'standard', maxLevels: 100, keepConstants: false };

/** A value from a number below 12. Rows past the training ones get numbers up to 16, which training never saw. */
const VALUES = {
  number: (level) => level ** 3 / 4,
  boolean: (level) => level % 2,
  timestamp: (level) => Date.UTC(2024, level, 1 + level, 5 * level),
  string: (level) => `${10 + level} ${['kg', 'lb'][level % 2]}`,
};

const levelsOf = (seed) =>
  generate(ROWS, (random, row) => (row % 9 === 4 ? NaN : random.below(row < TRAINING ? 12 : 16)), seed);
const levels = levelsOf(1);
const noise = generate(TRAINING, (random) => 3 * random.normal());

function encodedRows(bound, count = ROWS) {
  const rows = [];
  forEachEncodedRow(bound, indices(count), (encoded) => rows.push([...encoded].map((value) => value + 0)));
  return rows;
}

const CASES = Object.entries(ENCODERS).flatMap(([kind, { takes }]) =>
  takes.flatMap((type) => [0, 2, 3].map((classes) => ({ kind, type, classes }))),
);

describe.each(CASES)(
  'the $kind encoder, on a $type column and $classes classes',
  ({ kind, type, classes }) => {
    const input = { name: 'x', type };
    const targets = Float64Array.from(noise, (error, row) => {
      const signal = (levels[row] || 0) + error;
      return classes === 0 ? signal : Math.max(0, Math.min(classes - 1, Math.floor((signal * classes) / 12)));
    });
    function fitOn(own = levels, ownTargets = targets) {
      const column = buildColumn(input, ROWS, (row) =>
        Number.isNaN(own[row]) ? NaN : VALUES[type](own[row]),
      );
      const candidates = gatherCandidates([{ kind, source: 'x' }], [column]);
      const fitted = fitFeatures(candidates, indices(TRAINING), OPTIONS, {
        targets: ownTargets,
        classes,
        seed: 1,
        folds: 5,
        foldOf: Uint8Array.from(range(ROWS), (row) => row % 5),
      });
      const stored = JSON.parse(JSON.stringify({ inputs: [input], derived: [], features: fitted.features }));
      return { column, pipeline: checker(Pipeline)(stored), ...bindFeatures(fitted) };
    }

    test('once stored, it gives the same outputs for a column, a block and a single value', () => {
      const { column, pipeline, served } = fitOn();
      const expected = encodedRows(served);
      const layout = layoutOf(pipeline.features);
      const encoder = new RowEncoder(pipeline);
      const [out, block] = [new Float64Array(layout.length), allocateColumns(layout.length)];
      const cells = type === 'string' ? column : { values: widenNumbers(column.values) };
      const blockEncoder = new BlockEncoder(pipeline);
      const fill = blockEncoder.bind([{ ...cells, isRead: true }], block);
      let inBlock = 0;
      for (const row of range(ROWS)) {
        const [notices, blockNotices] = [new Notices(), new Notices()];
        if (row % BLOCK_ROWS === 0) fill(row, Math.min(BLOCK_ROWS, ROWS - row));
        encoder.encode({ x: jsonAt(column, row) }, row, out, notices);
        expect([...out].map((value) => value + 0)).toEqual(expected[row]);
        const isValid = (value, output) =>
          layout[output] === 0 ? Number.isFinite(value) : value >= 0 && value < layout[output];
        expect(expected[row].every(isValid)).toBe(true);
        if (!blockEncoder.confirm(row % BLOCK_ROWS, row, blockNotices)) continue;
        expect(block.map((cells) => cells[row % BLOCK_ROWS] + 0)).toEqual(expected[row]);
        expect(blockNotices.toWarnings()).toEqual(notices.toWarnings());
        inBlock++;
      }
      expect(inBlock).toBeGreaterThan(TRAINING / 2);
    });

    test('it learns from the training rows alone, and no training row sees its own target', () => {
      const { pipeline, training } = fitOn();
      expect(fitOn([...levels.slice(0, TRAINING), ...levelsOf(2).slice(TRAINING)]).pipeline).toEqual(
        pipeline,
      );
      const changed = targets.with(0, classes === 0 ? targets[0] + 50 : (targets[0] + 1) % classes);
      expect(encodedRows(fitOn(levels, changed).training, 1)).toEqual(encodedRows(training, 1));
    });
  },
);
