import { readdirSync, readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { useServer } from '../support/server.js';
import { dataFile } from './require-data.js';

const server = useServer();

const rowsOf = (path) => parse(readFileSync(dataFile(path)), { columns: true });

async function everyFifthHeldOut(name, rows) {
  await server.upload(
    name,
    rows.filter((_, index) => index % 5 !== 4),
  );
  await server.upload(
    `${name}-test`,
    rows.filter((_, index) => index % 5 === 4),
  );
  return { model: name, dataset: name, split: { dataset: `${name}-test` } };
}

function measured(name, value) {
  process.stdout.write(`  ${name}: ${value.toFixed(4)}\n`);
  return value;
}

test('telco churn, logistic regression', async () => {
  const base = await everyFifthHeldOut('telco', rowsOf('churn/telco.csv'));
  const { metrics, warnings } = await server.train({
    ...base,
    algorithm: 'logistic-regression',
    target: 'Churn',
  });
  expect(measured('telco AUC', metrics.auc)).toBeGreaterThanOrEqual(0.832);
  expect(warnings).toMatchObject([{ code: 'ID_COLUMN', column: 'customerID' }]);
});

test('late arrivals, the published SVM recipe', async () => {
  const delays = ['CARRIER_DELAY', 'WEATHER_DELAY', 'NAS_DELAY'];
  const others = ['ORIGIN_AIRPORT_ID', 'DAY_OF_MONTH', 'DAY_OF_WEEK', 'TAXI_IN', 'AIR_TIME'];
  const rows = rowsOf('flights-bts/T_ONTIME_REPORTING.csv').filter((row) =>
    [...others, 'ARR_DEL15'].every((name) => row[name] !== ''),
  );
  expect(rows).toHaveLength(5917);
  const { metrics } = await server.train({
    ...(await everyFifthHeldOut('arrivals', rows)),
    algorithm: 'linear-svm',
    target: 'ARR_DEL15',
    features: [...others, ...delays],
    impute: { default: 'drop', values: Object.fromEntries(delays.map((name) => [name, 0])) },
    scale: 'minmax',
    balance: 'oversample',
  });
  expect(measured('arrivals accuracy', metrics.accuracy)).toBeGreaterThanOrEqual(0.94);
});

test('MovieLens, default and explicit ALS', async () => {
  const base = await everyFifthHeldOut('ratings', rowsOf('movielens/ratings.csv'));
  const spec = { ...base, algorithm: 'als', user: 'userId', item: 'movieId', rating: 'rating' };
  const implicit = await server.train(spec);
  expect(implicit.spec.relevant).toBe(4);
  expect(measured('MovieLens NDCG@10', implicit.metrics.ndcg)).toBeGreaterThanOrEqual(0.28);
  expect(measured('most popular NDCG@10', implicit.baseline.ndcg)).toBeCloseTo(0.155, 2);
  expect(implicit.metrics.sparsity).toBeCloseTo(0.983, 4);

  const params = { implicitPrefs: false, nonnegative: true, rank: 50, regParam: 0.15 };
  const explicit = await server.train({ ...spec, params, refit: false });
  expect(measured('MovieLens RMSE', explicit.metrics.rmse)).toBeLessThanOrEqual(0.8688);
  expect(explicit.warnings.map(({ code }) => code)).toContain('NO_BETTER_THAN_BASELINE');
});

test('UK crime, k = 20', async () => {
  const files = readdirSync(dataFile('uk-crime')).map((file) =>
    readFileSync(dataFile(`uk-crime/${file}`), 'utf8'),
  );
  await server.upload(
    'crime',
    files.map((text, index) => (index === 0 ? text : text.slice(text.indexOf('\n') + 1))).join(''),
  );
  const spec = {
    model: 'crime',
    dataset: 'crime',
    algorithm: 'kmeans',
    features: ['Longitude', 'Latitude'],
    params: { k: 20 },
  };
  const { metrics, rows } = await server.train(spec);
  expect(rows).toEqual({ train: 354_913, test: 0, dropped: 7383 });
  expect(measured('crime WSSSE over the reference', metrics.wssse / 53_902)).toBeLessThanOrEqual(1.05);
});
