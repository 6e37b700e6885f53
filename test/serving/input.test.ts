import { beforeAll, expect, test } from 'vitest';
import { generate, generateCustomers, range } from '../support/data.js';
import { useServer } from '../support/server.js';

const server = useServer({ maxBodyBytes: 1_000_000 });
const row = {
  tenure: 30,
  Contract: 'One year',
  PaymentMethod: 'Card',
  MonthlyCharges: 70.5,
  SupportCalls: 2,
};
const route = '/v1/models/churn/predict';
const answers = async (...instances) => (await server.predict('churn', instances)).predictions;

beforeAll(async () => {
  await server.upload('customers', generateCustomers(1000));
  await server.train({
    model: 'churn',
    dataset: 'customers',
    algorithm: 'logistic-regression',
    target: 'Churn',
  });
});

test('a complete row is answered with no warning', async () => {
  expect(await server.predict('churn', [row])).toEqual({
    id: expect.any(String),
    model: 'churn',
    version: 1,
    warnings: [],
    predictions: [{ label: 'No', probabilities: { No: expect.any(Number), Yes: expect.any(Number) } }],
  });
});

test('an unseen category, a gap and an unknown column are answered, each with one warning that names it', async () => {
  const { predictions, warnings } = await server.predict('churn', [
    row,
    { ...row, Contract: 'Decade' },
    { ...row, Contract: 9, tenure: null, shoe: 44 },
  ]);
  expect(predictions).toHaveLength(3);
  expect(warnings.map(({ code, column, row }) => [code, column, row])).toEqual([
    ['UNSEEN_CATEGORY', 'Contract', 1],
    ['UNKNOWN_COLUMN', 'shoe', 2],
    ['MISSING_VALUE', 'tenure', 2],
  ]);
});

test('an integer column takes a fraction, and absent, null and blank are the same', async () => {
  const [low, between, high] = (await answers(...[30, 30.5, 31].map((tenure) => ({ ...row, tenure })))).map(
    ({ probabilities }) => probabilities.Yes,
  );
  expect([low > between, between > high]).toEqual([true, true]);
  const [absent, ...others] = await answers(
    ...[undefined, null, '', '  '].map((tenure) => ({ ...row, tenure })),
  );
  expect(others).toEqual([absent, absent, absent]);
});

test('a row scores the same reordered, as text, and over GraphQL', async () => {
  const [expected] = await answers(row);
  const asText = Object.fromEntries(
    Object.entries(row)
      .reverse()
      .map(([name, value]) => [name, ` ${value} `]),
  );
  expect(await answers(asText)).toEqual([expected]);
  const { data } = await server.graphql(
    'query($rows: [JSON!]!) { predict(model: "churn", instances: $rows) { predictions { label probabilities { label probability } } } }',
    { rows: [row] },
  );
  expect(data.predict.predictions).toEqual([
    {
      label: expected.label,
      probabilities: Object.entries(expected.probabilities).map(([label, probability]) => ({
        label,
        probability,
      })),
    },
  ]);
});

test('answers come in the order of the rows', async () => {
  const rows = range(3000).map((index) => ({ ...row, tenure: ((index * 37) % 3000) / 40 }));
  const scored = (await answers(...rows)).map(({ probabilities }, index) => [
    rows[index].tenure,
    probabilities.Yes,
  ]);
  expect(scored.toSorted((a, b) => a[0] - b[0])).toEqual(scored.toSorted((a, b) => b[1] - a[1]));
});

test('a request may override the threshold', async () => {
  expect((await server.predict('churn', [row], { threshold: 0.01 })).predictions[0].label).toBe('Yes');
  expect((await answers(row))[0].label).toBe('No');
});

test.each([['many'], ['0x10'], ['Infinity'], ['1e999'], [[1]], [{ a: 1 }]])(
  'the value %j is a 400 that names its row and column',
  async (tenure) => {
    expect(
      await server.refusal(400, 'INVALID_VALUE', 'POST', route, { instances: [row, { ...row, tenure }] }),
    ).toMatch(/Row 1, column "tenure"/);
  },
);

