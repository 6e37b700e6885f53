import fc from 'fast-check';
import { expect, test } from 'vitest';
import { properLoss, selectEnsemble } from '../../src/training/auto/selection.js';
import { loadModel } from '../../src/models/load.js';
import { expectBlocksToMatchRows } from '../support/blocks.js';
import { generate, generateCustomers, logit, range, sigmoid, total } from '../support/data.js';
import { fit, readTable } from '../support/lab.js';
import { costs, products, reviews } from '../support/raw-tables.js';

const AUTO = { algorithm: 'auto', target: 'y' };
const QUICK = { ...AUTO, effort: 'quick' };

test('greedy selection finds the mix of two members whose errors cancel, and leaves out a bad one', () => {
  const targets = Float64Array.from(generate(200, (random) => random.normal()));
  const errors = generate(200, (random) => random.normal(), 8);
  const members = [1, -3, 50].map((size) =>
    targets.map((target, row) => target + size * errors[row] + (size === 50 ? 9 : 0)),
  );
  const loss = properLoss({ classes: 0, targets, weights: new Float32Array(200).fill(1), floor: -Infinity });
  expect(selectEnsemble(members, loss)).toEqual([0.75, 0.25, 0]);
});

test('the ensemble is the same on any number of workers, keeps its leaderboard, and is refitted', async () => {
  const table = await readTable(generateCustomers(2000));
  const spec = { ...AUTO, target: 'Churn' };
  const [one, three] = [await fit(table, spec), await fit(table, spec, 3)];
  expect(three.sha256).toBe(one.sha256);
  expect(one.spec).toMatchObject({ algorithm: 'auto', refit: true });
  expectBlocksToMatchRows(one.data);
  const [whole, ...members] = one.trials;
  expect(whole).toMatchObject({ algorithm: 'ensemble', best: true, metric: 'auc' });
  expect(new Set(members.map(({ algorithm }) => algorithm))).toEqual(
    new Set(['gradient-boosting', 'random-forest', 'mlp', 'logistic-regression']),
  );
  expect(total(members.map(({ weight }) => weight))).toBeCloseTo(1, 12);
  expect(members.map(({ mean }) => mean)).toEqual(members.map(({ mean }) => mean).sort((a, b) => b - a));
  // The customers were drawn from a logistic model, so nothing should do much better.
  const logistic = await fit(table, { target: 'Churn' });
  expect(one.metrics.auc).toBeGreaterThan(logistic.metrics.auc - 0.01);
  expect(one.progress).toEqual(one.progress.toSorted((a, b) => a - b));
  for (const { score, probabilities, scoreOf } of one.predict(generateCustomers(20, 5), { explain: true }))
    expect(score).toBeCloseTo(logit(probabilities[scoreOf]), 8);
});

test('a target that is never negative gets no negative prediction, and its explanations add up', async () => {
  const trained = await fit(costs(1200), AUTO);
  expect(trained.trials.some(({ params }) => params.objective === 'tweedie')).toBe(true);
  expectBlocksToMatchRows(trained.data);
  const far = generate(100, (random) => ({ a: 6 * random.normal(), b: 6 * random.normal() }));
  const predictions = trained.predict([...costs(300, 9), ...far, { a: null }], { explain: true });
  expect(Math.min(...predictions.map(({ value }) => value))).toBeGreaterThanOrEqual(0);
  for (const { score, value } of predictions) expect(score).toBeCloseTo(value, 6);
  expect(trained.metrics.r2).toBeGreaterThan(0.5);
});

test('with many classes, the explained margins give the served probabilities', async () => {
  const rows = products(600).map(({ y, ...row }) => ({
    ...row,
    y: `class ${Math.max(0, Math.min(2, Math.round(y / 20)))}`,
  }));
  const { predict, metrics, data } = await fit(rows, AUTO);
  expectBlocksToMatchRows(data);
  expect(metrics.auc).toBeGreaterThan(0.9);
  for (const { label, scoreOf, score, base, contributions } of predict(rows.slice(0, 10), {
    explain: true,
  })) {
    expect(scoreOf).toBe(label);
    expect(base + total(Object.values(contributions))).toBeCloseTo(score, 9);
  }
});

test('monotone holds for the whole ensemble, against data that disagree in places', async () => {
  const rows = generate(800, (random) => {
    const [x, z] = [4 * random.next(), random.normal()];
    return { x, z, y: random.next() < sigmoid(x - 2 + 1.5 * Math.sin(4 * x) + z) ? 'a' : 'b' };
  });
  const { predict } = await fit(rows, { ...AUTO, positive: 'a', monotone: { x: 'increasing' } });
  for (const z of [-2, 0, 1, null]) {
    const chances = predict(range(120).map((step) => ({ x: step / 20 - 1, z }))).map(
      ({ probabilities }) => probabilities.a,
    );
    expect(chances).toEqual(chances.toSorted((a, b) => a - b));
    expect(chances.at(-1)).toBeGreaterThan(chances[0] + 0.2);
  }
});

test('the smallest tables, and ones with few rows of a class, are not refused', async () => {
  for (const count of [5, 12]) {
    const rows = generate(count, (random, row) => ({
      x: random.next(),
      kind: `k${row % 2}`,
      y: row + 0.5,
      label: row < 2,
    }));
    expect((await fit(rows, { ...AUTO, exclude: ['label'] })).predict(rows)[0].value).toBeGreaterThanOrEqual(
      0,
    );
    expect((await fit(rows, { ...AUTO, target: 'label' })).labels).toEqual(['false', 'true']);
  }
});

test('an ensemble with text is refused or still responds, whatever byte of it is changed', async () => {
  const { bytes } = await fit(reviews(120), QUICK);
  const isSound = (at, byte) => {
    try {
      return loadModel(Buffer.from(bytes).fill(byte, at, at + 1)).task === 'classification';
    } catch (error) {
      return error.code === 'ARTIFACT_DAMAGED';
    }
  };
  fc.assert(fc.property(fc.nat(bytes.length - 1), fc.nat(255), isSound), { seed: 3, numRuns: 400 });
});
