import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { beforeAll, expect, test } from 'vitest';
import { Random } from '../../src/numeric/random.js';
import { stability } from '../../src/monitoring/stability.js';
import { commandLine } from '../support/cli.js';
import { average, range } from '../support/data.js';
import { CHURN, stockVersions, traffic } from '../support/releases.js';
import { useServer } from '../support/server.js';

const server = useServer();
const feedback = (model, request) => server.client.feedback(model, request);
const accuracyOf = (predictions, actual) =>
  average(predictions.map(({ label }, row) => Number(label === actual[row])));
let makeModel;

beforeAll(async () => {
  makeModel = await stockVersions(server, { good: {} });
});

test('feedback joins at once by our id or by yours, counts once, and becomes a dataset to retrain on', async () => {
  const { instances, ids, actual } = traffic(2600);
  const sent = instances.map((instance, row) => ({ ...instance, Region: `r${row % 3}` }));
  const { id, predictions } = await server.predict('good', sent, { ids });
  const byId = range(1500).map((index) => ({ id, index, actual: actual[index] }));
  const strays = [{ id, index: 2600 }, { id: 'none' }, { entityId: 'nobody' }].map((stray) => ({
    ...stray,
    actual: 'No',
  }));
  expect(await feedback('good', { outcomes: [...byId, ...strays] })).toEqual({ matched: 1500, unmatched: 3 });

  await server.restart();
  await server.upload('outcomes', [
    ...ids.map((who, row) => ({ who, left: actual[row].toLowerCase() })),
    { who: ids[0], left: null },
  ]);
  for (let left = 2; left > 0; left--)
    expect(await feedback('good', { dataset: 'outcomes', idColumn: 'who', actualColumn: 'left' })).toEqual({
      matched: 2600,
      unmatched: 1,
    });
  const monitor = (await server.call('GET', '/v1/models/good/monitor?window=1h')).body;
  expect(monitor).toMatchObject({
    requests: 1,
    rows: 2600,
    dropped: 0,
    metrics: { outcomes: 2600, accuracy: accuracyOf(predictions, actual) },
  });
  expect(monitor.series.reduce((rows, point) => rows + point.rows, 0)).toBe(2600);

  expect((await server.client.labelled('good', { output: 'recent' })).rows).toBe(2600);
  expect(await server.client.rows('recent', { limit: 2600 })).toEqual(
    sent.map((row, index) => ({ entityId: ids[index], ...row, Churn: actual[index] })),
  );
  expect(
    (await server.train({ ...CHURN, model: 'retrained', dataset: 'recent' })).inputs.map(({ name }) => name),
  ).toContain('Region');
});

test('bad feedback is refused whole, and names its place', async () => {
  const refuse = (code, body) => server.refusal(400, code, 'POST', '/v1/models/retrained/feedback', body);
  const { id } = await server.predict('retrained', traffic(2).instances);
  const miscoded = range(20).map((row) => ({ id, index: row % 2, actual: row % 2 }));
  expect(await refuse('INVALID_OUTCOME', { outcomes: miscoded })).toMatch(/"No", "Yes".*"0", "1"/);
  expect(await refuse('INVALID_REQUEST', { outcomes: [{ actual: 'No' }] })).toContain('entityId');
  expect(await refuse('INVALID_VALUE', { outcomes: [{ entityId: 2 ** 53, actual: 'No' }] })).toContain(
    '2^53',
  );
  expect(
    await refuse('UNKNOWN_COLUMN', { dataset: 'outcomes', idColumn: 'whom', actualColumn: 'left' }),
  ).toContain('"who"');
  await refuse('INVALID_REQUEST', { dataset: 'outcomes' });
  expect((await server.client.monitor('retrained')).metrics).toBeNull();
  expect(await feedback('good', { outcomes: [{ id, actual: 'No' }] })).toEqual({ matched: 0, unmatched: 1 });
  await server.refusal(400, 'INVALID_REQUEST', 'POST', '/v1/models/good/predict', {
    instances: [{ tenure: 1 }],
    ids: [1, 2],
  });
  await server.refusal(400, 'INVALID_REQUEST', 'GET', '/v1/models/good/monitor?since=yesterday');
});

