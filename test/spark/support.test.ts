import { beforeAll, expect, test } from 'vitest';
import { generateCustomers } from '../../examples/demo/generated.js';
import { ALGORITHMS } from '../../src/algorithms/index.js';
import { scanParquet, withEngine } from '../../src/datasets/engine.js';
import { findEstimator } from '../../src/spark/estimators.js';
import { checkSparkSupport } from '../../src/spark/support.js';
import { writeSparkTask } from '../../src/spark/task.js';
import { failure, fit, newFolder, plan, readTable } from '../support/lab.js';

const SPEC = { model: 'm', dataset: 'd', algorithm: 'logistic-regression', target: 'Churn', engine: 'spark' };
const rows = generateCustomers(200).map((row, index) => (index % 20 === 0 ? { ...row, Churn: null } : row));
let customers;
beforeAll(async () => void (customers = await readTable(rows)));

const taskFor = (spec) =>
  writeSparkTask({
    plan: plan(customers, { target: 'Churn', engine: 'spark', ...spec }),
    folder: newFolder(),
    workers: 1,
    isExternal: false,
  });

test.each(ALGORITHMS)(
  '$name is refused, or has an estimator that lacks only parameters that exist',
  ({ name, params }) => {
    const estimator = findEstimator(name);
    const check = () => checkSparkSupport({ ...SPEC, algorithm: name }, false);
    if (!estimator) return expect(check).toThrow(`MLlib has no ${name}`);
    expect(check).not.toThrow();
    expect(Object.keys(params.properties)).toEqual(
      expect.arrayContaining(Object.keys({ ...estimator.lacks, ...estimator.defaults })),
    );
  },
);

test.each([
  ['algorithm', { algorithm: 'auto' }],
  ['balance', { balance: 'smote' }],
  ['balance', { algorithm: 'mlp', balance: 'weights' }],
  ['task', { algorithm: 'mlp', task: 'regression' }],
  ['params.smoothing', { algorithm: 'linear-svm', params: { smoothing: 1 } }],
  ['params.biases', { algorithm: 'als', params: { biases: true } }],
  ['search.grid.numLeaves', { algorithm: 'gradient-boosting', search: { grid: { numLeaves: [4, 8] } } }],
])('%s is refused by name (%#)', async (field, spec) => {
  const error = await failure(() => checkSparkSupport({ ...SPEC, ...spec }, false));
  expect(error).toMatchObject({
    code: 'INVALID_SPEC',
    details: { field },
    message: expect.stringContaining(field),
  });
});

test.each([
  ['promote', { promote: 'if-better' }],
  ['split.dataset', { split: { dataset: 'other' } }],
])('%s needs the rows, and so an uploaded dataset', async (field, spec) => {
  checkSparkSupport({ ...SPEC, ...spec }, false);
  expect((await failure(() => checkSparkSupport({ ...SPEC, ...spec }, true))).details).toEqual({ field });
});

test.each([
  ['task', { algorithm: 'mlp', target: 'MonthlyCharges' }],
  ['target', { algorithm: 'linear-svm', target: 'Contract' }],
  ['buckets', { algorithm: 'gradient-boosting', target: 'tenure', buckets: { splits: [10, 20] } }],
])('planning refuses a %s that only the local engine can learn', async (field, spec) => {
  plan(customers, spec);
  expect((await failure(() => plan(customers, { ...spec, engine: 'spark' }))).details).toEqual({ field });
});

test("Spark gets its own defaults, and none of the local algorithm's that it lacks", async () => {
  const { task } = await taskFor({ algorithm: 'mlp', params: { hiddenLayers: [3] } });
  expect(task.contenders).toEqual([{ hiddenLayers: [3], maxIter: 100, earlyStopping: true }]);
});

test("the file for Spark holds the local engine's training and test rows", async () => {
  const { tables } = await taskFor({});
  const marked = await withEngine({}, (engine) =>
    engine.rows(`SELECT key, test FROM ${scanParquet(tables.rows)}`),
  );
  const tested = marked.filter(([, isTest]) => isTest).map(([key]) => rows[key]);
  const local = await fit(customers, { target: 'Churn' });
  expect([marked.length - tested.length, tested.length]).toEqual([local.rows.train, local.rows.test]);
  const losses = local
    .predict(tested)
    .map(({ probabilities }, row) => -Math.log(probabilities[tested[row].Churn]));
  expect(losses.reduce((a, b) => a + b) / tested.length).toBeCloseTo(local.metrics.logLoss, 12);
});
