import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, existsSync, readdirSync, rmSync, statfsSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { buffer, json } from 'node:stream/consumers';
import Sqlite from 'better-sqlite3';
import { afterAll, beforeAll, beforeEach, expect, test, vi } from 'vitest';
import { commandLine } from '../support/cli.js';
import { generateCustomers, toCsv } from '../support/data.js';
import { CHURN } from '../support/releases.js';
import { ServerProcess } from '../support/server-process.js';
import { temporaryFolder } from '../support/server.js';

// A disk that is really full: a small file system in memory, mounted for this file alone.
const disk = temporaryFolder();
const mounted = spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=24m', 'tmpfs', disk], { encoding: 'utf8' });
const isMounted = mounted.status === 0;
const data = join(disk, 'data');
const filler = join(disk, 'filler');

/** Takes all the room but `spare` bytes. */
function fill(spare = 0) {
  const { bavail, bsize } = statfsSync(disk);
  try {
    appendFileSync(filler, Buffer.alloc(Math.max(0, bavail * bsize - spare)));
  } catch (error) {
    // The server has written meanwhile.
    if (error.code !== 'ENOSPC') throw error;
  }
}
const makeRoom = () => rmSync(filler, { force: true });

const FULL = { code: 'DISK_FULL', message: expect.not.stringContaining(disk) };
const refused = (call) => expect(call).rejects.toMatchObject({ status: 503, ...FULL });
const instances = generateCustomers(10, 5);
const announced = [];
const receiver = createServer(async (request, response) => {
  announced.push(await json(request));
  response.end();
});
let server: ServerProcess;
let predictions;
const predictsAsBefore = async () =>
  expect((await server.client.predict('churn@1', { instances })).predictions).toEqual(predictions);

beforeEach(({ skip }) => {
  if (!isMounted) skip(`no file system can be mounted here: ${mounted.stderr?.trim() ?? mounted.error}`);
  makeRoom();
});
beforeAll(async () => {
  if (!isMounted) return;
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  const hook = `http://127.0.0.1:${receiver.address().port}`;
  server = await new ServerProcess(data, [
    '--webhook-url',
    hook,
    '--webhook-secret',
    'a secret for this test',
  ]).start();
  await server.client.upload('customers', toCsv(generateCustomers(3000)));
  for (const seed of [1, 2]) await server.client.train({ ...CHURN, model: 'churn', seed });
  ({ predictions } = await server.client.predict('churn@1', { instances }));
});
afterAll(async () => {
  await server?.stop('SIGKILL');
  receiver.close();
  if (isMounted) execFileSync('umount', ['--lazy', disk]);
  rmSync(disk, { recursive: true });
});

test('uploads, SQL, exports and imports fail with the cause wherever the room ends, and leave nothing', async () => {
  const { client } = server;
  const csv = toCsv(generateCustomers(20_000, 3));
  const model = await buffer(await client.exportVersion('churn', 1));
  const derive = () => client.derive('copy', { sql: 'FROM c WHERE tenure > 1', from: { c: 'customers' } });
  const files = readdirSync(join(data, 'files'));
  // The body fits, and the table that DuckDB makes of it does not.
  fill(csv.length + 16_384);
  await refused(client.upload('more', csv));
  fill(model.length + 4096);
  await refused(client.importVersion('imported', model));
  fill();
  await refused(client.upload('more', csv));
  await refused(client.upload('more', [{ path: import.meta.filename }]));
  await refused(client.importVersion('imported', model));
  await Promise.all([refused(derive()), refused(client.exportDataset('customers', 'csv'))]);
  await predictsAsBefore();
  expect(await client.rows('customers', { limit: 3 })).toHaveLength(3);
  expect([readdirSync(join(data, 'files')), readdirSync(join(data, 'scratch'))]).toEqual([files, []]);

  makeRoom();
  const made = await Promise.all([
    client.upload('more', csv),
    derive(),
    client.importVersion('imported', model),
  ]);
  expect(made.map(({ version }) => version)).toEqual([1, 1, 1]);
});

const submitBoth = async ({ client } = server) => [
  await client.submit({ ...CHURN, model: 'later', algorithm: 'random-forest' }),
  await client.batch('churn', { dataset: 'customers', output: 'scored' }),
];

