import { execFileSync } from 'node:child_process';
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test, vi } from 'vitest';
import { startServer } from '../../examples/local-server.js';
import { ModelyardClient } from '../../src/client/index.js';
import { generateCustomers, generateRatings, toCsv } from '../support/data.js';
import { temporaryFolder } from '../support/server.js';

const data = temporaryFolder();
let server;
afterAll(async () => {
  await server?.stop();
  rmSync(data, { recursive: true });
});

const processes = () =>
  execFileSync('ps', ['-A', '-o', 'pid=,ppid=,stat='])
    .toString()
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/))
    .filter(([, , state]) => !state.startsWith('Z'));
const childrenOf = (pid) =>
  processes()
    .filter(([, parent]) => Number(parent) === pid)
    .map(([own]) => Number(own));

async function start() {
  server = await startServer({ data });
  return new ModelyardClient({ url: server.url });
}

test('a killed trainer fails only its job; after kill -9 all that was acknowledged is there, and the queue goes on', async () => {
  let client = await start();
  await client.upload('customers', toCsv(generateCustomers(300)));
  await client.upload('ratings', toCsv(generateRatings(200, 400, 30)));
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
  for (const spec of [
    churn,
    { ...churn, seed: 1, promote: 'always' },
    films,
    { model: 'groups', dataset: 'customers', algorithm: 'kmeans' },
  ])
    await client.train(spec);
  const instances = generateCustomers(20, 5);
  const answers = async () => [
    (await client.predict('churn', { instances })).predictions,
    (await client.predict('groups', { instances })).predictions,
    (await client.recommend('films', { user: 3 })).items,
    (await client.models()).items.map(({ aliases }) => aliases),
  ];
  const before = await answers();

  const startEndless = async () => {
    const { id } = await client.submit({
      ...films,
      params: { implicitPrefs: false, rank: 500, maxIter: 1000 },
    });
    await vi.waitFor(async () => expect((await client.job(id)).phase).toBe('fit'), 60_000);
    return { id, trainer: childrenOf(server.pid)[0] };
  };
  const crashed = await startEndless();
  process.kill(crashed.trainer, 'SIGKILL');
  expect(await client.wait(crashed.id)).toMatchObject({
    status: 'failed',
    version: null,
    error: { code: 'WORKER_CRASHED' },
  });

  const cutOff = await startEndless();
  const queued = await client.submit({ ...churn, seed: 2 });
  const files = readdirSync(join(data, 'files'));
  await server.stop('SIGKILL');
  await vi.waitFor(
    () => expect(processes().map(([pid]) => Number(pid))).not.toContain(cutOff.trainer),
    60_000,
  );
  writeFileSync(join(data, 'files', 'f'.repeat(64)), 'moved in, but never committed');

  client = await start();
  expect(await client.job(cutOff.id)).toMatchObject({
    status: 'failed',
    version: null,
    error: { code: 'INTERRUPTED' },
  });
  expect(await client.wait(queued.id)).toMatchObject({ status: 'succeeded', version: 3 });
  expect(await answers()).toEqual(before);
  expect((await client.rollback('churn')).version).toBe(1);
  expect(readdirSync(join(data, 'files')).sort()).toEqual(
    [...files, (await client.version('churn', 3)).sha256].sort(),
  );
  expect(readdirSync(join(data, 'scratch'))).toEqual([]);
});
