import { expect, test } from 'vitest';
import { ALGORITHMS, tasksOf } from '../../src/algorithms/index.js';
import { average, generate, sigmoid } from '../support/data.js';
import { fit, readTable } from '../support/lab.js';

const columnsWarned = ({ warnings }, code) =>
  warnings.filter((warning) => warning.code === code).map(({ column }) => column);

test('POSSIBLE_LEAKAGE fires on a copy, a cut, and a gap that tells, even when it is filled; not on a strong honest column', async () => {
  const rows = generate(3000, (random) => {
    const x = random.normal();
    const minutes = 10 * x + 8 * random.normal();
    const late = minutes > 10;
    return {
      x,
      minutes,
      late,
      copy: late !== random.next() < 0.003 ? 'L' : 'F',
      cause: late ? random.below(2) * random.below(50) : null,
      sparse: random.next() < 0.8 ? null : random.next(),
    };
  });
  const table = await readTable(rows);
  const trained = await fit(table, { target: 'late', impute: { values: { cause: 0 } } });
  expect(columnsWarned(trained, 'POSSIBLE_LEAKAGE')).toEqual(['minutes', 'copy', 'cause']);
  expect(trained.warnings.find(({ column }) => column === 'cause').message).toMatch(
    /Whether "cause" is missing explains (99|100)%.*exclude/,
  );

  const regression = {
    algorithm: 'linear-regression',
    target: 'minutes',
    features: ['x', 'after'],
    derive: { after: 'minutes + 3 * x' },
  };
  expect(columnsWarned(await fit(table, regression), 'POSSIBLE_LEAKAGE')).toEqual(['after']);
  const bucketed = {
    ...regression,
    algorithm: 'logistic-regression',
    buckets: { splits: [-4, -2, 0, 2, 4] },
  };
  expect(columnsWarned(await fit(table, bucketed), 'POSSIBLE_LEAKAGE')).toEqual(['after']);
  const noise = generate(60, (random, row) => ({
    many: `v${row % 25}`,
    x: random.normal(),
    y: random.normal(),
  }));
  expect((await fit(noise, { algorithm: 'linear-regression', target: 'y' })).codes).not.toContain(
    'POSSIBLE_LEAKAGE',
  );
});

const rare = generate(4000, (random) => {
  const [x, kind] = [random.normal(), random.below(4)];
  return {
    x,
    noise: random.normal(),
    kind: `k${kind}`,
    y: random.next() < sigmoid(1.3 * x + 0.5 * kind - 4),
  };
});
const rareTable = await readTable(rare);
const fresh = generate(
  3000,
  (random) => ({ x: random.normal(), noise: random.normal(), kind: `k${random.below(4)}` }),
  9,
);
const rate = average(rare.map(({ y }) => Number(y)));

test('CLASS_IMBALANCE fires until the spec deals with it', async () => {
  expect((await fit(rareTable, { target: 'y' })).warnings).toMatchObject([
    { code: 'DOMINANT_COLUMN', column: 'x' },
    { code: 'CLASS_IMBALANCE', message: expect.stringMatching(/"true" has \d+ training rows.*threshold/) },
  ]);
  for (const remedy of [{ threshold: 0.1 }, { balance: 'weights' }])
    expect((await fit(rareTable, { target: 'y', ...remedy })).codes).toEqual(['DOMINANT_COLUMN']);
});

const classifiers = ALGORITHMS.filter((algorithm) => tasksOf(algorithm).includes('classification')).map(
  ({ name }) => name,
);
const QUICK = {
  'random-forest': { numTrees: 15 },
  'gradient-boosting': { maxIter: 40, earlyStopping: false },
  mlp: { hiddenLayers: [8], maxIter: 15 },
};

test.each(classifiers)(
  'under every balance, %s keeps the true rate and finds the rare class',
  async (algorithm) => {
    for (const balance of ['oversample', 'undersample', 'smote', 'weights']) {
      const { predict, metrics } = await fit(rareTable, {
        algorithm,
        target: 'y',
        balance,
        params: QUICK[algorithm],
      });
      expect(
        Math.abs(average(predict(fresh).map(({ probabilities }) => probabilities.true)) - rate),
        balance,
      ).toBeLessThan(0.03);
      expect(metrics.recall, balance).toBeGreaterThan(0.25);
    }
  },
);

test('even a tree with pure leaves keeps the true rate when undersampled', async () => {
  const { predict } = await fit(rareTable, {
    algorithm: 'decision-tree',
    target: 'y',
    balance: 'undersample',
    params: { maxDepth: 30 },
  });
  expect(
    Math.abs(average(predict(fresh).map(({ probabilities }) => probabilities.true)) - rate),
  ).toBeLessThan(0.03);
});

test('a threshold is chosen on rows that the model did not train on', async () => {
  const draw = (random) => {
    const [x, noise] = [random.normal(), random.normal()];
    return { x, noise, y: random.next() < sigmoid(1.5 * x - 1) };
  };
  // Deep trees all but memorise, so their own rows would give a threshold near 0.7, and a recall near 0.3.
  const { predict } = await fit(generate(1500, draw), {
    algorithm: 'random-forest',
    target: 'y',
    params: { numTrees: 30, maxDepth: 30 },
    threshold: { recall: 0.8 },
  });
  const found = predict(generate(4000, draw, 9).filter(({ y }) => y));
  expect(Math.abs(average(found.map(({ label }) => Number(label === 'true'))) - 0.8)).toBeLessThan(0.07);
});

test('selection and SMOTE inside the folds find nothing in noise', async () => {
  const noise = generate(120, (random, row) => ({
    ...Object.fromEntries(Array.from({ length: 150 }, (_, column) => [`f${column}`, random.normal()])),
    y: row % 3 === 0,
  }));
  const { trials, inputs } = await fit(noise, {
    target: 'y',
    select: { top: 8 },
    balance: 'smote',
    search: { grid: { regParam: [0.01] } },
  });
  expect(inputs).toHaveLength(8);
  // Selecting before the folds gives about 0.8 here.
  expect(trials[0].mean).toBeLessThan(0.65);
});
