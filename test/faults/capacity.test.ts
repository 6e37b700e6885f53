import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { CHURN, CUSTOMER, ENDLESS, useCappedServer } from '../support/capped-server.js';

// Past capacity the server answers 503 with Retry-After, and takes work again once there is room.

const PREDICT = '/v1/models/churn/predict';
const rows = (count) => JSON.stringify({ instances: Array(count).fill(CUSTOMER) });
const head = (path, bytes) =>
  `POST ${path} HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json\r\ncontent-length: ${bytes}\r\n\r\n`;
const eventually = (check) => vi.waitFor(check, { timeout: 20_000, interval: 100 });

const server = useCappedServer({
  maxQueuedJobs: 2,
  maxListeners: 1,
  maxWaitingTasks: 1,
  maxWaitingRequests: 2,
  maxBufferedBytes: 20_000_000,
});

/** Resolves once the server has taken in the announcement of a body. */
async function announce(bytes) {
  const { socket } = server.open(head(PREDICT, bytes).replace('\r\n', '\r\nexpect: 100-continue\r\n'));
  await once(socket, 'data');
  return socket;
}

/** Expects some of each, and nothing else. */
function expectSomeRefused(answers, flag) {
  expect(new Set(answers.map(({ status }) => status))).toEqual(new Set([200, 503]));
  for (const { text, headers } of answers.filter(({ status }) => status === 503)) {
    expect(text).toContain(flag);
    expect(headers.get('retry-after')).toBe('1');
  }
}

test('the queue of jobs, over REST and GraphQL, and their listeners', async () => {
  const running = await server.client.submit(ENDLESS);
  await eventually(async () => expect((await server.client.job(running.id)).status).toBe('running'));
  const queued = [await server.client.submit(ENDLESS), await server.client.submit(ENDLESS)];
  await server.refuses(503, '--max-queued-jobs', 'POST', '/v1/jobs', CHURN);
  await server.refuses(503, '--max-queued-jobs', 'POST', '/v1/models/churn/batch', {
    dataset: 'customers',
    output: 'scored',
  });
  const query =
    'mutation { train(spec: {model: "churn", dataset: "customers", algorithm: "logistic-regression", target: "Churn"}) { id } }';
  // After another mutation has run, the request as a whole must not be sent again.
  const afterAnother = query.replace('train', 'prune(model: "churn") { kept } train');
  for (const [text, wanted] of [
    [query, 503],
    [afterAnother, 200],
  ]) {
    const { status, body, headers } = await server.call('POST', '/graphql', { query: text });
    expect([status, headers.get('retry-after')]).toEqual([wanted, '1']);
    expect(body.errors).toMatchObject([{ extensions: { code: 'OVERLOADED' } }]);
  }

  const path = `/v1/jobs/${running.id}`;
  const stream = await fetch(`${server.url}${path}/events`);
  await server.refuses(503, '--max-listeners', 'GET', `${path}/events`);
  await server.refuses(503, '--max-listeners', 'GET', `${path}?wait=true`);
  await stream.body.cancel();
  await eventually(async () => {
    const next = await fetch(`${server.url}${path}/events`);
    await next.body.cancel();
    expect(next.status).toBe(200);
  });

  await server.client.cancel(queued.pop().id);
  queued.push(await server.client.submit(ENDLESS));
  for (const { id } of [...queued, running]) await server.client.cancel(id);
});

test.each([
  ['uploads', '/v1/datasets/other/versions', 3],
  ['imports', '/v1/models/other/import', 2],
])(
  '%s are refused before they are sent, and one that is given up frees its place',
  async (_, path, places) => {
    const held = Array.from({ length: places }, () => server.open(`${head(path, 1000)}a,b\n`));
    await eventually(() => expect(readdirSync(join(server.data, 'scratch'))).toHaveLength(places));
    await server.refuses(503, '--max-waiting-tasks', 'POST', path, ' ');
    for (const { socket } of held) socket.destroy();
    await eventually(() => server.refuses(400, /INVALID_(FILE|ARTIFACT)/, 'POST', path, ' '));
    await eventually(() => expect(readdirSync(join(server.data, 'scratch'))).toEqual([]));
  },
);

