import * as arrow from 'apache-arrow';
import Fastify from 'fastify';
import { beforeAll, expect, test } from 'vitest';
import { toCsv } from '../../examples/demo/generated.js';
import { protocolRoutes } from '../../src/api/protocols/index.js';
import { ModelyardError } from '../../src/base/errors.js';
import { Random } from '../../src/numeric/random.js';
import { useServer } from '../support/server.js';

const server = useServer();
const ACCOUNTS = ['9007199254740992', '9007199254740993'];
const NAMES = ['__proto__', 'plan', 'member', 'seen', 'born', 'account'];
const CELLS = [
  [1.5, 'basic', true, '2024-03-05T08:15:00', '1990-02-03', ACCOUNTS[0]],
  [null, 'plus', false, '2024-11-30T23:59:59', null, ACCOUNTS[1]],
  [-0.5, null, null, null, '1969-07-20', ACCOUNTS[1]],
];
const rowOf = (cells) => Object.fromEntries(NAMES.map((name, index) => [name, cells[index]]));
const reversed = NAMES.map((name, index) => ({ name, values: CELLS.map((cells) => cells[index]) })).reverse();
let expected;

beforeAll(async () => {
  const random = new Random(1);
  const time = () => new Date(random.below(1e9) * 1000).toISOString();
  const rows = Array.from({ length: 200 }, () => {
    const cells = [
      random.next(),
      ['basic', 'plus'][random.below(2)],
      random.next() < 0.5,
      time(),
      time().slice(0, 10),
    ];
    return { ...rowOf([...cells, ACCOUNTS[random.below(2)]]), y: cells[0] > random.next() ? 'yes' : 'no' };
  });
  await server.upload('rows', toCsv(rows));
  await server.train({
    model: 'm',
    dataset: 'rows',
    algorithm: 'logistic-regression',
    target: 'y',
    features: NAMES,
  });
  expected = await server.predict('m', CELLS.map(rowOf));
  expect(new Set(expected.warnings.map(({ code }) => code))).toEqual(new Set(['MISSING_VALUE']));
});

const post = (path, body, type) =>
  server.call('POST', path, body, { 'content-type': type, accept: 'application/json' });

test('CSV scores as JSON does', async () => {
  const lines = [NAMES, ...CELLS].map((cells) => cells.toReversed().join(','));
  const { body } = await post('/v1/models/m/predict', lines.join('\r\n'), 'text/csv');
  expect(body.predictions).toEqual(expected.predictions);
});

test('Arrow scores as JSON does', async () => {
  const asTime = (text) => Date.parse(text.length > 10 ? `${text}Z` : text);
  const kinds = [
    [new arrow.Int64(), BigInt],
    [new arrow.DateDay(), asTime],
    [new arrow.TimestampMicrosecond(), asTime],
    [new arrow.Bool(), Boolean],
    [new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8()), String],
    [new arrow.Float64(), Number],
  ];
  const children = kinds.map(
    ([type, convert], index) =>
      arrow.vectorFromArray(
        reversed[index].values.map((value) => (value === null ? null : convert(value))),
        type,
      ).data[0],
  );
  const fields = reversed.map(({ name }, index) => new arrow.Field(name, children[index].type, true));
  const data = arrow.makeData({ type: new arrow.Struct(fields), length: 3, children });
  const bytes = arrow.tableToIPC(new arrow.Table(new arrow.RecordBatch(new arrow.Schema(fields), data)));
  const { body } = await post('/v1/models/m/predict', bytes, 'application/vnd.apache.arrow.stream');
  expect(body.predictions).toEqual(expected.predictions);
});

const withBareAccounts = (body) => JSON.stringify(body).replace(/"(\d{16})"/g, '$1');

