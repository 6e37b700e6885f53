import { expect, test } from 'vitest';
import { smote } from '../../src/training/smote.js';
import { commandLine } from '../support/cli.js';
import { fitContext, labelledTable } from '../support/context.js';
import {
  average,
  deviation,
  generate,
  generateCustomers,
  generateRatings,
  logit,
  range,
  total,
} from '../support/data.js';
import { failure, fit, plan, readTable } from '../support/lab.js';
import { useServer } from '../support/server.js';

const server = useServer();
const rows = generate(600, (random) => {
  const [a, b, noise, kind] = [random.normal(), 100 + 20 * random.normal(), random.normal(), random.below(3)];
  return {
    noise,
    a,
    b,
    twice: 2 * a,
    kind: `k${kind}`,
    y: 5 + 3 * a - 0.05 * b + [0, 2, -1][kind],
    curved: a * a + 0.2 * random.normal(),
  };
});
const table = await readTable(rows);
const linear = { algorithm: 'linear-regression', target: 'y', features: ['noise', 'a', 'b', 'kind'] };

test("coefficients are in the columns' own units, collinear columns are fine, and importance follows the variance", async () => {
  const { coefficients, importance, metrics } = await fit(table, { ...linear, scale: 'minmax' });
  const of = (name) =>
    coefficients[0].terms.find(({ column, level }) => (level ?? column) === name).coefficient;
  expect([of('a'), of('b'), of('noise'), of('k1') - of('k0'), coefficients[0].intercept + of('k0')]).toEqual(
    [3, -0.05, 0, 2, 5].map((value) => expect.closeTo(value, 4)),
  );
  // The three effects have variances of 9, 14/9 and 1.
  expect(importance).toEqual(
    [
      ['a', 9],
      ['kind', 14 / 9],
      ['b', 1],
      ['noise', 0],
    ].map(([column, variance]) => ({ column, importance: expect.closeTo(variance / (10 + 14 / 9), 1) })),
  );
  expect(metrics.residuals.points).toHaveLength(120);
  expect(
    (await fit(table, { ...linear, features: [...linear.features, 'twice'] })).metrics.rmse,
  ).toBeLessThan(1e-4);
});

test("a classifier's coefficients give the served log-odds of its positive class", async () => {
  const { coefficients, predict } = await fit(generateCustomers(500), {
    target: 'Churn',
    positive: 'No',
    balance: 'oversample',
    features: ['tenure', 'Contract'],
  });
  const [{ label, intercept, terms }] = coefficients;
  const margin =
    intercept +
    total(
      terms.map(
        ({ level, coefficient }) => coefficient * (level === undefined ? 7 : Number(level === 'One year')),
      ),
    );
  expect(logit(predict([{ tenure: 7, Contract: 'One year' }])[0].probabilities[label])).toBeCloseTo(
    margin,
    9,
  );
});

test('select keeps the columns most associated with the target, by a line or not', async () => {
  expect((await fit(table, { ...linear, select: { top: 2 } })).inputs.map(({ name }) => name)).toEqual([
    'a',
    'kind',
  ]);
  expect(
    (await fit(table, { ...linear, target: 'curved', select: { top: 1 } })).inputs.map(({ name }) => name),
  ).toEqual(['a']);
});

test('buckets make classes, a cut belonging to the class above; values give the number too', async () => {
  const counts = range(400).map((row) => ({ x: row % 10, y: row % 10 }));
  const { labels, predict, metrics } = await fit(counts, {
    algorithm: 'decision-tree',
    target: 'y',
    buckets: { splits: [-5, 3, 8], values: [-9, 1, 5, 8.5] },
    split: { dataset: (await readTable(counts.slice(0, 10))).name },
  });
  expect(labels).toEqual(['1', '2', '3']);
  expect(predict([2, 3, 8].map((x) => ({ x })))).toMatchObject([
    { label: '1', value: 1 },
    { label: '2', value: 5 },
    { label: '3', value: 8.5 },
  ]);
  expect(metrics).toMatchObject({ accuracy: 1, mae: expect.closeTo((2 + 6 + 1) / 10, 12) });
});

test('SMOTE evens the classes with rows between near neighbours of one class', async () => {
  const matrix = range(120).map((row) => (row < 20 ? [(row % 2) * 100 + row / 20, row % 2] : [50, 2]));
  const {
    rows: count,
    targets,
    features,
  } = await smote(
    labelledTable(
      matrix,
      [0, 3],
      range(120).map((row) => Number(row < 20)),
      2,
    ),
    1,
    fitContext(),
  );
  expect([count, total(targets)]).toEqual([200, 100]);
  const made = range(80).map((row) => [features[0].values[120 + row], features[1].codes[120 + row]]);
  expect(made.filter(([x, kind]) => x < 100 * kind || x > 100 * kind + 0.95)).toEqual([]);
  expect(new Set(made.map(([x]) => x)).size).toBe(80);
});

