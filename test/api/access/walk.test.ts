import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSchema, getNamedType, isLeafType, isNonNullType, isInputObjectType } from 'graphql';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { permissionFor } from '../../../src/api/access/rules.js';
import { buildApp } from '../../../src/api/app.js';
import { resolveSettings } from '../../../src/api/settings.js';
import { bearer, TestServer } from '../../support/server.js';
import { openSocket } from '../../support/socket.js';

// Every route and root field that the server has is called by every kind of caller. The tables here are written
// from docs/guides/access.md, apart from the server's own.

const KEYS = {
  predict: { role: 'predict' },
  thisModel: { role: 'predict', models: ['x'] },
  otherModel: { role: 'predict', models: ['xx', 'X'] },
  read: { role: 'read' },
  write: { role: 'write' },
  admin: { role: 'admin' },
};
const STRANGERS = ['none', 'wrong', 'revoked'];

const ADMINS = ['admin'];
const WRITERS = ['write', ...ADMINS];
const READERS = ['read', ...WRITERS];
const REPORTERS = ['predict', 'thisModel', ...WRITERS];
const PREDICTORS = ['predict', 'thisModel', ...READERS];
const KEY_HOLDERS = Object.keys(KEYS);
const EVERYONE = [...STRANGERS, ...KEY_HOLDERS];

const ROUTES: [RegExp, string[]][] = [
  [/^GET \/(healthz|readyz|v2\/health\/(live|ready))$/, EVERYONE],
  [/^GET \/(|train|graphiql|datasets|jobs|(datasets|jobs|models|assets)\/\*)$/, EVERYONE],
  [/^GET \/(openapi\.json|docs(\/(|json|yaml|static\/.*))?)$/, EVERYONE],
  [/^(GET|POST) \/graphql$|^GET \/(v1\/server|v2\/?)$/, KEY_HOLDERS],
  [/^POST \/v1\/models\/x\/(predict|recommend|similar|invocations)$/, PREDICTORS],
  [/^GET \/v1\/models\/x\/(items|clusters|ping|health|version)$/, PREDICTORS],
  [/^GET \/v2\/models\/x(\/versions\/x)?(|\/config|\/ready)$/, PREDICTORS],
  [/^POST \/v2\/models\/x(\/versions\/x)?\/infer$/, PREDICTORS],
  [/^POST \/v1\/models\/x\/feedback$/, REPORTERS],
  [/^GET \/(metrics|v1\/(algorithms|sources))$|^POST \/(v1\/query|v2\/repository\/index)$/, READERS],
  [/^GET \/v1\/datasets(\/x(\/(versions|rows|correlations))?)?$/, READERS],
  [/^GET \/v1\/jobs(\/x(\/events)?)?$/, READERS],
  [
    /^GET \/v1\/models(\/x(\/(compare|monitor|versions\/x(\/artifact)?|aliases(\/x(\/history)?)?))?)?$/,
    READERS,
  ],
  [/^POST \/v1\/(datasets\/x\/(versions|derive|reread)|jobs(\/x\/cancel)?)$/, WRITERS],
  [/^POST \/v1\/models\/x\/(batch|labelled|mute|import|prune|aliases\/x\/rollback)$/, WRITERS],
  [/^PUT \/v1\/models\/x\/aliases\/x$/, WRITERS],
  [/^DELETE \/v1\/(datasets\/x|models\/x(\/(aliases|versions)\/x)?)$/, WRITERS],
  [/^(GET|POST) \/v1\/keys$|^DELETE \/v1\/keys\/x$/, ADMINS],
];

const FIELDS: [RegExp, string[]][] = [
  [/^query server$/, KEY_HOLDERS],
  [/^query (predict|recommend|similar|items|clusters)$/, PREDICTORS],
  [/^mutation feedback$/, REPORTERS],
  [/^query (models?|version|compare|release|history|monitor|jobs?|algorithms|sources)$/, READERS],
  [/^query (datasets?|datasetVersions|rows|correlations|query)$|^subscription job$/, READERS],
  [/^mutation (train|batch|cancelJob|derive|reread|labelled|mute|setAlias|rollback|prune)$/, WRITERS],
  [/^mutation delete(Alias|Version|Model|Dataset)$/, WRITERS],
  [/^query keys$|^mutation (create|revoke)Key$/, ADMINS],
];

const server = new TestServer();
const secrets = { none: undefined, wrong: 'myk_wrong' };
const routes = new Set<string>();

beforeAll(async () => {
  const listen = ({ fastify }) =>
    fastify.addHook('onRoute', ({ method, url }) => {
      for (const one of [method].flat()) routes.add(`${one} ${url.replace(/:\w+/g, 'x')}`);
    });
  subscribe('fastify.initialization', listen);
  await server.start();
  unsubscribe('fastify.initialization', listen);
  await server.lock();
  for (const [name, request] of Object.entries({ ...KEYS, revoked: { role: 'admin' } }))
    secrets[name] = (await server.client.createKey({ name, ...request })).key;
  await server.client.revokeKey('revoked');
});
afterAll(() => server.stop());

