import { expect, test } from 'vitest';
import { slotStatistics } from '../../src/algorithms/columns.js';
import { findAlgorithm, resolveParams } from '../../src/algorithms/index.js';
import { buildDesign } from '../../src/algorithms/linear/design.js';
import { Arena } from '../../src/kernels/arena.js';
import { Random } from '../../src/numeric/random.js';
import { ShardPool } from '../../src/training/pool.js';
import { fitContext, fitTable, labelledTable } from '../support/context.js';
import { average, generate, largestGap, range, sigmoid, total } from '../support/data.js';

const numbers = (matrix, targets, classes = 0, weights?) =>
  labelledTable(matrix, Array(matrix[0].length).fill(0), targets, classes, weights);

const WIDTH = 30;
const independent = generate(3000, (random) => range(WIDTH).map(() => random.normal()));
/** Running sums of ever smaller terms, in units from 0.001 to 1000: the same information, badly conditioned. */
const entangled = independent.map((row) =>
  row.map(
    (_, j) => 10 ** ((j % 7) - 3) * (50 + total(row.slice(0, j + 1).map((value, k) => value * 0.85 ** k))),
  ),
);
const signal = independent.map((row) => total(row.map((value, j) => value * Math.sin(j))) / 3);
const classesOf = (count) =>
  generate(3000, (random, row) => Math.floor(count * sigmoid(signal[row] + 1.5 * random.normal())), 2);

test.each([
  ['linear-regression', 0, generate(3000, (random, row) => signal[row] + random.normal(), 2)],
  ['logistic-regression', 2, classesOf(2)],
  ['logistic-regression', 3, classesOf(3)],
  ['linear-svm', 2, classesOf(2)],
])(
  '%s with %i classes fits correlated columns in 40 steps, as it does independent ones',
  async (name, classes, targets) => {
    const params = { regParam: 0, maxIter: 40 };
    const plain = await fitTable(name, numbers(independent, targets, classes), params);
    const mixed = await fitTable(name, numbers(entangled, targets, classes), params);
    expect(mixed.converged).toBe(true);
    expect(largestGap(entangled.map(mixed.predict), independent.map(plain.predict))).toBeLessThan(0.005);
  },
);

test('a repeated column shares its effect evenly with its copy', async () => {
  const table = numbers(
    entangled.map((row) => [...row, row[3]]),
    signal,
  );
  const { coefficients } = (await fitTable('linear-regression', table, { regParam: 0 })).state;
  expect(coefficients[3] / coefficients[WIDTH]).toBeCloseTo(1, 1);
});

test('columns of 8 and 16 bits, with gaps and scaling, fit as their float64 copies do', async () => {
  const matrix = generate(1003, (random, row) => [
    row % 9 === 0 ? NaN : random.below(255) - 127,
    random.normal(),
    random.below(3),
    row % 7 === 0 ? NaN : 32_765 + random.below(3),
  ]);
  const targets = generate(
    1003,
    (random, row) => Math.floor(3 * sigmoid((matrix[row][0] || 0) / 90 + random.normal())),
    2,
  );
  const tableOf = (types) => {
    const table = labelledTable(matrix, [0, 0, 3, 0], targets, 3);
    const features = table.features.map((feature, j) => {
      if (j % 3 > 0) return feature;
      const [Type, gap] = types[j / 3];
      const values = Type.from(matrix, (row) => (Number.isNaN(row[j]) ? gap : row[j]));
      return { ...feature, values, encoding: { fill: j ? 32_766.3 : -0.7, offset: 11, scale: 40 } };
    });
    return { ...table, features };
  };
  const narrow = tableOf([
    [Int8Array, -128],
    [Int16Array, -32_768],
  ]);
  const wide = tableOf([
    [Float64Array, NaN],
    [Float64Array, NaN],
  ]);
  expect((await buildDesign(narrow, fitContext())).design.numbers.map(({ slots }) => slots)).toEqual([
    [1],
    [5],
    [0],
  ]);
  const rows = range(3).map((code) => [code - 1, 0.5, code, (32_765 + code - 11) / 40]);
  const predictions = async (table) =>
    rows.map((await fitTable('logistic-regression', table, { tol: 1e-12 })).predict);
  expect(largestGap(await predictions(narrow), await predictions(wide))).toBeLessThan(1e-5);
});

test.each([1e-60, 1e60])('a value of %d that the sample misses is still learned from', async (rare) => {
  const matrix = range(5005).map((row) => [row % 5 === 2 ? rare : 0]);
  const table = numbers(
    matrix,
    matrix.map(([value]) => 1 + (3 * value) / rare),
  );
  const { predict } = await fitTable('linear-regression', table);
  expect(largestGap([predict([0]), predict([rare])], [1, 4])).toBeLessThan(1e-5);
  const kmeans = findAlgorithm('kmeans');
  const { centres } = (await kmeans.fit(table, resolveParams(kmeans, { k: 2 }), fitContext())).state;
  expect(largestGap(centres.map((centre) => centre / rare).sort(), [0, 1])).toBeLessThan(1e-12);
});

test("the design's statistics are the weighted ones", async () => {
  const matrix = generate(5001, (random, row) => [1e9 + row + random.normal(), random.below(3), 7]);
  const table = labelledTable(
    matrix,
    [0, 3, 0],
    Array(5001).fill(0),
    0,
    range(5001).map((row) => row % 4),
  );
  const expected = await slotStatistics(table, fitContext());
  expect((await buildDesign(table, fitContext())).slots).toMatchObject(
    expected.map(({ mean, deviation }) => ({
      mean: expect.closeTo(mean, 5),
      deviation: expect.closeTo(deviation, 8),
    })),
  );
});

test('skipping draws is the same as making them', () => {
  const random = new Random(3);
  for (let draw = 0; draw < 1000; draw++) random.next();
  expect(new Random(3).skip(1000).next()).toBe(random.next());
});

test('k-means on many columns finds the means of generated groups, bit for bit on one and two workers', async () => {
  const [rows, width, k] = [24_000, 64, 7];
  const random = new Random(1);
  const columns = range(width).map((j) =>
    Float32Array.from({ length: rows }, (_, row) => random.next() + (j % k === row % k ? 3 : 0)),
  );
  const features = columns.map((values) => ({
    kind: 'numeric',
    encoding: { fill: 0, offset: 0, scale: 1 },
    values,
  }));
  const table = { rows, layout: Array(width).fill(0), features, sourceRows: Int32Array.from(range(rows)) };
  const algorithm = findAlgorithm('kmeans');
  const fitOn = async (lanes) => {
    const arena = new Arena();
    const pool = new ShardPool(lanes, arena);
    await pool.ready();
    const context = {
      ...fitContext(),
      lanes,
      map: pool.map.bind(pool),
      memory: arena.lease(),
      kernels: arena.kernels,
    };
    return algorithm
      .fit(table, resolveParams(algorithm, { k, restarts: 2 }), context)
      .finally(() => pool.close());
  };
  const one = await fitOn(1);
  expect(await fitOn(2)).toEqual(one);
  const firsts = range(k).map((cluster) => one.state.centres[cluster * width]);
  const means = range(k).map((group) => average([...columns[0].filter((_, row) => row % k === group)]));
  expect(largestGap(firsts.sort(), means.sort())).toBeLessThan(1e-9);
});