test('a search records every trial with its spread, and registers the best without seeing the test rows', async () => {
  const search = { grid: { regParam: [30, 0, 1], elasticNetParam: [0, 1] }, folds: 4, metric: 'rmse' };
  const tests = [
    await readTable(rows.slice(0, 50)),
    await readTable(rows.slice(50, 99).map((row) => ({ ...row, y: 0.5 * row.noise }))),
  ];
  const [first, second] = [
    await fit(table, { ...linear, search, split: { dataset: tests[0].name } }),
    await fit(table, { ...linear, search, split: { dataset: tests[1].name } }),
  ];
  expect(second.trials).toEqual(first.trials);
  expect(first.trials).toHaveLength(6);
  for (const { scores, mean, deviation: spread } of first.trials)
    expect([scores.length, mean, spread]).toEqual([
      4,
      expect.closeTo(average(scores), 9),
      expect.closeTo(deviation(scores), 9),
    ]);
  expect(first.spec.params.regParam).toBe(0);
  // Only the prediction interval is calibrated on the test rows.
  const { interval: _, ...fitted } = first.data;
  expect(fitted).toEqual((await fit(table, { ...linear, params: { regParam: 0 }, split: { test: 0 } })).data);
});

test('a recommender is searched by ranking, or by error when it predicts ratings', async () => {
  const ratings = await readTable(generateRatings(200, 160, 20));
  const spec = {
    algorithm: 'als',
    user: 'userId',
    item: 'movieId',
    rating: 'rating',
    search: { grid: { rank: [1, 8] }, folds: 2 },
  };
  expect((await fit(ratings, spec)).trials).toMatchObject([{ metric: 'ndcg', best: false }, { best: true }]);
  expect((await fit(ratings, { ...spec, params: { implicitPrefs: false } })).trials[0].metric).toBe('rmse');
});

test.each([
  [
    { search: { grid: { regParam: range(51), maxIter: range(10) } } },
    /510 combinations, over the limit of 500/,
  ],
  [{ search: { grid: { regParam: [0, -1] } } }, /In search.grid: params.regParam must be at least 0/],
  [{ search: { grid: { depth: [1] } } }, /Unknown field "params.depth"/],
  [{ search: { grid: {} } }, /needs a grid/],
  [{ search: { grid: { regParam: [0] }, metric: 'auc' } }, /Choose from "r2"/],
  [{ algorithm: 'auto', params: { regParam: 1 } }, /takes no params/],
  [{ buckets: { splits: [1] } }, /buckets makes classes/],
  [{ algorithm: 'mlp', buckets: { splits: [2, 1] } }, /must ascend/],
  [{ algorithm: 'mlp', buckets: { splits: [1], values: [1] } }, /needs 2 numbers/],
])('%j is refused before any work', async (change, message) => {
  expect((await failure(() => plan(table, { ...linear, ...change }))).message).toMatch(message);
});

test('auto registers an ensemble with a leaderboard, and versions compare on every API', async () => {
  await server.upload('curves', rows.slice(0, 300));
  const spec = { model: 'curved', dataset: 'curves', target: 'curved', features: ['a'] };
  const line = { ...spec, algorithm: 'linear-regression', params: { regParam: 0 } };
  await server.train(line);
  const { algorithm, trials, metrics } = await server.train({
    ...spec,
    algorithm: 'auto',
    search: { folds: 2 },
  });
  const [whole, ...members] = trials;
  expect([algorithm, whole.algorithm, whole.best]).toEqual(['ensemble', 'ensemble', true]);
  expect(members.at(-1).algorithm).toBe('linear-regression');
  expect(members.map(({ mean }) => mean)).toEqual(members.map(({ mean }) => mean).sort((a, b) => b - a));
  expect(members.reduce((sum, { weight }) => sum + weight, 0)).toBeCloseTo(1, 10);
  expect(trials.map(({ scores }) => scores.length)).toEqual(trials.map(() => 2));
  await server.train({ ...line, seed: 1 });

  const { body } = await server.call('GET', '/v1/models/curved/compare?versions=1,2');
  expect(body.sameTestRows).toBe(true);
  expect(body.metrics.find(({ metric }) => metric === 'r2').values[1]).toBe(metrics.r2);
  expect(body.specDifferences).toContainEqual({
    field: 'algorithm',
    values: ['linear-regression', 'auto'],
  });
  const { data } = await server.graphql(
    '{ compare(model: "curved") { versions sameTestRows specDifferences { field values } } }',
  );
  expect(data.compare).toEqual({
    versions: [1, 3],
    sameTestRows: false,
    specDifferences: [{ field: 'seed', values: [42, 1] }],
  });
  expect((await commandLine(server)('compare curved 1 3')).out).toMatch(
    /NOT tested on the same rows[^]*seed +42 +1/,
  );
  await server.refusal(404, 'VERSION_NOT_FOUND', 'GET', '/v1/models/curved/compare?versions=1,9');
  await server.refusal(400, 'INVALID_REQUEST', 'GET', '/v1/models/curved/compare?versions=one');
});

test('a searched version and a plain one on the same columns do not differ in features', async () => {
  await server.upload('alike', rows.slice(0, 300));
  const spec = { model: 'alike', dataset: 'alike', target: 'curved', algorithm: 'linear-regression' };
  await server.train(spec);
  await server.train({ ...spec, search: { grid: { regParam: [0, 1] }, folds: 2 } });
  await server.train({ ...spec, features: ['a'] });
  const differing = async (versions) =>
    (await server.client.compare('alike', versions)).specDifferences.map(({ field }) => field);
  expect(await differing([1, 2])).not.toContain('features');
  expect(await differing([2, 3])).toContain('features');
});