test('an outcome with a new label is a miss, and stays in the labelled rows', async () => {
  await makeModel('widening', 'good');
  const { id, predictions } = await server.predict('widening', traffic(5).instances);
  const actual = [...predictions.slice(0, 3).map(({ label }) => label), 'Paused', 'N/A'];
  const outcomes = actual.map((own, index) => ({ id, index, actual: own }));
  expect((await feedback('widening', { outcomes: [outcomes[3]] })).warnings[0].message).toContain(
    'No outcome is one of',
  );
  expect(await feedback('widening', { outcomes })).toEqual({
    matched: 4,
    unmatched: 1,
    warnings: [
      {
        code: 'NEW_CLASS',
        severity: 'question',
        message: expect.stringMatching(/1 outcome .*"Paused".*outcomes\[3\]/),
      },
    ],
  });
  expect((await server.client.monitor('widening')).metrics).toMatchObject({ outcomes: 4, accuracy: 0.75 });
  await server.client.labelled('widening', { output: 'widened' });
  expect((await server.client.rows('widened')).map(({ Churn }) => Churn)).toEqual(actual.slice(0, 4));
});

test('a numeric outcome is read as the training file wrote the target', async () => {
  const lines = range(30).map((x) => `${x};${x === 7 ? '-' : `${x + 1}.000,50 €`}`);
  await server.upload('prices', ['x;price', ...lines].join('\n'));
  await server.train({ model: 'prices', dataset: 'prices', algorithm: 'linear-regression', target: 'price' });
  const { id } = await server.predict('prices', [{ x: 1 }, { x: 2 }, { x: 3 }]);
  const outcomes = ['2.000', '3.000,50 €', '-'].map((actual, index) => ({ id, index, actual }));
  expect(await feedback('prices', { outcomes })).toEqual({ matched: 2, unmatched: 1 });
  expect((await server.client.monitor('prices')).metrics.mae).toBeCloseTo(0.25, 1);
  await server.client.labelled('prices', { output: 'paid' });
  expect((await server.client.rows('paid')).map(({ price }) => price)).toEqual([2000, 3000.5]);
  const body = { outcomes: [{ id, actual: 'dear' }] };
  await server.refusal(400, 'INVALID_OUTCOME', 'POST', '/v1/models/prices/feedback', body);
});

test('feedback finds batch scores too, from the command line', async () => {
  await makeModel('nightly', 'good');
  const run = commandLine(server);
  const { instances, actual } = traffic(300, 21);
  await server.upload(
    'tonight',
    instances.map((instance, row) => ({ number: row, ...instance })),
  );
  expect((await run('batch nightly scores --dataset tonight --id-column number')).out).toContain(
    'scores@1 holds 300 rows',
  );
  expect(
    (
      await run([
        'feedback',
        'nightly',
        ...range(200).map((row) => `${row + 100}=${actual[row + 100]}`),
        '300=No',
      ])
    ).out,
  ).toContain('Matched 200 outcomes; 1 unmatched');
  const { predictions } = await server.predict('nightly', instances.slice(100));
  expect((await server.client.monitor('nightly')).metrics).toMatchObject({
    outcomes: 200,
    accuracy: accuracyOf(predictions, actual.slice(100)),
  });
  expect((await run('monitor nightly')).out).toMatch(/outcomes +200/);
});

test('unshifted traffic flags no column, and a shifted column is flagged alone', async () => {
  await makeModel('drifting', 'good', 'good', 'good', 'good');
  const { instances } = traffic(1000, 31);
  const driftAfter = async (version, change) => {
    await server.predict(
      `drifting@${version}`,
      instances.map((instance, row) => ({ ...instance, ...change(instance, row) })),
    );
    const query = `{ monitor(model: "drifting@${version}") { drift { column drifted missingRate unseenRate } } }`;
    const { drift } = (await server.graphql(query)).data.monitor;
    expect(drift).toHaveLength(5);
    return drift.filter(({ drifted }) => drifted);
  };
  expect(await driftAfter(1, () => ({}))).toEqual([]);
  expect(
    await driftAfter(2, ({ MonthlyCharges }) => ({ MonthlyCharges: MonthlyCharges + 25 })),
  ).toMatchObject([{ column: 'MonthlyCharges' }]);
  expect(await driftAfter(3, (_, row) => row % 4 === 0 && { tenure: null })).toMatchObject([
    { column: 'tenure', missingRate: 0.25 },
  ]);
  expect(await driftAfter(4, (_, row) => row % 5 === 0 && { Contract: 'Weekly' })).toMatchObject([
    { column: 'Contract', unseenRate: 0.2 },
  ]);
});

