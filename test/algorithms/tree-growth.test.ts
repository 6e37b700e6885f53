import { expect, test } from 'vitest';
import { cutBoostingShards, dealRows } from '../../src/algorithms/gradient-boosting/row-order.js';
import { findAlgorithm, resolveParams } from '../../src/algorithms/index.js';
import { binTable } from '../../src/algorithms/trees/binning.js';
import { dismiss, help, newBoard, shareJob } from '../../src/algorithms/trees/crew.js';
import { chooseEdges } from '../../src/algorithms/trees/edges.js';
import { Grower } from '../../src/algorithms/trees/grower.js';
import { NodeWorker } from '../../src/algorithms/trees/node-work.js';
import { allocateWorkbench } from '../../src/algorithms/trees/workbench.js';
import { Arena } from '../../src/kernels/arena.js';
import { SPARE_ROOM } from '../../src/kernels/binning.js';
import { ShardPool } from '../../src/training/pool.js';
import { fitContext, labelledTable } from '../support/context.js';
import { generate, range, total } from '../support/data.js';

test.each([
  ['even', (random) => random.normal()],
  ['skewed', (random) => Math.exp(20 * random.normal())],
  ['few', (random) => random.below(3)],
  ['two', (random) => random.below(2)],
  ['constant', () => 7],
  ['mostly zero', (random) => (random.below(10) ? 0 : random.normal())],
  ['vast', (random) => (2 * random.next() - 1) * Number.MAX_VALUE],
  ['minute', (random) => random.below(900) * Number.MIN_VALUE],
])("a value's bin is the number of edges below it, for %s values", (_name, draw) => {
  const sample = Float64Array.from(generate(1000, draw)).sort();
  const { memory, kernels } = fitContext();
  const inArena = (numbers) => {
    const array = memory.allocate(Float64Array, numbers.length);
    array.set(numbers);
    return array;
  };
  const edges = inArena(chooseEdges(sample, 255));
  expect(edges.length).toBeLessThan(255);
  const values = inArena([...sample, ...edges, -Infinity, Infinity, NaN]);
  const bins = memory.allocate(Uint8Array, values.length);
  kernels.findBins(bins, values, edges, memory.allocate(Float64Array, SPARE_ROOM));
  const binOf = (value) => (value === value ? edges.filter((edge) => edge < value).length : edges.length + 1);
  expect([...bins]).toEqual(Array.from(values, binOf));
});

/** The last feature is a category, every seventh has gaps, and the signal is spread over the bands. */
function mixedTable(rows, width, classes) {
  const matrix = generate(rows, (random) =>
    range(width).map((feature) =>
      feature === width - 1
        ? random.below(9)
        : feature % 7 === 0 && random.below(9) === 0
          ? NaN
          : random.below(40),
    ),
  );
  const signals = generate(
    rows,
    (random, row) =>
      total(matrix[row].map((value, feature) => Math.sin(value / 5 + feature) || 0)) + random.normal(),
    2,
  );
  const targets = classes > 0 ? signals.map((signal) => Math.floor(Math.abs(signal)) % classes) : signals;
  return { matrix, table: labelledTable(matrix, [...Array(width - 1).fill(0), 9], targets, classes) };
}

