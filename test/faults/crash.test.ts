import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { json, text } from 'node:stream/consumers';
import { once } from 'node:events';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { commandLine } from '../support/cli.js';
import { generateCustomers, generateRatings, toCsv } from '../support/data.js';
import { ServerProcess } from '../support/server-process.js';
import { temporaryFolder } from '../support/server.js';

const server = new ServerProcess(temporaryFolder());
const churn = {
  model: 'churn',
  dataset: 'customers',
  algorithm: 'linear-svm',
  target: 'Churn',
  threshold: 0.3,
};
const films = {
  model: 'films',
  dataset: 'ratings',
  algorithm: 'als',
  user: 'userId',
  item: 'movieId',
  rating: 'rating',
};
const instances = generateCustomers(20, 5);
const INTERRUPTED = { status: 'failed', version: null, error: { code: 'INTERRUPTED' } };

const answers = async ({ client } = server) => [
  (await client.predict('churn', { instances })).predictions,
  (await client.predict('groups', { instances })).predictions,
  (await client.recommend('films', { user: 3 })).items,
  (await client.models()).items.map(({ aliases }) => aliases),
];
let before;

beforeAll(async () => {
  const { client } = await server.start();
  await client.upload('customers', toCsv(generateCustomers(300)));
  await client.upload('ratings', toCsv(generateRatings(200, 400, 30)));
  for (const spec of [churn, films, { model: 'groups', dataset: 'customers', algorithm: 'kmeans' }])
    await client.train(spec);
  before = await answers();
});
afterAll(async () => {
  await server.stop('SIGKILL');
  rmSync(server.folder, { recursive: true });
});

async function startEndless({ client } = server) {
  const { id } = await client.submit({
    ...films,
    params: { implicitPrefs: false, rank: 500, maxIter: 1000 },
  });
  await vi.waitFor(async () => expect((await client.job(id)).phase).toBe('fit'), 60_000);
  return id;
}

test('a crashed trainer fails only its job', async () => {
  const id = await startEndless();
  const queued = await server.client.submit({ ...churn, seed: 1 });
  process.kill(server.children()[0], 'SIGKILL');
  expect(await server.client.wait(id)).toMatchObject({
    status: 'failed',
    version: null,
    error: { code: 'WORKER_CRASHED', message: expect.stringContaining('SIGKILL') },
  });
  expect(await answers()).toEqual(before);
  expect((await server.client.wait(queued.id)).status).toBe('succeeded');
});

/** The 19th field of a thread's `stat`; the second, its name, may hold spaces. */
const nicenessOfThreads = (pid) =>
  readdirSync(`/proc/${pid}/task`).map(
    (thread) => readFileSync(`/proc/${pid}/task/${thread}/stat`, 'utf8').split(') ')[1].split(' ')[16],
  );

test('the next job takes the spare trainer, and does not fail if the spare has died', async () => {
  await vi.waitFor(() => expect(server.children()).toHaveLength(1), 60_000);
  const spare = server.children();
  const id = await startEndless();
  expect(server.children()).toEqual(spare);
  if (process.platform === 'linux') expect(new Set(nicenessOfThreads(spare[0]))).toEqual(new Set(['19']));
  await server.client.cancel(id);

  await vi.waitFor(() => expect(server.children()).toHaveLength(1), 60_000);
  const [next] = server.children();
  process.kill(next, 'SIGKILL');
  // Signal 0 finds a process until its parent has noticed its end.
  await vi.waitFor(() => expect(() => process.kill(next, 0)).toThrow(), 60_000);
  expect((await server.client.train({ ...churn, seed: 5 })).status).toBe('succeeded');
});

test('a second server on the folder is refused, and disturbs nothing', async () => {
  const id = await startEndless();
  const second = await commandLine(server)(['serve', '--port', '0', '--data', server.folder]);
  expect(second).toMatchObject({
    code: 1,
    err: expect.stringContaining('Another server is using this data folder'),
  });
  expect(readdirSync(join(server.folder, 'scratch'))).toHaveLength(1);
  expect((await server.client.cancel(id)).status).toBe('cancelled');
});

test('after kill -9 a busy trainer ends, what it left is cleared, and the queue goes on', async () => {
  const id = await startEndless();
  const queued = await server.client.submit({ ...churn, seed: 2 });
  const files = readdirSync(join(server.folder, 'files'));
  expect(server.children()).toHaveLength(1);
  await server.stop('SIGKILL');
  await vi.waitFor(() => expect(server.children()).toEqual([]), 60_000);
  writeFileSync(join(server.folder, 'files', 'f'.repeat(64)), 'moved in, but never committed');

  const { client } = await server.start();
  expect(await client.job(id)).toMatchObject(INTERRUPTED);
  const { version } = await client.wait(queued.id);
  expect(await answers()).toEqual(before);
  expect(readdirSync(join(server.folder, 'files')).sort()).toEqual(
    [...files, (await client.version('churn', version)).sha256].sort(),
  );
  expect(readdirSync(join(server.folder, 'scratch'))).toEqual([]);
});

/** A request of which the server has the headers, and waits for the body. */
async function begin(path, type) {
  const headers = { 'content-type': type, expect: '100-continue' };
  const call = request(server.url + path, { method: 'POST', headers });
  await once(call, 'continue');
  return async (body) => {
    const [response] = await once(call.end(body), 'response');
    return { status: response.statusCode, body: await json(response) };
  };
}

test('SIGTERM finishes open requests, writes the log, fails the running job and keeps the queued one', async () => {
  const id = await startEndless();
  const queued = await server.client.submit({ ...churn, seed: 3 });
  // A connection with half a request on it is not idle, so it stays open.
  const probe = connect(Number(new URL(server.url).port), '127.0.0.1');
  probe.write(`GET /readyz HTTP/1.1\r\nHost: ${new URL(server.url).host}\r\n`);
  const finishUpload = await begin('/v1/datasets/late/versions', 'text/csv');
  const finishPrediction = await begin('/v1/models/churn/predict', 'application/json');
  const ids = [];
  while (ids.length < 20) ids.push((await server.client.predict('churn', { instances })).id);

  const ended = server.stop('SIGTERM');
  await vi.waitFor(() => expect(fetch(`${server.url}/healthz`)).rejects.toThrow(), 10_000);
  probe.write('\r\n');
  expect(await text(probe)).toMatch(/^HTTP\/1.1 503[^]*retry-after[^]*"code":"INTERRUPTED"/);
  expect((await finishUpload('a,b\n1,2\n')).status).toBe(201);
  // The server closes as soon as this is answered, well before the log's timer would write it.
  const last = await finishPrediction(JSON.stringify({ instances }));
  expect(last.body.predictions).toEqual(before[0]);
  expect(await ended).toBe(0);
  expect(server.children()).toEqual([]);
  expect(readdirSync(server.folder).filter((name) => name.endsWith('-wal'))).toEqual([]);

  const { client } = await server.start();
  const outcomes = [...ids, last.body.id].map((id) => ({ id, actual: 'Yes' }));
  expect(await client.feedback('churn', { outcomes })).toEqual({ matched: 21, unmatched: 0 });
  expect(await client.rows('late')).toEqual([{ a: 1, b: 2 }]);
  expect(await client.job(id)).toMatchObject(INTERRUPTED);
  expect((await client.wait(queued.id)).status).toBe('succeeded');
  expect(server.stderr).toBe('');
});
