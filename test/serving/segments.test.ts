import { tableFromIPC } from 'apache-arrow';
import { beforeAll, expect, test } from 'vitest';
import { generate } from '../support/data.js';
import { useServer } from '../support/server.js';

const server = useServer();
const instances = [
  { age: 22, visits: 30 },
  { age: 22, visits: -40 },
];
const post = (path, body, headers = {}) =>
  fetch(server.url + path, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: JSON.stringify(body),
  });

let version;
beforeAll(async () => {
  const rows = generate(100, (random, row) => ({
    age: [22, 70][row % 2] + random.normal(),
    visits: [30, 6][row % 2] + random.normal(),
  }));
  await server.upload('shoppers', rows);
  version = await server.train({ model: 'kinds', dataset: 'shoppers', task: 'clustering', effort: 'quick' });
});

test('the task alone trains segments, which GraphQL describes and predicts', async () => {
  expect(version).toMatchObject({ algorithm: 'kmeans', spec: { algorithm: 'auto', params: { k: 2 } } });
  const { data } = await server.graphql(
    `query ($instances: [JSON!]!) {
      clusters(model: "kinds") { clusters { description } }
      predict(model: "kinds", instances: $instances) { predictions { cluster outlier } }
    }`,
    { instances },
  );
  const { predictions } = data.predict;
  expect(predictions.map(({ outlier }) => outlier)).toEqual([false, true]);
  expect(data.clusters.clusters[predictions[0].cluster].description).toContain('age low, 22 against 46');
});

test('Arrow and the inference protocol give outlier last', async () => {
  const arrow = await post(
    '/v1/models/kinds/predict',
    { instances },
    { accept: 'application/vnd.apache.arrow.stream' },
  );
  const table = tableFromIPC(new Uint8Array(await arrow.arrayBuffer()));
  expect(table.schema.names).toEqual(['prediction', 'distance', 'outlier']);
  expect([...table.getChild('outlier')]).toEqual([false, true]);

  const inputs = ['age', 'visits'].map((name) => ({
    name,
    datatype: 'FP64',
    shape: [2],
    data: instances.map((row) => row[name]),
  }));
  const { body } = await server.call('POST', '/v2/models/kinds/infer', { inputs });
  expect(body.outputs.at(-1)).toEqual({ name: 'outlier', datatype: 'BOOL', shape: [2], data: [false, true] });
  const binary = await post('/v2/models/kinds/infer', {
    inputs,
    outputs: [{ name: 'outlier', parameters: { binary_data: true } }],
  });
  const bytes = new Uint8Array(await binary.arrayBuffer());
  expect([...bytes.subarray(Number(binary.headers.get('inference-header-content-length')))]).toEqual([0, 1]);
});

test("a batch adds outlier after error, and leaves the input's own column alone", async () => {
  await server.upload(
    'visitors',
    [...instances, { age: 'old', visits: 1 }].map((row) => ({ ...row, outlier: 'mine' })),
  );
  const { body: job } = await server.call('POST', '/v1/models/kinds/batch?wait=true', {
    dataset: 'visitors',
    output: 'scored',
  });
  const rows = await server.client.rows(job.output.name);
  expect(Object.keys(rows[0]).slice(2)).toEqual(['outlier', 'prediction', 'distance', 'error', 'outlier_2']);
  expect(rows.map((row) => [row.outlier_2, row.error !== null])).toEqual([
    [false, false],
    [true, false],
    [null, true],
  ]);
});