test('tensors score as JSON does, sent with no Content-Type', async () => {
  const datatypes = ['INT64', 'BYTES', 'BYTES', 'BOOL', 'BYTES', 'FP64'];
  const inputs = reversed.map(({ name, values }, index) => ({
    name,
    datatype: datatypes[index],
    shape: [3, 1],
    data: values,
  }));
  const request = Buffer.from(withBareAccounts({ id: 'mine', inputs }));
  const { body } = await server.call('POST', '/v2/models/m/versions/production/infer', request);
  expect(body).toMatchObject({ id: 'mine', model_name: 'm', model_version: '1', parameters: { version: 1 } });
  expect(body.parameters.id).toHaveLength(expected.id.length);
  expect(body.outputs).toMatchObject([
    { name: 'predict', shape: [3], data: expected.predictions.map(({ label }) => label) },
    {
      name: 'predict_proba',
      shape: [3, 2],
      parameters: { labels: '["no","yes"]' },
      data: expected.predictions.flatMap(({ probabilities: { no, yes } }) => [no, yes]),
    },
  ]);
});

test("MLflow's bodies score as JSON does", async () => {
  const inputs = Object.fromEntries(reversed.map(({ name, values }) => [name, values]));
  const invoke = async (body) =>
    (await post('/v1/models/m@1/invocations', withBareAccounts(body), 'application/json')).body;
  expect((await invoke({ inputs, params: { details: true } })).predictions).toEqual(expected.predictions);
  expect(await invoke({ dataframe_split: { columns: NAMES, data: CELLS } })).toMatchObject({
    predictions: expected.predictions.map(({ label }) => label),
    model: 'm',
    version: 1,
    warnings: expected.warnings,
  });
});

test('the probes answer for what exists', async () => {
  const statusOf = async (path) => (await server.call('GET', path)).status;
  for (const path of ['/v2', '/v2/', '/v2/health/ready', '/v2/models/m/versions/1/config'])
    expect(await statusOf(path)).toBe(200);
  for (const probe of ['ping', 'health', 'version']) {
    expect(await statusOf(`/v1/models/m/${probe}`)).toBe(200);
    expect(await statusOf(`/v1/models/m@9/${probe}`)).toBe(404);
  }
});

test("errors take their protocol's form", async () => {
  const inference = { error: expect.any(String) };
  const mlflow = (code) => ({ error_code: code, message: expect.any(String) });
  for (const [path, type, status, form] of [
    ['/v2/models/m/infer', 'text/plain', 400, inference],
    ['/v2/models/absent/infer', 'application/json', 404, inference],
    ['/v2/models/%zz/infer', 'application/json', 400, inference],
    ['/v2/nowhere', 'application/json', 404, inference],
    ['/v1/models/m/invocations', 'application/json', 400, mlflow('BAD_REQUEST')],
    ['/v1/models/m/invocations', 'text/plain', 415, mlflow('BAD_REQUEST')],
    ['/v1/models/m/invocations', 'text/csv; charset=utf-16', 415, mlflow('BAD_REQUEST')],
    ['/v1/models/absent/invocations', 'application/json', 404, mlflow('RESOURCE_DOES_NOT_EXIST')],
  ]) {
    const answer = await post(path, '{', type);
    expect([answer.status, answer.headers.get('content-type'), answer.body], path).toEqual([
      status,
      'application/json',
      form,
    ]);
  }
});

test("so do a hook's, and a 503 says when to try again", async () => {
  const app = Fastify();
  app.addHook('onRequest', () => Promise.reject(new ModelyardError('OVERLOADED', 'Busy.')));
  await protocolRoutes(app, { registry: {}, settings: {} });
  for (const [url, body] of [
    ['/v2/models/m/infer', { error: 'Busy.' }],
    ['/v2/nowhere', { error: 'Busy.' }],
    ['/v1/models/m/invocations', { error_code: 'TEMPORARILY_UNAVAILABLE', message: 'Busy.' }],
  ]) {
    const answer = await app.inject({ method: 'POST', url });
    expect([answer.statusCode, answer.headers['retry-after'], answer.json()]).toEqual([503, '1', body]);
  }
});
