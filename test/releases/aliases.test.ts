import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { generateCustomers, range } from '../support/data.js';
import { useServer } from '../support/server.js';

// One byte of cache makes every change of version a load.
const server = useServer({ cacheBytes: 1 });
const spec = { model: 'churn', dataset: 'customers', algorithm: 'logistic-regression', target: 'Churn' };
const instances = [{ tenure: 3, Contract: 'Month-to-month' }];
const alias = (name) => `/v1/models/churn/aliases/${name}`;
const liveVersion = async (ref = 'churn') => (await server.predict(ref, instances)).version;
const versions = [];

beforeAll(async () => {
  await server.upload('customers', generateCustomers(500));
  for (const regParam of [0.001, 0.1, 1])
    versions.push(await server.train({ ...spec, params: { regParam } }));
});

test('only the first version goes live by itself, and rollback walks back through the history', async () => {
  expect(await liveVersion()).toBe(1);
  for (const version of [2, 3]) {
    expect(
      (await server.call('PUT', alias('production'), { version, reason: `try ${version}` })).body,
    ).toEqual({ model: 'churn', alias: 'production', version });
    expect(await liveVersion()).toBe(version);
    expect(
      (await server.graphql('{ predict(model: "churn", instances: [{tenure: 3}]) { version } }')).data.predict
        .version,
    ).toBe(version);
  }
  expect((await server.call('POST', `${alias('production')}/rollback`)).body.version).toBe(2);
  await server.refusal(409, 'EXPECT_MISMATCH', 'POST', `${alias('production')}/rollback`, { expect: 3 });
  expect(
    (await server.graphql('mutation { rollback(model: "churn", alias: "production") { version } }')).data
      .rollback.version,
  ).toBe(1);
  await server.refusal(409, 'NOTHING_TO_ROLL_BACK', 'POST', `${alias('production')}/rollback`, {});
  expect(await liveVersion()).toBe(1);

  const first = (await server.call('GET', `${alias('production')}/history?limit=3`)).body;
  const second = (await server.call('GET', `${alias('production')}/history?limit=3&cursor=${first.next}`))
    .body;
  expect(second.next).toBeNull();
  expect(
    [...first.items, ...second.items].map(({ action, from, to, reason }) => [action, from, to, reason]),
  ).toEqual([
    ['rollback', 2, 1, null],
    ['rollback', 3, 2, null],
    ['set', 2, 3, 'try 3'],
    ['set', 1, 2, 'try 2'],
    ['set', null, 1, 'promote: first'],
  ]);
});

test('of two moves that expect the same version, one wins', async () => {
  await server.call('PUT', alias('race'), { version: 1 });
  const answers = await Promise.all(
    [2, 3].map((version) => server.call('PUT', alias('race'), { version, expect: 1 })),
  );
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 409]);
  await server.refusal(400, 'INVALID_NAME', 'PUT', alias('12'), { version: 1 });
});

test('during swaps no request fails, and each answer is that of the version it names', async () => {
  const expected = await Promise.all(
    [1, 2, 3].map(async (version) => (await server.predict(`churn@${version}`, instances)).predictions),
  );
  await server.client.setAlias('churn', 'busy', { version: 1 });
  const seen = new Set();
  const callers = range(4).map(async () => {
    for (let request = 0; request < 100; request++) {
      const { version, predictions } = await server.client.predict('churn@busy', { instances });
      expect(predictions).toEqual(expected[version - 1]);
      seen.add(version);
    }
  });
  for (const move of range(30)) await server.client.setAlias('churn', 'busy', { version: 1 + (move % 3) });
  await Promise.all(callers);
  expect(seen.size).toBe(3);
});

test('a damaged artifact is refused, and the old version keeps serving', async () => {
  const path = join(server.folder, 'files', versions[2].sha256);
  const intact = readFileSync(path);
  await server.call('PUT', alias('guarded'), { version: 1 });
  writeFileSync(path, intact.with(-1, intact.at(-1) ^ 1));
  await server.refusal(409, 'ARTIFACT_DAMAGED', 'PUT', alias('guarded'), { version: 3 });
  expect(await liveVersion('churn@guarded')).toBe(1);
  writeFileSync(path, intact);
});

test('deleting goes from alias to version to model to dataset, frees the files, and reuses no number', async () => {
  const before = server.files();
  await server.upload('spare', generateCustomers(100, 9));
  const spare = { ...spec, model: 'spare', dataset: 'spare' };
  const [first, twin] = [await server.train(spare), await server.train({ ...spare, promote: 'always' })];
  expect(twin.sha256).toBe(first.sha256);
  expect(await liveVersion('spare@1')).toBe(1);

  expect(await server.refusal(409, 'IN_USE', 'DELETE', '/v1/datasets/spare')).toMatch(/model spare@1/);
  await server.refusal(409, 'IN_USE', 'DELETE', '/v1/models/spare/versions/2');
  await server.refusal(409, 'IN_USE', 'DELETE', '/v1/models/spare');
  await server.refusal(409, 'TASK_MISMATCH', 'POST', '/v1/jobs', {
    model: 'spare',
    dataset: 'spare',
    algorithm: 'kmeans',
  });
  expect((await server.call('DELETE', '/v1/models/spare/versions/1')).status).toBe(204);
  await server.refusal(404, 'VERSION_NOT_FOUND', 'POST', '/v1/models/spare@1/predict', { instances });
  await server.client.setAlias('spare', 'production', { version: 2 });
  await server.client.deleteAlias('spare', 'production');
  await server.refusal(404, 'ALIAS_NOT_FOUND', 'POST', '/v1/models/spare/predict', { instances });
  await server.client.deleteModel('spare');

  expect((await server.train({ ...spare, promote: 'never' })).version).toBe(3);
  expect((await server.client.model('spare')).aliases).toEqual({});
  await server.client.deleteModel('spare');
  await server.client.deleteDataset('spare');
  expect(server.files()).toEqual(before);
  expect((await server.upload('spare', 'a\n1')).version).toBe(2);
});
