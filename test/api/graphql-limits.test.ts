import { getIntrospectionQuery } from 'graphql';
import { beforeAll, expect, test } from 'vitest';
import { generateCustomers } from '../support/data.js';
import { useServer } from '../support/server.js';
import { openSocket } from '../support/socket.js';

const server = useServer({ maxGraphqlRows: 300, maxGraphqlCost: 50_000 });
const times = (count, part) => Array.from({ length: count }, (_, index) => part(index)).join(' ');
const nested = (depth) =>
  `{ dataset(ref: "customers") ${'{ parents '.repeat(depth - 2)}{ name${' }'.repeat(depth)}`;

beforeAll(async () => {
  await server.upload('customers', generateCustomers(200));
  await server.train({ model: 'churn', dataset: 'customers', algorithm: 'linear-svm', target: 'Churn' });
});

async function refusalOf(query, variables?) {
  const { errors } = await server.graphql(query, variables);
  expect(errors.map(({ extensions }) => extensions.code)).toEqual(['TOO_LARGE']);
  return errors[0].message;
}

const doubling = times(40, (n) => `fragment f${n} on Query { ...f${n + 1} ...f${n + 1} }`);

test.each([
  ['depth', nested(16), /more than 15 fields deep/],
  ['depth past the parser', nested(20_000), /too deeply/],
  [
    'depth through a fragment',
    `{ dataset(ref: "a") { ...f } } fragment f on DatasetVersion ${'{ parents '.repeat(14)}{ name${' }'.repeat(15)}`,
    /deep/,
  ],
  ['aliases', `{ ${times(1001, (n) => `a${n}: __typename`)} }`, /1000 aliases/],
  ['fragments that double', `{ ...f0 } ${doubling} fragment f40 on Query { __typename }`, /4000 fields/],
  ['unused fragments', `{ __typename } ${doubling}`, /4000 fields/],
  ['a field repeated', `{ ${times(3000, () => '__typename')} }`, /repeats/],
  [
    'long arguments repeated',
    `{ ${times(30, () => `compare(model: "a", versions: [${times(500, String)}]) { model }`)} }`,
    /repeats/,
  ],
  ['tokens', `{ compare(model: "a", versions: [${times(250_000, () => 1)}]) { model } }`, /tokens/],
  ['scans', `{ ${times(3, (n) => `a${n}: rows(dataset: "customers", limit: 1)`)} }`, /costs more/],
  [
    'records',
    `{ model(name: "churn") { ${times(130, (n) => `a${n}: versions { version }`)} } }`,
    /costs more/,
  ],
  [
    'values in plain lists',
    `{ dataset(ref: "customers") { columns { ${times(900, (n) => `a${n}: histogram { from to count }`)} } } }`,
    /costs more/,
  ],
])('a request is refused for %s', async (_, query, message) => {
  // The third is compiled.
  for (let turn = 0; turn < (query.length < 8000 ? 3 : 1); turn++)
    expect(await refusalOf(query)).toMatch(message);
});

test('instances count together across aliases', async () => {
  const ask = (count) =>
    `query ($rows: [JSON!]!) { ${times(count, (n) => `a${n}: predict(model: "churn", instances: $rows) { version }`)} }`;
  const rows = generateCustomers(100);
  expect((await server.graphql(ask(3), { rows })).errors).toBeUndefined();
  expect(await refusalOf(ask(4), { rows })).toMatch(/400 instances/);
});

test('what tools and people send is within the limits', async () => {
  for (const query of [nested(15), getIntrospectionQuery({ inputValueDeprecation: true })])
    expect((await server.graphql(query)).errors).toBeUndefined();
  const asked = (instances) =>
    `predict(model: "churn", instances: ${instances}) { predictions { probabilities { probability } } }`;
  const rows = Array.from({ length: 300 }, (_, tenure) => ({ tenure, Contract: 'Month-to-month' }));
  const inline = await server.graphql(`{ ${asked(JSON.stringify(rows).replace(/"(\w+)":/g, '$1:'))} }`);
  expect(inline.data.predict.predictions).toHaveLength(300);
  expect(inline).toEqual(await server.graphql(`query ($rows: [JSON!]!) { ${asked('$rows')} }`, { rows }));
});

test('a malformed request is a 400 that says why, however long it is', async () => {
  const cases = {
    '{ nothing }': /Cannot query field/,
    '{ server {': /Syntax Error/,
    '{ ...a } fragment a on Query { ...a }': /within itself/,
    'query ($n: Int!) { models(limit: $n) { next } }': /\$n/,
  };
  for (const [query, message] of Object.entries(cases))
    for (const padding of ['', ' '.repeat(9000)]) {
      const { status, body } = await server.call('POST', '/graphql', { query: query + padding });
      expect([status, body.errors[0].message]).toEqual([400, expect.stringMatching(message)]);
    }
  for (const query of ['null', '{"kind":"Document","definitions":[]}'])
    expect((await server.graphql(query)).errors[0].message).toMatch(/must be GraphQL text/);
});

test('a subscription is validated and held to the same limits', async () => {
  const socket = await openSocket(server);
  const refusal = async (fields) =>
    (await socket.subscribe(`subscription { job(id: "a") { ${fields} } }`)).payload[0];
  expect(await refusal('nothing')).toMatchObject({ extensions: { code: 'INVALID_REQUEST' } });
  expect(await refusal(times(1001, (n) => `a${n}: id`))).toMatchObject({ extensions: { code: 'TOO_LARGE' } });
  socket.close();
});
