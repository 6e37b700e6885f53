import { readFileSync } from 'node:fs';
import { buildSchema } from 'graphql';
import { createClient } from 'graphql-ws';
import { beforeAll, expect, test } from 'vitest';
import WebSocket from 'ws';
import * as datasets from '../../src/contract/datasets.js';
import * as jobs from '../../src/contract/jobs.js';
import * as metrics from '../../src/contract/metrics.js';
import * as models from '../../src/contract/models.js';
import * as monitoring from '../../src/contract/monitoring.js';
import * as releases from '../../src/contract/releases.js';
import * as serving from '../../src/contract/serving.js';
import { TrainSpec } from '../../src/contract/spec.js';
import { generateCustomers, generateRatings } from '../support/data.js';
import { useServer } from '../support/server.js';

const server = useServer();

beforeAll(async () => {
  await server.upload('customers', generateCustomers(300));
  await server.upload('ratings', generateRatings(60, 80, 10));
});

test("each GraphQL type has every field of REST's shape of that name", () => {
  const schema = buildSchema(readFileSync('schema.graphql', 'utf8'));
  const shapes = {
    ...datasets,
    ...jobs,
    ...metrics,
    ...models,
    ...monitoring,
    ...releases,
    ...serving,
    TrainInput: TrainSpec,
    Column: datasets.ColumnProfile,
  };
  const shared = Object.entries(shapes).filter(([name, shape]) => shape.properties && schema.getType(name));
  expect(shared.length).toBeGreaterThan(15);
  for (const [name, shape] of shared) {
    expect(Object.keys(schema.getType(name).getFields()), name).toEqual(
      expect.arrayContaining(Object.keys(shape.properties)),
    );
  }
});

test('train, follow by subscription, read nested results, move the alias', async () => {
  const started = await server.graphql(`mutation {
    train(spec: {model: "churn", dataset: "customers", algorithm: "logistic-regression", target: "Churn", params: {regParam: 0.01}, split: {test: 0.3, by: null}, seed: null}) { id status }
  }`);
  expect(started.data.train.status).toBe('queued');
  const sockets = createClient({
    url: `${server.url.replace('http', 'ws')}/graphql`,
    webSocketImpl: WebSocket,
  });
  const follow = async (id) => {
    const updates = [];
    for await (const update of sockets.iterate({
      query: 'subscription($id: ID!) { job(id: $id) { status progress } }',
      variables: { id },
    }))
      updates.push(update);
    return updates;
  };
  expect((await follow(started.data.train.id)).at(-1).data.job).toEqual({ status: 'succeeded', progress: 1 });
  expect(JSON.stringify(await follow('none').catch((errors) => errors))).toContain('JOB_NOT_FOUND');
  await sockets.dispose();

  const { data } = await server.graphql(
    '{ model(name: "churn") { name aliases versions { version algorithm rows { test } metrics { auc } dataset { name rows } } } }',
  );
  const {
    metrics: { auc },
  } = await server.client.version('churn', 1);
  expect(data.model).toEqual({
    name: 'churn',
    aliases: { production: 1 },
    versions: [
      {
        version: 1,
        algorithm: 'logistic-regression',
        rows: { test: 90 },
        metrics: { auc },
        dataset: { name: 'customers', rows: 300 },
      },
    ],
  });
  expect(
    (await server.graphql('mutation { setAlias(model: "churn", alias: "staging", version: 1) { version } }'))
      .data.setAlias,
  ).toEqual({ version: 1 });
  expect((await server.graphql('mutation { deleteAlias(model: "churn", alias: "staging") }')).data).toEqual({
    deleteAlias: true,
  });
  expect(
    (await server.graphql('{ history(model: "churn", alias: "staging") { items { action } } }')).data.history
      .items,
  ).toEqual([{ action: 'delete' }, { action: 'set' }]);
});