test.each([
  ['POST', '/v1/query', { sql: 'SELECT 1' }, '--max-waiting-tasks'],
  ['GET', '/v1/datasets/customers/rows?limit=2000', undefined, '--max-waiting-tasks'],
  ['GET', '/v1/models/churn/monitor', undefined, '--max-waiting-tasks'],
  ['POST', PREDICT, rows(2500), '--max-waiting-requests'],
])('a burst of %s %s', async (method, path, body, flag) => {
  expectSomeRefused(
    await Promise.all(Array.from({ length: 16 }, () => server.call(method, path, body))),
    flag,
  );
  expect((await server.call(method, path, body)).status).toBe(200);
});

test('large predictions whose callers have gone are not scored', async () => {
  const counts = async () => {
    const { requests, errors } = await server.client.monitor('churn');
    return { requests, errors };
  };
  const before = await counts();
  const body = JSON.stringify({ instances: Array(60_000).fill({ tenure: 1 }), explain: true });
  // Two are scored and two wait, so the first answer is a refusal.
  const callers = Array.from({ length: 5 }, () => server.open(head(PREDICT, body.length) + body).socket);
  const [first] = await Promise.race(callers.map((socket) => once(socket, 'data')));
  for (const socket of callers) socket.destroy();
  expect(first.toString()).toMatch(/^HTTP\/1.1 503/);
  await eventually(async () =>
    expect(await counts()).toEqual({ requests: before.requests + 2, errors: before.errors + 3 }),
  );
});

test('large bodies in memory, whether their length is announced or not', async () => {
  const held = await announce(19_900_000);
  await server.refuses(503, '--max-buffered-bytes', 'POST', PREDICT, rows(1000));
  await server.refuses(503, '--max-buffered-bytes', 'POST', PREDICT, new Blob([rows(1000)]).stream());
  expect((await server.call('POST', PREDICT, new Blob([rows(10)]).stream())).status).toBe(200);
  held.destroy();
  await eventually(async () => {
    const { body } = await server.call('POST', PREDICT, new Blob([rows(1000)]).stream());
    expect(body.predictions).toHaveLength(1000);
  });
});

test('more small requests than can be answered in time', async () => {
  await server.restart({ maxWaitMs: 1, stallSeconds: 1 });
  const request = head(PREDICT, rows(1).length) + rows(1);
  const health = 'GET /healthz HTTP/1.1\r\nhost: localhost\r\nconnection: close\r\n\r\n';
  await server.client.predict('churn', { instances: [CUSTOMER] });
  const answers = (await server.open(request.repeat(500) + health).answer).split('HTTP/1.1 ').slice(1);
  expect(answers).toHaveLength(501);
  expect(answers.pop()).toMatch(/^200/);
  expect(answers[0]).toMatch(/^200/);
  const refused = answers.filter((answer) => !answer.startsWith('200'));
  expect(refused.length).toBeGreaterThan(0);
  for (const answer of refused) expect(answer).toMatch(/^503[^]*retry-after: 1[^]*--max-wait-ms/);
});

test('a client that stalls is dropped, and slow work is not', async () => {
  const job = await server.client.submit(ENDLESS);
  const waiting = server.call('GET', `/v1/jobs/${job.id}?wait=true`);
  const trickling = server.open(head(PREDICT, 1000));
  const trickle = setInterval(() => trickling.socket.write(' '), 200);
  const stalled = [
    server.open(''),
    server.open('GET /healthz HTTP/1.1\r\nhost: local'),
    server.open(`${head('/v1/datasets/other/versions', 1000)}a,b\n`),
    server.open(head(PREDICT, 1000).replace('\r\n', '\r\nupgrade: websocket\r\n')),
    trickling,
  ];
  const answers = await Promise.all(stalled.map(({ answer }) => answer)).finally(() =>
    clearInterval(trickle),
  );
  for (const answer of answers) expect(answer).toMatch(/^HTTP\/1.1 408[^]*REQUEST_STALLED.*--stall-seconds/);
  await sleep(1000);
  await server.client.cancel(job.id);
  expect((await waiting).body.status).toBe('cancelled');
  await eventually(() => expect(readdirSync(join(server.data, 'scratch'))).toEqual([]));
});

test('a client that does not read its answer loses its place', async () => {
  const body = JSON.stringify({ instances: Array(50_000).fill(CUSTOMER), explain: true });
  const deaf = await announce(body.length);
  const other = rows(1).padEnd(20_000_001 - body.length);
  deaf.pause().write(body);
  await server.refuses(503, '--max-buffered-bytes', 'POST', PREDICT, other);
  await eventually(async () => expect((await server.call('POST', PREDICT, other)).status).toBe(200));
  deaf.destroy();
});
