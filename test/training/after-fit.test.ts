import { expect, test } from 'vitest';
import { rowByRow, scoreInBlocks } from '../../src/algorithms/blocks.js';
import { kmeans } from '../../src/algorithms/kmeans/index.js';
import { onePerShard } from '../../src/algorithms/shards.js';
import { Arena } from '../../src/kernels/arena.js';
import { indices } from '../../src/numeric/arrays.js';
import { Random } from '../../src/numeric/random.js';
import { evaluateClasses } from '../../src/training/evaluation/classification.js';
import { formulasStep, searchFormulas } from '../../src/training/insight/leakage/step.js';
import { ShardPool } from '../../src/training/pool.js';
import { labelledTable } from '../support/context.js';
import { range } from '../support/data.js';

const random = new Random(1);
const draw = (length, value = () => random.normal()) => Float64Array.from({ length }, value);

test.each([false, true])(
  'blocks of wide rows are assigned exactly as single rows are, weighted levels: %s',
  (isWeighted) => {
    const [k, slots, layout] = [11, 13, [0, 0, 4, 0, 0, 3, 0, 0]];
    const centres = draw(k * slots);
    // Two centres tie.
    centres.copyWithin(9 * slots, 2 * slots, 3 * slots);
    const state = isWeighted ? { centres, indicators: draw(2 * slots) } : { centres };
    const matrix = range(603).map(() =>
      layout.map((codes) => (codes > 0 ? random.below(codes) : random.normal())),
    );
    const { features, sourceRows } = labelledTable(matrix, layout, range(603), 0);
    const [inBlocks, oneByOne] = [
      (memory) => kmeans.loadBlocks(state, layout, memory),
      () => rowByRow(kmeans.load(state, layout).assign, layout.length, 2),
    ].map((load) => {
      const found = new Float64Array(2 * matrix.length);
      scoreInBlocks(load, features, sourceRows, found);
      return found;
    });
    expect(inBlocks).toEqual(oneByOne);
  },
);

test.each([
  [[30, 10], false],
  [[30, 10], true],
  [[10, 40, 20, 10], false],
  [[10, 40, 20, 10], true],
])('the baseline of class counts %j is the score of their rates, weighted: %s', (counts, isWeighted) => {
  const total = counts.reduce((a, b) => a + b);
  const actual = draw(200, () => random.below(Math.min(3, counts.length)));
  const weights = isWeighted ? draw(200, () => 1 + random.below(4)) : undefined;
  const rates = Float64Array.from(range(200).flatMap(() => counts.map((count) => count / total)));
  const decision = counts.length === 2 ? { positive: 1, threshold: 0.5 } : undefined;
  const rule = { labels: counts.map((_, label) => `c${label}`), decision };
  const { metrics, baseline } = evaluateClasses(rule, actual, rates, counts, weights);
  expect(baseline).toEqual({ ...metrics, interval: undefined, logLoss: expect.closeTo(metrics.logLoss, 12) });
});

test('work begun aside is done by another worker, or else by the one that asks for it', async () => {
  const [a, b] = [draw(200), draw(200)];
  const query = {
    sample: { rows: indices(200), targets: a.map((value, row) => value - b[row]), classes: 0 },
    columns: [a, b].map((values, place) => ({ name: 'ab'[place], type: 'number', values })),
    ...{ target: 'y', known: [], unused: [] },
  };
  const result = searchFormulas(query);
  expect(result).toMatchObject([{ formula: { text: '"y" = "a" − "b"' } }]);
  for (const lanes of [1, 2]) {
    const pool = new ShardPool(lanes, new Arena());
    try {
      await pool.ready();
      const finish = pool.begin(formulasStep, query, onePerShard(1));
      // A thread takes its rounds in order.
      await pool.ready();
      expect(await finish()).toMatchObject([{ result, lane: lanes - 1 }]);
      const broken = pool.begin(formulasStep, { ...query, columns: null }, onePerShard(1));
      await pool.ready();
      await expect(broken()).rejects.toThrow();
    } finally {
      await pool.close();
    }
  }
});