test('a muted column has not drifted, until it is unmuted or its model is deleted', async () => {
  await makeModel('muting', 'good');
  await server.predict(
    'muting',
    traffic(200).instances.map((instance) => ({ ...instance, tenure: 500 })),
  );
  const run = commandLine(server);
  const tenure = async () =>
    (await server.client.monitor('muting')).drift.find(({ column }) => column === 'tenure');
  expect((await run('mute muting TENURE')).out).toContain('Muted in muting: "tenure"');
  expect(await tenure()).toMatchObject({ muted: true, drifted: false });
  expect((await server.client.monitor('muting')).muted).toEqual(['tenure']);
  const unmute = 'mutation { mute(model: "muting", column: "tenure", muted: false) { muted } }';
  expect((await server.graphql(unmute)).data.mute.muted).toEqual([]);
  expect(await tenure()).toMatchObject({ muted: false, drifted: true });
  await server.refusal(400, 'UNKNOWN_COLUMN', 'POST', '/v1/models/muting/mute', { column: 'tenur' });

  await server.client.mute('muting', { column: 'tenure' });
  await server.client.deleteAlias('muting', 'production');
  await server.client.deleteModel('muting');
  await makeModel('muting', 'good');
  expect((await server.client.monitor('muting')).muted).toEqual([]);
});

test('PSI follows its formula, and few rows raise no false alarm', () => {
  expect(stability([500, 500, 0], [800, 200, 0])).toEqual({
    psi: expect.closeTo(0.3 * Math.log(1.6) - 0.3 * Math.log(0.4), 12),
    drifted: true,
  });
  const random = new Random(3);
  const alarms = range(3000).filter((trial) => {
    const live = Array(20).fill(0);
    for (let left = 30 + (trial % 200); left > 0; left--) live[random.below(20)]++;
    return stability(Array(20).fill(500), live).drifted;
  });
  expect(alarms).toEqual([]);
});

test('a large request is answered as small ones are, and others are served while it is', async () => {
  const { instances } = traffic(40_000, 41);
  let [isDone, servedMeanwhile] = [false, 0];
  const large = server.client.predict('good', { instances }).finally(() => (isDone = true));
  for (; !isDone; servedMeanwhile++)
    await server.client.predict('good', { instances: instances.slice(0, 1) });
  expect(servedMeanwhile).toBeGreaterThan(10);
  expect((await large).predictions.slice(-400)).toEqual(
    (await server.predict('good', instances.slice(-400))).predictions,
  );
  const broken = [...instances.slice(0, 3000), { tenure: 'long' }];
  expect(
    await server.refusal(400, 'INVALID_VALUE', 'POST', '/v1/models/good/predict', { instances: broken }),
  ).toContain('Row 3000');
  await server.refusal(413, 'TOO_LARGE', 'POST', '/v1/models/good/predict', {
    instances: Array(100_001).fill({ tenure: 1 }),
  });
});

test('metrics have bounded labels, answers name their request, and a deleted model takes its log along', async () => {
  for (const path of ['/nowhere-1', '/v1/models/typed-by-a-caller']) await server.call('GET', path);
  const { text, headers } = await server.call('GET', '/metrics', undefined, { 'x-request-id': 'trace-7' });
  expect(headers.get('x-request-id')).toBe('trace-7');
  expect(text).toContain('modelyard_prediction_rows_total{model="drifting"} 4000');
  expect(text).toContain(
    'modelyard_http_request_duration_seconds_count{method="GET",route="/v1/models/:name",status="404"} 1',
  );
  expect(text).not.toMatch(/nowhere|typed-by/);

  await server.client.deleteAlias('good', 'production');
  await server.client.deleteModel('good');
  const log = new Sqlite(join(server.folder, 'predictions.db'), { readonly: true });
  const modelsIn = (table) => log.prepare(`SELECT DISTINCT model FROM ${table}`).pluck().all();
  expect(['entries', 'entities', 'outcomes', 'traffic'].flatMap(modelsIn)).not.toContain('good');
  expect(modelsIn('entries')).toContain('drifting');
  log.close();
});