test('auto is the default, and its refitted version can be challenged on the same table', async () => {
  const spec = {
    model: 'default',
    dataset: 'customers',
    target: 'Churn',
    effort: 'quick',
    split: { test: 0.4 },
  };
  const live = await server.train({ ...spec, features: ['MonthlyCharges'] });
  const { data } = await server.graphql(
    `mutation ($spec: TrainInput!) {
      train(spec: $spec, wait: true) { spec activity promotion { evidence { outcomes reference } } }
    }`,
    { spec: { ...spec, promote: 'if-better', monotone: { tenure: 'decreasing' } } },
  );
  expect(data.train).toMatchObject({
    spec: { algorithm: 'auto', refit: true },
    promotion: { evidence: { outcomes: live.rows.test, reference: expect.closeTo(live.metrics.auc, 10) } },
  });
  const read = await server.graphql(
    '{ version(model: "default", version: 1) { algorithm columns { column treatedAs reason } trials { weight } } }',
  );
  expect(read.data.version).toEqual({
    algorithm: 'ensemble',
    columns: live.columns,
    trials: live.trials.map(({ weight = null }) => ({ weight })),
  });
});

test('recommend, clusters and rows equal their REST answers', async () => {
  await server.train({
    model: 'films',
    dataset: 'ratings',
    algorithm: 'als',
    user: 'userId',
    item: 'movieId',
  });
  await server.train({
    model: 'groups',
    dataset: 'customers',
    algorithm: 'kmeans',
    features: ['tenure'],
    params: { k: 2 },
  });
  const { data } = await server.graphql(`{
    recommend(model: "films", user: 4, n: 3) { version source items { item score attributes } }
    clusters(model: "groups") { clusters { cluster size center } }
    rows(dataset: "ratings", limit: 2)
  }`);
  expect((await server.call('POST', '/v1/models/films/recommend', { user: 4, n: 3 })).body).toMatchObject(
    data.recommend,
  );
  expect((await server.call('GET', '/v1/models/groups/clusters')).body).toMatchObject(data.clusters);
  expect(data.rows).toEqual(await server.client.rows('ratings', { limit: 2 }));
  const rounded = await server.graphql(
    'query($user: ID) { recommend(model: "films", user: $user) { source } }',
    { user: 2 ** 53 },
  );
  expect(rounded.errors[0].extensions.code).toBe('INVALID_VALUE');
  await server.refusal(400, 'WRONG_TASK', 'POST', '/v1/models/films/predict', {
    instances: [{ userId: 1, movieId: 1 }],
  });
});

test.each([
  ['{ model(name: "none") { name } }', 'MODEL_NOT_FOUND'],
  ['{ predict(model: "churn", instances: [{tenure: "many"}]) { version } }', 'INVALID_VALUE'],
  ['{ predict(model: "churn", instances: [3]) { version } }', 'INVALID_REQUEST'],
  ['{ recommend(model: "films", n: 0) { version } }', 'INVALID_REQUEST'],
  [
    'mutation { train(spec: {model: "m", dataset: "customers", algorithm: "kmeans", scale: "odd"}) { id } }',
    'INVALID_REQUEST',
  ],
  ['{ nope }', 'INVALID_REQUEST'],
  ['{ model(', 'INVALID_REQUEST'],
  ['query($n: Int!) { jobs(limit: $n) { next } }', 'INVALID_REQUEST'],
  ['{}', 'INVALID_REQUEST'],
  ['', 'INVALID_REQUEST'],
  [undefined, 'INVALID_REQUEST'],
])('%s fails with extensions.code %s', async (query, code) => {
  const { status, body } = await server.call('POST', '/graphql', { query, variables: {} });
  expect(status).toBeLessThan(500);
  expect(body.errors[0].extensions.code).toBe(code);
});

test('the pages and all that they load are served from here', async () => {
  for (const page of ['/docs', '/graphiql']) {
    const response = await fetch(server.url + page);
    const links = [...(await response.text()).matchAll(/(?:src|href)="(?!data:)([^"]+)"/g)].map(
      ([, link]) => new URL(link, response.url),
    );
    expect(links.length).toBeGreaterThan(1);
    expect(links.filter(({ origin }) => origin !== server.url)).toEqual([]);
    for (const link of links) expect((await fetch(link, { method: 'HEAD' })).status, link.href).toBe(200);
  }
  const { body: document } = await server.call('GET', '/openapi.json');
  expect(document.paths['/v1/jobs'].post.requestBody.content['application/json'].schema.required).toEqual([
    'model',
    'dataset',
  ]);
  expect((await server.call('GET', '/v1/algorithms')).body.items.map(({ name }) => name)).toContain(
    'linear-svm',
  );
  expect([
    (await server.call('GET', '/healthz')).status,
    (await server.call('GET', '/readyz')).status,
  ]).toEqual([200, 200]);
});
