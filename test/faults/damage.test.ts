import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { beforeAll, expect, test } from 'vitest';
import { generateCustomers } from '../support/data.js';
import { damage, sha256Of } from '../support/folders.js';
import { CHURN } from '../support/releases.js';
import { useServer } from '../support/server.js';

const server = useServer();
const instances = generateCustomers(3, 5);
const stored = (sha256) => join(server.folder, 'files', sha256);
let second;

beforeAll(async () => {
  await server.upload('customers', generateCustomers(300));
  await server.train({ ...CHURN, model: 'churn' });
  second = await server.train({ ...CHURN, model: 'churn', seed: 2 });
});

function lose(path) {
  const aside = join(server.folder, basename(path));
  renameSync(path, aside);
  return () => renameSync(aside, path);
}

function cutShort(path) {
  const whole = readFileSync(path);
  writeFileSync(path, whole.subarray(0, whole.length >> 1));
  return () => writeFileSync(path, whole);
}

async function expectRefusals(cause, calls) {
  for (const call of calls) expect(await server.refusal(409, 'ARTIFACT_DAMAGED', ...call)).toContain(cause);
}

async function expectFailure(cause, path, body) {
  const { error } = (await server.call('POST', `${path}?wait=true`, body)).body;
  expect(error).toMatchObject({ code: 'ARTIFACT_DAMAGED', message: expect.stringContaining(cause) });
}

test.each([
  ['altered', damage],
  ['missing', lose],
])(
  'a model file that is %s fails only the work on its version, until it is put back',
  async (fault, harm) => {
    const mend = harm(stored(second.sha256));
    await server.restart();
    const cause = `churn@2 is ${fault}`;
    await expectRefusals(cause, [
      ['POST', '/v1/models/churn@2/predict', { instances }],
      // So many rows go to a scoring thread.
      ['POST', '/v1/models/churn@2/predict', { instances: generateCustomers(2500) }],
      ['PUT', '/v1/models/churn/aliases/production', { version: 2 }],
      ['GET', '/v1/models/churn/versions/2/artifact'],
    ]);
    await expectFailure(cause, '/v1/models/churn@2/batch', { dataset: 'customers', output: 'scored' });
    expect((await server.predict('churn', instances)).version).toBe(1);
    mend();
    expect((await server.predict('churn@2', instances)).version).toBe(2);
  },
);

test.each([
  ['altered', cutShort],
  ['missing', lose],
])('a table that is %s is named by the work that cannot read it', async (fault, harm) => {
  const table = await buffer(await server.client.exportDataset('customers', 'parquet'));
  const mend = harm(stored(sha256Of(table)));
  const cause = `customers@1 is ${fault}`;
  await expectRefusals(cause, [
    ['GET', '/v1/datasets/customers/rows'],
    ['POST', '/v1/query', { sql: 'FROM c', from: { c: 'customers' } }],
  ]);
  await expectFailure(cause, '/v1/jobs', { ...CHURN, model: 'churn' });
  expect((await server.predict('churn', instances)).version).toBe(1);
  mend();
  expect(await server.client.rows('customers', { limit: 2 })).toHaveLength(2);
});
