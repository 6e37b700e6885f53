import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startServer } from '../../examples/local-server.js';
import { ModelyardClient } from '../../src/client/index.js';
import { packageFile } from '../../src/runtime/package-files.js';
import { CHURN, CUSTOMER } from '../support/capped-server.js';
import { generateCustomers, toCsv } from '../support/data.js';
import { temporaryFolder } from '../support/server.js';

// No error shows a stack or a server path. The folder's name is one that SQL and globs each spell another way.

const root = temporaryFolder();
const data = join(root, "hidden's [hidden] hidden");
const DISCLOSURE = /hidden|modelyard-test-|node_modules|scratch\/|\\n\s+at |\.[jt]s:\d|Stack Trace/;
let server, client, parquet;

beforeAll(async () => {
  server = await startServer({ data: relative('.', data), flags: ['--log-level', 'silent'] });
  client = new ModelyardClient({ url: server.url });
  await client.upload('customers', toCsv(generateCustomers(200)));
  expect((await client.train(CHURN)).status).toBe('succeeded');
  parquet = await buffer(await client.exportDataset('customers', 'parquet'));
});
afterAll(async () => {
  await server.stop();
  rmSync(root, { recursive: true, force: true });
});

async function expectDiscreetFailure(path, body?) {
  const response = await fetch(server.url + path, {
    method: body ? 'POST' : 'GET',
    headers: body ? { 'content-type': 'application/json' } : {},
    body: body?.constructor === Object ? JSON.stringify(body) : body,
  });
  const text = await response.text();
  expect.soft(text, path).toMatch(/"error":[{"]|"errors":|"error_code":/);
  expect.soft(text, path).not.toMatch(DISCLOSURE);
  expect.soft(text, path).not.toContain(packageFile(''));
}

test('for static files and paths', async () => {
  for (const folder of ['/assets/', '/docs/static/']) {
    for (const name of ['none.js', '..%2f..%2fcli.js', '%00', '%zz', 'x'.repeat(300), 'index.html/x'])
      await expectDiscreetFailure(folder + name);
  }
});

test('for files that cannot be read', async () => {
  const spoilt = Buffer.from(parquet).fill(255, 4, parquet.length >> 1);
  const files = [
    parquet.subarray(0, 500),
    spoilt,
    gzipSync(parquet).subarray(0, 500),
    '[{"a": 1}, {"a": }]',
    'ARROW1\0\0broken',
  ];
  for (const file of files) await expectDiscreetFailure('/v1/datasets/other/versions', file);
  const metadata = Buffer.from(
    '{"class": "org.apache.spark.ml.clustering.KMeansModel", "sparkVersion": "3.5.0", "uid": "a", "paramMap": {}}',
  );
  await expectDiscreetFailure(
    '/v1/models/other/import',
    zipSync({ 'metadata/part-00000': metadata, 'data/part-0.parquet': spoilt }),
  );
});

test('for SQL', async () => {
  const counted = await client.query({
    sql: 'SELECT count(*) AS n FROM customers',
    from: { customers: 'customers' },
  });
  expect(counted.rows).toEqual([{ n: 200 }]);
  const statements = [
    'SELECT none FROM customers',
    'SELECT Churn::INTEGER FROM customers',
    'SELECT error(filename) FROM customers',
    "FROM '../*'",
    `SELECT ${'abs('.repeat(5000)}1${')'.repeat(5000)}`,
  ];
  for (const sql of statements)
    await expectDiscreetFailure('/v1/query', { sql, from: { customers: 'customers' } });
});

test.each([
  ['damaged', (path) => writeFileSync(path, readFileSync(path).subarray(0, 300))],
  ['missing', (path) => rmSync(path)],
])('when stored files are %s', async (_, spoil) => {
  const files = join(data, 'files');
  for (const name of readdirSync(files)) spoil(join(files, name));
  const csv = '/v1/datasets/customers/rows?format=csv';
  const requests = [
    ['/v1/datasets/customers/rows'],
    [csv],
    ['/v1/query', { sql: 'FROM customers', from: { customers: 'customers' } }],
    ['/v1/jobs?wait=true', CHURN],
    ['/v1/models/churn/batch?wait=true', { dataset: 'customers', output: 'scored' }],
    ['/v1/models/churn/predict', { instances: Array(3000).fill(CUSTOMER) }],
    ['/v1/models/churn/invocations', { dataframe_records: Array(3000).fill(CUSTOMER) }],
    ['/v1/models/churn/versions/1/artifact'],
    ['/v1/models/churn/feedback', { dataset: 'customers', idColumn: 'customerID', actualColumn: 'Churn' }],
    ['/graphql', { query: '{ rows(dataset: "customers") }' }],
  ];
  for (const [path, body] of requests) await expectDiscreetFailure(path, body);
});