function expected(table: typeof ROUTES, operation: string) {
  const rules = table.filter(([pattern]) => pattern.test(operation));
  expect(rules.length, `who may call ${operation}?`).toBe(1);
  const refusal = (caller) => (STRANGERS.includes(caller) ? 'UNAUTHENTICATED' : 'FORBIDDEN');
  return Object.fromEntries(
    EVERYONE.map((caller) => [caller, rules[0][1].includes(caller) ? 'allowed' : refusal(caller)]),
  );
}

async function asEveryone(call: (key?: string) => Promise<string | number | undefined>) {
  const words = { 401: 'UNAUTHENTICATED', 403: 'FORBIDDEN', 500: 'INTERNAL' };
  const outcomes = {};
  for (const caller of EVERYONE) {
    const outcome = await call(secrets[caller]);
    outcomes[caller] = words[outcome] ?? (Object.values(words).includes(outcome) ? outcome : 'allowed');
  }
  return outcomes;
}

test('every route answers just the roles that it should', async () => {
  expect(routes.size).toBeGreaterThan(100);
  for (const route of routes) {
    const [method, path] = route.split(' ');
    const outcomes = await asEveryone(async (key) => {
      const url = path.replace('*', 'nothing.js');
      return (await server.app.inject({ method, url, headers: bearer(key) })).statusCode;
    });
    expect(outcomes, route).toEqual(expected(ROUTES, route.replace('HEAD', 'GET')));
  }
});

function literalOf(type) {
  const named = getNamedType(type);
  if (isInputObjectType(named)) return `{${requiredOf(Object.values(named.getFields()))}}`;
  return { Int: '1', Float: '1', JSON: '{}' }[named.name] ?? '"x"';
}
const requiredOf = (inputs) =>
  inputs.filter(({ type }) => isNonNullType(type)).map(({ name, type }) => `${name}: ${literalOf(type)}`);

async function overSocket(query, key) {
  const socket = await openSocket(server, bearer(key));
  if (socket.greeting.closed === 4403) return 'UNAUTHENTICATED';
  const { payload } = await socket.subscribe(query);
  socket.close();
  return payload[0].extensions.code;
}

async function overHttp(query, key) {
  const answer = await server.app.inject({
    method: 'POST',
    url: '/graphql',
    headers: bearer(key),
    body: { query },
  });
  // A query that is refused as malformed would show nothing about its field.
  expect([200, 401], answer.body).toContain(answer.statusCode);
  return answer.json().errors?.[0].extensions.code;
}

test('every GraphQL field answers just the roles that it should', async () => {
  const schema = buildSchema(readFileSync('schema.graphql', 'utf8'));
  for (const kind of ['query', 'mutation', 'subscription']) {
    for (const { name, args, type } of Object.values(schema.getRootType(kind).getFields())) {
      const given = requiredOf(args).join();
      const query = `${kind} { ${name}${given && `(${given})`} ${isLeafType(getNamedType(type)) ? '' : '{ __typename }'} }`;
      const wanted = expected(FIELDS, `${kind} ${name}`);
      if (kind === 'subscription') expect(await asEveryone((key) => overSocket(query, key))).toEqual(wanted);
      // The second is too long to be cached, and takes another path.
      else
        for (const text of [query, query + ' '.repeat(9000)])
          expect(await asEveryone((key) => overHttp(text, key)), query).toEqual(wanted);
    }
  }
});

test('an operation without a rule is denied, and an unknown path tells a stranger nothing', async () => {
  expect(() => permissionFor('GET /v1/new')).toThrow(/no rule/);
  const fresh = await buildApp(resolveSettings({ data: join(server.folder, 'other') }));
  expect(() => fresh.get('/v1/new', () => 'open')).toThrow(/no rule/);
  await fresh.close();
  for (const url of ['/v1/nothing', '/v2/nothing', '/healthz/../v1/models', '//v1/models', '/v1/%6dodels']) {
    const { status, headers } = await fetch(server.url + url);
    expect([status, headers.get('www-authenticate')], url).toEqual([401, 'Bearer']);
  }
});

test('a key for one model holds through refs, and outcomes from a dataset need write', async () => {
  const as = (name, path, body) => server.call('POST', path, body, bearer(secrets[name]));
  for (const [ref, status] of Object.entries({ 'x@1': 404, 'x%40staging': 404, 'y@x': 403, 'y%40x': 403 }))
    expect((await as('thisModel', `/v1/models/${ref}/recommend`, {})).status, ref).toBe(status);
  const fromDataset = { dataset: 'd', idColumn: 'a', actualColumn: 'b' };
  expect((await as('predict', '/v1/models/x/feedback', fromDataset)).status).toBe(403);
  expect((await as('write', '/v1/models/x/feedback', fromDataset)).status).toBe(404);
  const mutation = 'mutation { feedback(model: "x", dataset: "d") { matched } }';
  expect(await overHttp(mutation, secrets.predict)).toBe('FORBIDDEN');
  expect(await overHttp(mutation, secrets.write)).toBe('MODEL_NOT_FOUND');
});
