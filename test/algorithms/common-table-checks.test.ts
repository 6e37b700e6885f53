import { describe, expect, test } from 'vitest';
import { ALGORITHMS, resolveParams } from '../../src/algorithms/index.js';
import { fitContext, fitTable, labelledTable } from '../support/context.js';
import { average, generate, largestGap, range, sigmoid } from '../support/data.js';

// The common checks of what a table can ask of a supervised algorithm: weights and monotone features.

const LAYOUT = [0, 0, 0, 4];
const supervised = ALGORITHMS.filter(({ kind }) => kind === 'supervised');
const enrolled = supervised.flatMap((algorithm) =>
  algorithm.tasks.map((task) => [algorithm.name, task, algorithm, task === 'regression' ? 0 : 2] as const),
);

function targetsOf(signals, classes) {
  return generate(
    signals.length,
    (random, row) =>
      classes > 0
        ? Number(random.next() < sigmoid(signals[row]))
        : Math.exp((signals[row] + random.normal()) / 3),
    2,
  );
}

/** Those of the settings that the algorithm has. */
const declared = ({ params }, settings) =>
  Object.fromEntries(Object.entries(settings).filter(([name]) => name in params.properties));

describe.each(enrolled)('%s, weights in %s', (name, _task, algorithm, classes) => {
  // Few enough values that each has a bin of its own.
  const matrix = generate(300, (random) => [
    random.below(9),
    random.below(7),
    random.below(5),
    random.below(4),
  ]);
  const targets = targetsOf(
    matrix.map(([a, b, , group]) => a / 2 - b / 2 + (group % 2) - 1),
    classes,
  );
  const tableOf = (rows, weights?) =>
    labelledTable(
      rows.map((row) => matrix[row]),
      LAYOUT,
      rows.map((row) => targets[row]),
      classes,
      weights,
    );
  const brief = declared(algorithm, { numTrees: 10, hiddenLayers: [8] });

  test('a row of weight 0 changes nothing', async () => {
    const weights = range(300).map((row) => (row % 3) * 0.75);
    const absurd = labelledTable(
      matrix.map((cells, row) => (weights[row] > 0 ? cells : [1e9, row + 0.5, -1e9, 0])),
      LAYOUT,
      targets.map((target, row) => (weights[row] > 0 ? target : classes > 0 ? 1 : -1e12)),
      classes,
      weights,
    );
    const kept = range(300).filter((row) => weights[row] > 0);
    const [left, right] = [
      await fitTable(name, absurd, brief),
      await fitTable(name, tableOf(kept, weights.filter(Boolean)), brief),
    ];
    expect([left.state, left.params]).toEqual([right.state, right.params]);
    const weightless = tableOf(
      kept,
      kept.map(() => 0),
    );
    await expect(algorithm.fit(weightless, resolveParams(algorithm), fitContext())).rejects.toThrow(
      'weight of 0',
    );
  });

  test('a row of weight 2 is two copies, once nothing is drawn or sized by the number of rows', async () => {
    const params = declared(algorithm, {
      ...{
        regParam: 0.05,
        tol: 1e-13,
        maxIter: 30,
        earlyStopping: false,
        blockSize: 1000,
        hiddenLayers: [8],
      },
      ...{ maxDepth: 3, minInstancesPerNode: 1, numTrees: 2, bootstrap: false },
    });
    const weights = range(300).map((row) => 1 + (row % 2));
    const weighted = await fitTable(name, tableOf(range(300), weights), params);
    const copied = await fitTable(
      name,
      tableOf(range(300).flatMap((row) => Array(weights[row]).fill(row))),
      params,
    );
    expect(largestGap(matrix.map(weighted.predict), matrix.map(copied.predict))).toBeLessThan(1e-4);
  });

  test.each([
    ['fractional', () => 1, () => 0.25],
    ['very uneven', (row) => (row < 2 ? 1e5 : 1), (row) => (row < 2 ? 1e5 : 1) / 4],
  ])('%s weights give the weighted mean of rows that disagree', async (_kind, ofOnes, ofZeros) => {
    // Rows come in pairs with targets 1 and 0. The 1 has four fifths of the weight in one half, and a fifth in the other.
    const half = (row) => (row >> 1) % 2;
    const rows = range(1200);
    const weights = rows.map((row) => (row % 2 === half(row) ? ofZeros(row) : ofOnes(row)));
    const table = labelledTable(
      rows.map((row) => [half(row)]),
      [0],
      rows.map((row) => row % 2),
      classes,
      weights,
    );
    const settings = {
      regParam: 0,
      maxDepth: 2,
      bootstrap: false,
      earlyStopping: false,
      blockSize: 1200,
      maxIter: 500,
    };
    const { predict } = await fitTable(name, table, { ...declared(algorithm, settings), ...brief });
    expect(largestGap([predict([0]), predict([1])], [0.8, 0.2])).toBeLessThan(0.05);
  });
});