test.each([2, 12])(
  "with %i slots for histograms, each split of a wide table is the best on its node's rows",
  async (slots) => {
    const { matrix, table } = mixedTable(1200, 70, 0);
    const context = fitContext();
    const binning = await binTable(
      { ...table, layout: table.layout.slice(0, -1), features: table.features.slice(0, -1) },
      255,
      context,
    );
    const rules = {
      ...{ channels: 2, entropy: false, ridge: 0, minRows: 1, minGain: 0, categorySmoothing: 0 },
      ...{ maxDepth: 30, maxLeaves: 12, minSplitRows: 2, featuresPerNode: Infinity },
    };
    const bench = { ...allocateWorkbench(binning, rules, { shards: 1, workers: 1 }, context.memory), slots };
    bench.order.set(range(1200));
    bench.pairs.set(range(1200).flatMap((row) => [table.targets[row], 1]));
    const nodes = [new Grower(new NodeWorker(binning, bench, rules, context.kernels)).grow([0, 1200], 1)];
    for (const { children, ranges, split } of nodes) {
      if (!children) continue;
      nodes.push(...children);
      const rows = [...bench.order.subarray(...ranges)];
      const whole = total(rows.map((row) => bench.pairs[2 * row]));
      let best = 0;
      for (const feature of range(69)) {
        for (const gap of feature % 7 === 0 ? [-1, 99] : [0]) {
          const valueOf = (row) => (Number.isNaN(matrix[row][feature]) ? gap : matrix[row][feature]);
          rows.sort((a, b) => valueOf(a) - valueOf(b));
          for (let count = 1, left = 0; count < rows.length; count++) {
            left += bench.pairs[2 * rows[count - 1]];
            if (valueOf(rows[count]) > valueOf(rows[count - 1]))
              best = Math.max(best, left ** 2 / count + (whole - left) ** 2 / (rows.length - count));
          }
        }
      }
      expect(split.gain).toBeCloseTo(best - whole ** 2 / rows.length, 6);
    }
    expect(nodes).toHaveLength(23);
  },
);

test.each([
  ['gradient-boosting', 3000, 170, 0, { maxIter: 3, earlyStopping: false, featureSubsetStrategy: 'all' }],
  ['gradient-boosting', 25_000, 12, 3, { maxIter: 3, extraTrees: true, featureSubsetStrategy: 'onethird' }],
  ['decision-tree', 25_000, 34, 3, { maxDepth: 4 }],
])(
  '%s on %i rows of %i features is bit-identical when workers share its nodes',
  async (name, rows, width, classes, params) => {
    const { table } = mixedTable(rows, width, classes);
    const algorithm = findAlgorithm(name);
    const arena = new Arena();
    const pool = new ShardPool(2, arena);
    await pool.ready();
    const context = {
      ...fitContext(),
      lanes: 2,
      map: pool.map.bind(pool),
      memory: arena.lease(),
      kernels: arena.kernels,
    };
    const shared = await algorithm
      .fit(table, resolveParams(algorithm, params), context)
      .finally(() => pool.close());
    expect(shared).toEqual(await algorithm.fit(table, resolveParams(algorithm, params), fitContext()));
  },
);

test.each([30_001, 400_000, 400_017, 1_234_567])(
  "boosting's shards of %i rows start with every row once",
  (rows) => {
    const { memory, kernels } = fitContext();
    const order = memory.allocate(Int32Array, rows).fill(-1);
    const shards = cutBoostingShards(rows);
    for (const shard of shards) dealRows(order, shards.length, shard, kernels);
    expect(shards.map(({ start }) => start)).toEqual([0, ...shards.slice(0, -1).map(({ end }) => end)]);
    expect(order.sort().every((row, place) => row === place)).toBe(true);
  },
);

test('a leader does every task when no helper comes, and a helper that comes too late leaves', () => {
  const board = newBoard(100);
  const done = [];
  const perform = (job, task) => done.push(`${job}${task}`);
  shareJob(board, 'a', 3, perform);
  shareJob(board, 'b', 2, perform);
  dismiss(board);
  help(board, perform);
  expect(done).toEqual(['a0', 'a1', 'a2', 'b0', 'b1']);
});

test("a helper's failure fails the leader's job", () => {
  const board = newBoard(100);
  const failAsHelper = () =>
    help(board, ({ cause }) => {
      throw new Error(cause);
    });
  const lead = () =>
    shareJob(board, { cause: 'no memory' }, 2, () => expect(failAsHelper).toThrow('no memory'));
  expect(lead).toThrow('A worker failed');
});