test('training and batches fail with the cause, and are announced', async () => {
  const jobs = await submitBoth();
  fill();
  for (const { id } of jobs) {
    expect(await server.client.wait(id)).toMatchObject({ status: 'failed', error: FULL });
    await vi.waitFor(() => expect(announced.map(({ data }) => data.id)).toContain(id), 30_000);
    fill();
  }
  await refused(submitBoth());
  await predictsAsBefore();
  makeRoom();
  for (const { id } of await submitBoth()) expect((await server.client.wait(id)).status).toBe('succeeded');
});

test('the log drops entries and feedback is refused, until there is room', async () => {
  const { client } = server;
  const label = async () => {
    const { id } = await client.predict('churn', { instances });
    return client.feedback('churn', { outcomes: [{ id, actual: 'Yes' }] });
  };
  const { id } = await client.predict('churn', { instances });
  await client.monitor('churn');
  fill();
  await refused(client.feedback('churn', { outcomes: [{ id, actual: 'No' }] }));
  await predictsAsBefore();
  await vi.waitFor(
    () => expect(server.stderr).toMatch(/prediction log cannot be written.*disk is full/),
    10_000,
  );
  expect((await client.monitor('churn')).requests).toBeGreaterThan(0);
  makeRoom();
  expect(await label()).toEqual({ matched: 1, unmatched: 0 });
  expect(await client.feedback('churn', { outcomes: [{ id, actual: 'No' }] })).toMatchObject({ matched: 1 });
});

test('aliases still move and deletes still free space, and the server starts', async () => {
  await server.client.predict('imported', { instances });
  await server.stop();
  fill();
  const { client } = await server.start();
  await predictsAsBefore();
  fill();
  expect((await client.setAlias('churn', 'production', { version: 2 })).version).toBe(2);
  fill();
  expect((await client.rollback('churn')).version).toBe(1);
  fill();
  await client.deleteAlias('imported', 'production');
  fill();
  await client.deleteModel('imported');
  fill();
  await client.deleteDataset('more');
  expect((await client.upload('small', 'a,b\n1,2\n')).version).toBe(1);
});

test("a model's log that could not be deleted with it goes when there is room, or at the next start", async () => {
  const logged = (model) => {
    const log = new Sqlite(join(data, 'predictions.db'), { readonly: true });
    const count = log.prepare('SELECT count(*) FROM entries WHERE model = ?').pluck().get(model);
    log.close();
    return count;
  };
  await predictsAsBefore();
  await vi.waitFor(() => expect(logged('imported')).toBe(0), 30_000);

  // It shares its file, so deleting it frees nothing.
  await server.client.importVersion('twin', await buffer(await server.client.exportVersion('churn', 1)));
  await server.client.predict('twin', { instances });
  await server.client.monitor('twin');
  await server.client.deleteAlias('twin', 'production');
  fill();
  await server.client.deleteModel('twin');
  await server.stop('SIGKILL');
  makeRoom();
  expect(logged('twin')).toBe(1);
  await server.start();
  await vi.waitFor(() => expect(logged('twin')).toBe(0), 30_000);
});

test('with the reserve spent too, a move fails whole, and the queue waits for room', async () => {
  const { client } = server;
  const [failing, waiting] = await submitBoth();
  rmSync(join(data, 'reserve'));
  fill();
  await refused(client.setAlias('churn', 'production', { version: 2 }));
  expect((await client.predict('churn', { instances })).version).toBe(1);
  expect(await client.wait(failing.id)).toMatchObject({ status: 'failed', error: FULL });
  expect((await client.jobs({ limit: 2 })).items.map(({ status }) => status)).toEqual(['queued', 'failed']);

  makeRoom();
  expect((await client.wait(waiting.id)).status).toBe('succeeded');
  expect(await client.job(failing.id)).toMatchObject({ status: 'failed', error: FULL });
  expect(statSync(join(data, 'reserve')).size).toBe(2 * 2 ** 20);
  expect(server.stderr).not.toContain('unexpected error');
});

test('a backup or restore that does not fit leaves nothing, and the folder is whole', async () => {
  const run = commandLine(server);
  const elsewhere = temporaryFolder();
  expect((await run(['backup', elsewhere, '--data', data])).code).toBe(0);
  fill(100_000);
  const target = join(disk, 'target');
  for (const args of [
    ['backup', target, '--data', data],
    ['restore', elsewhere, '--data', target],
  ]) {
    expect(JSON.parse((await run([...args, '--json'])).err).error.code).toBe('DISK_FULL');
    expect(existsSync(target)).toBe(false);
  }
  rmSync(elsewhere, { recursive: true });
  expect((await run(['verify', '--data', data])).code).toBe(0);
});
