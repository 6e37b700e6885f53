import { beforeAll, expect, test } from 'vitest';
import { explainMlp } from '../../src/algorithms/mlp/explain.js';
import { encodeArtifact } from '../../src/models/artifact.js';
import { loadModel } from '../../src/models/load.js';
import { Notices } from '../../src/models/model.js';
import { average, generate, largestGap, logit, sigmoid, total } from '../support/data.js';
import { fit, readTable } from '../support/lab.js';

const rows = generate(600, (random) => {
  const [x, y, group] = [5 + random.normal(), 3 * random.normal(), random.below(3)];
  const signal = x - 5 + group + random.normal();
  return {
    x,
    y,
    group: `g${group}`,
    at: new Date(Date.UTC(2024, 0, 1) + random.below(8000) * 3.6e6).toISOString(),
    amount: 3 * x - 2 * y + 10 * group,
    product: 4 * x * y,
    two: signal > 2.3 ? 'alarm' : 'calm',
    three: signal > 2.5 ? 'high' : signal > 1.5 ? 'middle' : 'low',
  };
});
const features = ['x', 'y', 'group'];
const linear = { algorithm: 'linear-regression', target: 'amount', features, split: { test: 0 } };
const explain = { explain: true };
let table;
beforeAll(async () => (table = await readTable(rows)));

test("a linear model's contributions are its terms, less their means in training", async () => {
  const [answer] = (await fit(table, linear)).predict([{ x: 7, y: 1, group: 'g2' }], explain);
  const meanOf = (read) => average(rows.map(read));
  expect(answer.base).toBeCloseTo(
    meanOf(({ amount }) => amount),
    4,
  );
  expect(answer.contributions).toEqual({
    x: expect.closeTo(3 * (7 - meanOf(({ x }) => x)), 3),
    y: expect.closeTo(-2 * (1 - meanOf(({ y }) => y)), 3),
    group: expect.closeTo(10 * (2 - meanOf(({ group }) => Number(group[1]))), 3),
  });
});

test('without stored means, the base is the intercept', async () => {
  const { data } = await fit(table, linear);
  const { coefficients } = data.state;
  const model = loadModel(encodeArtifact({ ...data, state: { coefficients } }));
  const answer = model.predictor(explain)(rows[0], 0, new Notices());
  expect(answer.base).toBe(coefficients.at(-1));
  expect(answer.score).toBeCloseTo(answer.value, 9);
});

test('a derived column is shared evenly among the inputs behind it', async () => {
  const derive = { twice: '2 * x', both: 'twice * y' };
  const { predict } = await fit(table, { ...linear, target: 'product', derive, features: ['both'] });
  const half = expect.closeTo((4 * 6 * 2 - average(rows.map(({ product }) => product))) / 2, 3);
  expect(predict([{ x: 6, y: 2 }], explain)[0].contributions).toEqual({ x: half, y: half });
});

test("a timestamp's parts add up under its own name", async () => {
  const { predict, data } = await fit(table, { ...linear, features: ['x', 'at'] });
  const [answer] = predict([rows[0]], explain);
  expect(data.pipeline.features.length).toBeGreaterThan(2);
  expect(Object.keys(answer.contributions).sort()).toEqual(['at', 'x']);
  expect(answer.score).toBeCloseTo(answer.value, 9);
});

test('a column named __proto__ is an ordinary key', async () => {
  const csv = `__proto__,amount\n${rows.map(({ x }) => `${x},${2 * x}`).join('\n')}`;
  const { predict } = await fit(await readTable(csv), { ...linear, features: ['__proto__'] });
  const [{ contributions }] = predict([JSON.parse('{"__proto__": 9}')], explain);
  expect(Object.keys(contributions)).toEqual(['__proto__']);
});

test.each([
  ['logistic-regression', 'two', 'log-odds', {}],
  ['gradient-boosting', 'two', 'log-odds', { maxIter: 30, stepSize: 0.5, earlyStopping: false }],
  ['decision-tree', 'two', 'probability', { maxDepth: 4 }],
  ['decision-tree', 'three', 'probability', { maxDepth: 4 }],
])(
  'under balance, %s on %s explains the probability that it serves',
  async (algorithm, target, kind, params) => {
    const { predict, data } = await fit(table, { algorithm, target, features, params, balance: 'weights' });
    expect(data.corrections).toBeDefined();
    for (const { score, scoreKind, scoreOf, probabilities, label } of predict(rows.slice(0, 30), explain)) {
      expect([scoreKind, scoreOf]).toEqual([kind, target === 'two' ? 'alarm' : label]);
      expect(score).toBeCloseTo(
        kind === 'log-odds' ? logit(probabilities[scoreOf]) : probabilities[scoreOf],
        9,
      );
    }
  },
);

test("with many classes, the margin is the predicted class's term of the softmax", async () => {
  const { predict, data } = await fit(table, { target: 'three', features: ['x'], balance: 'weights' });
  const { coefficients } = data.state;
  const [{ offset, scale }] = data.pipeline.features;
  for (const x of [2, 6, 9]) {
    const [{ score, scoreKind, label, probabilities }] = predict([{ x }], explain);
    const terms = data.corrections.map(
      (correction, k) =>
        correction * Math.exp((coefficients[2 * k] * (x - offset)) / scale + coefficients[2 * k + 1]),
    );
    expect(scoreKind).toBe('margin');
    expect(Math.exp(score) / total(terms)).toBeCloseTo(probabilities[label], 9);
  }
});

test.each([
  ['ReLU', undefined, (input) => Math.max(0, input)],
  ['sigmoid', sigmoid, sigmoid],
])('the rescale rule shares out the change in a %s unit by its inputs', (_name, given, activate) => {
  // 3 · f(2a − b − 1) + 0.5, where a and b are standardised.
  const state = {
    units: Int32Array.of(1, 1),
    weights: Float32Array.of(2, -1, -1, 3, 0.5),
    scaling: Float64Array.of(10, 2, 0, 1, 0, 1),
  };
  const { bases, attribute } = explainMlp(state, [0, 0], 0, given);
  const out = new Float64Array(2);
  attribute(Float64Array.of(14, 1), Float64Array.of(1), out);
  const change = 3 * (activate(2) - activate(-1));
  expect(
    largestGap([...bases, ...out], [3 * activate(-1) + 0.5, (change * 4) / 3, -change / 3]),
  ).toBeLessThan(1e-12);
});

test("a cluster's squared distance splits by column", async () => {
  const { predict, model } = await fit(table, { algorithm: 'kmeans', features: ['x', 'y'], scale: 'none' });
  const [{ cluster, contributions }] = predict([{ x: 9, y: -1 }], explain);
  const { x, y } = model.clusters[cluster].center;
  expect(contributions).toEqual({ x: expect.closeTo((9 - x) ** 2, 9), y: expect.closeTo((1 + y) ** 2, 9) });
});