test.each([
  [{ instances: [row, { shoe: 44 }] }, 'NO_KNOWN_COLUMNS', /Row 1 has only "shoe".*"tenure"/],
  [{ instances: [{}] }, 'NO_KNOWN_COLUMNS', /Row 0 has no columns/],
  [{ instances: [] }, 'INVALID_REQUEST', /instances/],
  [{ instances: [[1, 2]] }, 'INVALID_REQUEST', /instances\[0\] must be an object/],
  [{ instance: [row] }, 'INVALID_REQUEST', /Did you mean "instances"/],
  [[row], 'INVALID_REQUEST', /must be an object/],
])('%j is refused', async (body, code, message) => {
  expect(await server.refusal(400, code, 'POST', route, body)).toMatch(message);
});

test('a malformed, mistyped or oversized body, and a wrong ref or call, get coded errors', async () => {
  const json = { 'content-type': 'application/json' };
  await server.refusal(400, 'INVALID_REQUEST', 'POST', route, '{"instances": [', json);
  await server.refusal(400, 'INVALID_REQUEST', 'POST', route, '', json);
  await server.refusal(400, 'INVALID_VALUE', 'POST', route, '{"instances": [{"tenure": 1e999}]}', json);
  expect(
    await server.refusal(400, 'INVALID_REQUEST', 'POST', route, '{}', {
      'content-type': 'application/x-www-form-urlencoded',
    }),
  ).toMatch(/application\/json/);
  await server.refusal(413, 'TOO_LARGE', 'POST', route, ' '.repeat(1_000_001), json);
  const body = { instances: [row] };
  expect(await server.refusal(404, 'MODEL_NOT_FOUND', 'POST', '/v1/models/chrun/predict', body)).toMatch(
    /Did you mean "churn"/,
  );
  await server.refusal(
    404,
    'VERSION_NOT_FOUND',
    'POST',
    '/v1/models/churn@99999999999999999999/predict',
    body,
  );
  await server.refusal(404, 'ALIAS_NOT_FOUND', 'POST', '/v1/models/churn@constructor/predict', body);
  await server.refusal(400, 'INVALID_NAME', 'POST', '/v1/models/..%2F..%2Fx/predict', body);
  await server.refusal(400, 'INVALID_REQUEST', 'POST', '/v1/models/%zz/predict', body);
  await server.refusal(404, 'ROUTE_NOT_FOUND', 'GET', route);
  expect(await server.refusal(400, 'WRONG_TASK', 'POST', '/v1/models/churn/recommend', { user: 1 })).toMatch(
    /Call predict/,
  );
});

test('an overflow is an error, never a null', async () => {
  await server.train({
    model: 'groups',
    dataset: 'customers',
    algorithm: 'kmeans',
    features: ['tenure', 'MonthlyCharges'],
  });
  const message = await server.refusal(400, 'INVALID_VALUE', 'POST', '/v1/models/groups/predict', {
    instances: [{ tenure: 1, MonthlyCharges: 1e308 }],
  });
  expect(message).toMatch(/Row 0, column "MonthlyCharges"/);
});

test("columns, categories and labels may have the language's own names", async () => {
  const names = ['__proto__', 'constructor'];
  const lines = generate(
    200,
    (random, index) => `${names[index % 2]},${random.next()},${random.next()},${names[index % 2]}`,
  );
  await server.upload('odd', ['__proto__,constructor,"it\'s ""x""; --",toString', ...lines].join('\n'));
  await server.train({
    model: 'constructor',
    dataset: 'odd',
    algorithm: 'logistic-regression',
    target: 'toString',
  });
  const body = '{"instances": [{"__proto__": "__proto__"}]}';
  const { text, body: answer } = await server.call('POST', '/v1/models/constructor/predict', body, {
    'content-type': 'application/json',
  });
  expect(text).toMatch(/"label":"__proto__","probabilities":\{"__proto__":0\.9\d+,"constructor":0\.0\d+\}/);
  expect(answer.warnings.map(({ code, column }) => [code, column])).toEqual([
    ['MISSING_VALUE', 'constructor'],
    ['MISSING_VALUE', 'it\'s "x"; --'],
  ]);
  expect((await server.call('GET', '/v1/datasets/odd/rows?limit=1')).text).toContain(
    '{"__proto__":"__proto__","constructor":0.',
  );
});