const VARIANTS = [
  {},
  { extraTrees: true },
  { impurity: 'entropy' },
  { maxDepth: 12 },
  { elasticNetParam: 0.5, regParam: 0.002 },
  { objective: 'absolute' },
  { objective: 'poisson' },
  { objective: 'tweedie', extraTrees: true, subsamplingRate: 0.7 },
];

const constrained = enrolled.flatMap(([name, task, algorithm, classes]) =>
  VARIANTS.filter(
    (params) =>
      algorithm.honoursMonotone &&
      Object.keys(params).every((param) => param in algorithm.params.properties) &&
      !algorithm.objection?.(params, { task }),
  ).map((params) => [name, task, params, algorithm, classes] as const),
);

test.each(constrained)('%s is monotone in %s with %o', async (name, _task, variant, algorithm, classes) => {
  const complete = generate(600, (random) => [
    random.normal(),
    random.normal(),
    random.normal(),
    random.below(4),
  ]);
  // The first feature mostly rises as it should. The second should fall, and mostly rises too.
  const signals = complete.map(([a, b, c, group]) => 2 * a + 2 * Math.sin(3 * a) + b + a * c + (group % 2));
  const matrix = complete.map((cells, row) =>
    algorithm.learnsGaps && row % 9 < 3 ? cells.with(row % 9, NaN) : cells,
  );
  const table = labelledTable(matrix, LAYOUT, targetsOf(signals, classes), classes);
  const params = { ...declared(algorithm, { numTrees: 10, maxIter: 30 }), ...variant };
  const sweep = [-1e300, ...range(81).map((step) => step / 10 - 4), 1e300];
  const breaches = ({ predict }, feature, direction) =>
    matrix.slice(0, 40).filter((cells) => {
      const values = sweep.map((value) => direction * predict(cells.with(feature, value)));
      return values.some((value, step) => step > 0 && !(value >= values[step - 1]));
    }).length;

  const fitted = await fitTable(name, { ...table, monotone: Int8Array.of(1, -1, 0, 0) }, params);
  expect([breaches(fitted, 0, 1), breaches(fitted, 1, -1)]).toEqual([0, 0]);
  expect(breaches(await fitTable(name, table, params), 1, -1)).toBeGreaterThan(0);
  const meanAt = (value) => average(matrix.map((cells) => fitted.predict(cells.with(0, value))));
  expect(meanAt(1.5) - meanAt(-1.5)).toBeGreaterThan(0.3);
});

test.each(enrolled.filter(([, , algorithm, classes]) => algorithm.honoursMonotone && classes > 0))(
  '%s refuses monotone with three classes',
  async (name) => {
    const table = labelledTable(
      range(30).map((row) => [row]),
      [0],
      range(30).map((row) => row % 3),
      3,
    );
    await expect(fitTable(name, { ...table, monotone: Int8Array.of(1) })).rejects.toThrow('two classes');
  },
);
