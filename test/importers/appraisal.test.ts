import { expect, test } from 'vitest';
import { withEngine } from '../../src/datasets/engine.js';
import { readColumns } from '../../src/datasets/columns.js';
import { loadRecommender } from '../../src/models/recommender.js';
import { appraiseRecommender } from '../../src/importers/appraisal/recommender.js';
import { appraiseTabular } from '../../src/importers/appraisal/tabular.js';
import { average, generateCustomers, generateRatings, pairwiseAuc, total } from '../support/data.js';
import { fit, readTable } from '../support/lab.js';
import { CHURN, traffic } from '../support/releases.js';
import { useServer } from '../support/server.js';
import { readCase } from '../support/spark.js';

const server = useServer();

async function evidenceOf(rows) {
  const { table } = await readTable(rows);
  const read = async (name) => {
    const stored = table.columns.find((column) => column.name === name);
    const [values] = await withEngine({}, (engine) => readColumns(engine, table, [stored]));
    return { name, type: stored.type === 'string' ? 'string' : 'number', ...values };
  };
  return { rows: rows.length, has: (name) => name in rows[0], read };
}

test('an import with a dataset is evaluated on it, and drifts from it', async () => {
  await server.upload('customers', generateCustomers(600));
  await server.train({ ...CHURN, model: 'origin' });
  const file = Buffer.concat(await (await server.client.exportVersion('origin', 1)).toArray());
  const { instances, actual } = traffic(400);
  const older = instances.map((instance) => ({ ...instance, tenure: instance.tenure + 40 }));
  await server.upload('holdout', [
    ...older.map((row, index) => ({ ...row, left: actual[index] })),
    { ...older[0], left: 'Maybe' },
  ]);

  expect(
    await server.refusal(400, 'UNKNOWN_COLUMN', 'POST', '/v1/models/copy/import?dataset=holdout', file),
  ).toContain('target');
  const version = await server.client.importVersion('copy', file, { dataset: 'holdout', target: 'left' });
  const { predictions } = await server.predict('copy', older);
  const auc = pairwiseAuc(
    predictions.map(({ probabilities }) => probabilities.Yes),
    actual.map((label) => label === 'Yes'),
  );
  expect(version).toMatchObject({
    version: 1,
    dataset: { name: 'holdout' },
    rows: { test: 400, dropped: 1 },
    metrics: { auc: expect.closeTo(auc, 9) },
    baseline: { auc: 0.5 },
  });
  expect(version.warnings.map(({ code }) => code)).toEqual(
    expect.arrayContaining(['TEST_ROWS_UNVERIFIED', 'ROWS_DROPPED']),
  );
  expect((await server.client.monitor('copy')).drift.map(({ drifted }) => drifted)).toEqual(
    Array(5).fill(false),
  );
});

test("a clustering's figures, sizes and radii are those of its assignments", async () => {
  const rows = generateCustomers(300);
  const { data, spec, predict } = await fit(rows, {
    algorithm: 'kmeans',
    features: ['tenure'],
    params: { k: 3 },
  });
  const blank = { ...data, clusters: data.clusters.map(() => ({ size: 0, radius: 0, profile: {} })) };
  const found = await appraiseTabular(blank, spec, await evidenceOf(rows));
  const centre = average(rows.map(({ tenure }) => tenure));
  expect(found.metrics.wssse).toBeCloseTo(total(predict(rows).map(({ distance }) => distance ** 2)), 6);
  expect(found.baseline.wssse).toBeCloseTo(total(rows.map(({ tenure }) => (tenure - centre) ** 2)), 6);
  expect(found.model.clusters).toMatchObject(data.clusters.map(({ size, radius }) => ({ size, radius })));
});

test('a recommender without seen items takes them from the dataset', async () => {
  const rows = generateRatings(120, 80, 12);
  const { data, spec, model } = await fit(rows, {
    algorithm: 'als',
    user: 'userId',
    item: 'movieId',
    rating: 'rating',
  });
  const { seenRatings: _, ...state } = data.state;
  const blank = {
    ...data,
    state: { ...state, seenStarts: new Int32Array(121), seenItems: new Int32Array(0) },
  };
  const found = await appraiseRecommender(blank, spec, await evidenceOf(rows));
  const restored = loadRecommender(found.model);
  expect(restored.recommend({ user: 7 })).toEqual(model.recommend({ user: 7 }));
  expect(found.metrics.ndcg).toBeGreaterThan(found.baseline.ndcg);
  restored.release();
});

test("a Spark pipeline with a dataset scores what Spark's own probabilities do", async () => {
  const { path, options, instances, expected } = readCase('test/fixtures/spark/4', 'logistic');
  // An upload trims text, and holds no NaN apart from null.
  const survives = (cell) => typeof cell !== 'string' || (cell !== 'NaN' && cell === cell.trim());
  const rows = [...instances.keys()].filter(
    (row) => expected[row] && Object.values(instances[row]).every(survives),
  );
  const leaves = rows.map((row) => row % 3 === 0);
  const lines = rows.map((row, at) => ({ ...instances[row], outcome: leaves[at] ? 'leaves' : 'stays' }));
  await server.upload('outcomes', lines.map((line) => JSON.stringify(line)).join('\n'));
  const given = { ...options, dataset: 'outcomes', target: 'outcome' };
  const { metrics } = await server.client.importVersion('piped', { path }, given);
  const chances = rows.map((row) => expected[row].probabilities[1]);
  expect(metrics).toMatchObject({ rows: rows.length, auc: expect.closeTo(pairwiseAuc(chances, leaves), 9) });
});
