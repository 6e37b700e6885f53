import { expect, test } from 'vitest';
import { runStudy } from '../../examples/study.js';
import { useServer } from '../support/server.js';
import { dataFile } from './require-data.js';

const server = useServer();
const STUDY_TIMEOUT = 900_000;

/** The study's versions by model name. */
async function study(name) {
  const versions = {};
  for await (const { version, figures } of runStudy(server.client, name, dataFile(''))) {
    versions[version.model] = version;
    process.stdout.write(
      `  ${version.model}: ${figures.map(({ metric }) => `${metric} ${version.metrics[metric].toFixed(4)}`).join(', ')}\n`,
    );
  }
  return versions;
}

const codes = ({ warnings }) => warnings.map(({ code }) => code);
const leaks = ({ warnings }) =>
  warnings.filter(({ code }) => code === 'POSSIBLE_LEAKAGE').map(({ column }) => column);

test('late arrivals', { timeout: STUDY_TIMEOUT }, async () => {
  const {
    'arrivals-published': published,
    'arrivals-logistic': logistic,
    'arrivals-boosting': boosting,
  } = await study('late-arrivals');
  expect(published.rows.train + published.rows.test).toBe(5917);
  expect(published.metrics.accuracy).toBeGreaterThanOrEqual(0.94);
  expect(leaks(published)).toEqual(['CARRIER_DELAY', 'WEATHER_DELAY', 'NAS_DELAY']);
  expect(logistic.metrics.auc).toBeGreaterThanOrEqual(0.639);
  expect(boosting.metrics.auc).toBeGreaterThanOrEqual(0.705);
  expect([codes(logistic), codes(boosting)]).toEqual([[], []]);
});

test('customer retention', { timeout: STUDY_TIMEOUT }, async () => {
  const versions = await study('customer-retention');
  expect(leaks(versions['retention-leaky'])).toEqual(['Retention_Status_Encoded']);
  for (const name of ['logistic', 'tree', 'forest'])
    expect(codes(versions[`retention-${name}`])).toContain('NO_BETTER_THAN_BASELINE');
  expect(versions['telco-logistic'].metrics.auc).toBeGreaterThanOrEqual(0.832);
  for (const [name, reference] of Object.entries({
    logistic: 0.837,
    svm: 0.831,
    tree: 0.816,
    forest: 0.835,
    boosting: 0.828,
    mlp: 0.825,
  })) {
    expect(versions[`telco-${name}`].metrics.auc, name).toBeGreaterThanOrEqual(reference - 0.01);
    expect(codes(versions[`telco-${name}`]), name).toEqual(['ID_COLUMN']);
  }

  await server.client.upload('workbook', { path: dataFile('as-saved/Telco_customer_churn.xlsx') });
  const workbook = await server.train({
    model: 'workbook',
    dataset: 'workbook',
    algorithm: 'logistic-regression',
    target: 'Churn Label',
  });
  expect(leaks(workbook)).toEqual(['Churn Value', 'Churn Reason']);
});

test('departure delay', { timeout: STUDY_TIMEOUT }, async () => {
  const {
    'delay-multivariable': linear,
    'delay-forest': forest,
    'delay-mlp': mlp,
    ...others
  } = await study('departure-delay');
  expect(linear.rows.train + linear.rows.test).toBe(11_409);
  expect(others['delay-by-departure'].metrics.rmse).toBeCloseTo(30.907, 2);
  expect(linear.metrics.r2).toBeGreaterThanOrEqual(0.995);
  expect(forest.metrics.r2).toBeGreaterThanOrEqual(0.96);
  expect(mlp.metrics.accuracy).toBeGreaterThanOrEqual(0.966);
  for (const version of [linear, forest, mlp]) expect(leaks(version)).toContain('ARRIVAL_DELAY');
  expect(leaks(others['delay-honest'])).toEqual([]);
});

test('film recommendations', { timeout: STUDY_TIMEOUT }, async () => {
  const {
    'films-published': published,
    'films-searched': searched,
    'films-implicit': implicit,
    'films-auto': auto,
  } = await study('film-recommendations');
  expect(published.metrics.rmse).toBeLessThanOrEqual(0.8688);
  expect(codes(published)).toEqual(['NO_BETTER_THAN_BASELINE', 'TEMPORAL_LEAKAGE']);
  expect(searched.metrics.rmse).toBeLessThanOrEqual(0.85);
  expect(implicit.metrics.ndcg).toBeGreaterThanOrEqual(0.28);
  expect(auto.metrics.ndcg).toBeGreaterThan(implicit.metrics.ndcg);
  expect(implicit).toMatchObject({
    warnings: [{ code: 'TEMPORAL_LEAKAGE', remedy: { time: 'timestamp' } }],
    spec: { relevant: 4 },
    baseline: { ndcg: expect.closeTo(0.155, 2), sparsity: expect.closeTo(0.983, 4) },
  });
});

test('crime hot spots', { timeout: STUDY_TIMEOUT }, async () => {
  const versions = await study('crime-hot-spots');
  const references = {
    9: 131_891,
    20: 53_902,
    69: 10_890,
    326: 1370,
    'bisecting-9': 159_148,
    'bisecting-20': 63_516,
  };
  for (const [name, reference] of Object.entries(references)) {
    expect(versions[`spots-${name}`].rows.train).toBe(354_913);
    expect(versions[`spots-${name}`].metrics.wssse / reference, name).toBeLessThanOrEqual(1.05);
  }
  for (const { center } of (await server.client.clusters('spots-scaled')).clusters)
    expect(Math.abs(center.Latitude - 54)).toBeLessThan(5);
  const { metrics, baseline } = versions['peaks-20'];
  expect(metrics.interval.low).toBeGreaterThan(2 * baseline.coverage);
});
