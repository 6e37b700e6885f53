import { tableFromIPC } from 'apache-arrow';
import { beforeAll, expect, test, vi } from 'vitest';
import { range } from '../support/data.js';
import { useServer } from '../support/server.js';

const server = useServer({ workers: 1 });
const rows = range(400).map((row) => ({ x: row, y: row * (2 + Math.sin(row * row)) }));
const SPEC = { model: 'm', dataset: 'rows', algorithm: 'linear-regression', target: 'y' };
const instances = [{ x: 300 }];
const post = async (path, ...rest) => (await server.call('POST', path, ...rest)).body;
let expected;

beforeAll(async () => {
  await server.upload('rows', rows);
  await server.train(SPEC);
  await server.train({ ...SPEC, split: { test: 0 } });
  [expected] = (await server.client.predict('m', { instances, interval: 0.9 })).predictions;
});

test('every transport gives the same bounds', async () => {
  expect(expected.lower).toBeLessThan(expected.upper);
  const { predictions } = await post('/v1/models/m/invocations', { instances, params: { interval: 0.9 } });
  expect(predictions).toEqual([expected]);

  const inputs = [{ name: 'x', datatype: 'FP64', shape: [1], data: [300] }];
  const { outputs } = await post('/v2/models/m/infer', { inputs, parameters: { interval: 0.9 } });
  expect(outputs.map(({ data }) => data[0])).toEqual([expected.value, expected.lower, expected.upper]);

  const query =
    '{ predict(model: "m", instances: [{x: 300}], interval: 0.9) { predictions { value lower upper } } }';
  expect((await server.graphql(query)).data.predict.predictions).toEqual([expected]);

  const headers = { 'content-type': 'text/csv', accept: 'application/vnd.apache.arrow.stream' };
  const arrow = await fetch(`${server.url}/v1/models/m/predict?interval=0.9`, {
    method: 'POST',
    headers,
    body: 'x\n300\n',
  });
  const { prediction: value, ...bounds } = tableFromIPC(await arrow.arrayBuffer())
    .get(0)
    .toJSON();
  expect({ value, ...bounds }).toEqual(expected);
});

test('a batch adds the bounds, and is refused at once for a version without them', async () => {
  const request = { dataset: 'rows', output: 'scores', interval: 0.9 };
  await post('/v1/models/m/batch?wait=true', request);
  const { text } = await server.call('GET', '/v1/datasets/scores/rows?format=csv');
  const lines = text.split(/\r?\n/);
  expect(lines[0]).toContain('prediction,lower,upper,error');
  expect(lines[301].split(',').slice(2, 5).map(Number)).toEqual(Object.values(expected));
  await server.refusal(400, 'WRONG_TASK', 'POST', '/v1/models/m@2/batch', request);
  await server.refusal(400, 'INVALID_REQUEST', 'POST', '/v1/models/m/batch', { ...request, interval: 90 });
});

test('an export keeps them', async () => {
  const file = await (await fetch(`${server.url}/v1/models/m/versions/1/artifact`)).arrayBuffer();
  await post('/v1/models/copy/import', Buffer.from(file));
  expect((await server.predict('copy@1', instances, { interval: 0.9 })).predictions).toEqual([expected]);
});

test('a shadow without them fails the rows that ask for them', async () => {
  await server.client.setAlias('m', 'production', { version: 1, shadow: { version: 2 } });
  await server.predict('m', instances, { interval: 0.9 });
  await vi.waitFor(
    async () => expect(JSON.stringify(await server.client.monitor('m'))).toContain('"failed":1'),
    5000,
  );
});
