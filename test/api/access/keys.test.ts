import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { afterEach, expect, test, vi } from 'vitest';
import { RateLimit } from '../../../src/api/access/rate-limit.js';
import { commandLine } from '../../support/cli.js';
import { generateCustomers, generateRatings } from '../../support/data.js';
import { failure } from '../../support/lab.js';
import { bearer, temporaryFolder, TestServer } from '../../support/server.js';
import { openSocket } from '../../support/socket.js';

let server: TestServer;
afterEach(async () => {
  await server?.stop();
  server = undefined;
});

const statusWith = async (key?) => (await fetch(`${server.url}/v1/server`, { headers: bearer(key) })).status;

test('the command makes and revokes keys under a running server, which stays closed after the last', async () => {
  server = await new TestServer().start();
  const run = commandLine(server);
  expect(await statusWith()).toBe(200);
  const key = (await run('keys create ops --role read --data .')).out.trim();
  expect([await statusWith(), await statusWith(key), await statusWith(key.slice(0, -1))]).toEqual([
    401, 200, 401,
  ]);
  expect((await run('keys revoke ops --data .')).code).toBe(0);
  expect([await statusWith(), await statusWith(key)]).toEqual([401, 401]);
  expect((await run('keys list')).err).toMatch(/needs an API key/);

  await server.restart();
  expect([await statusWith(), await statusWith(key)]).toEqual([401, 401]);
  for (const file of readdirSync(server.folder).filter((name) => name.startsWith('keys.db'))) {
    expect(readFileSync(join(server.folder, file)).includes(key.slice(4))).toBe(false);
    expect(statSync(join(server.folder, file)).mode & 0o077).toBe(0);
  }
});

test('a key is shown once, and its name is never given again', async () => {
  server = await new TestServer().start();
  await server.lock();
  const made = await server.call('POST', '/v1/keys', { role: 'predict', models: ['a', 'a'] });
  const { key, ...listed } = made.body;
  expect(listed).toMatchObject({ name: 'predict-1', models: ['a'], rateLimit: null, revokedAt: null });
  expect(key).toMatch(/^myk_[\w-]{43}$/);
  expect((await server.call('GET', '/v1/keys?limit=1')).body).toEqual({ items: [listed], next: 'predict-1' });
  const revoked = (await server.call('DELETE', '/v1/keys/predict-1')).body;
  expect(await server.client.revokeKey('predict-1')).toEqual(revoked);
  for (const name of ['predict-1', 'guard', 'anonymous'])
    await server.refusal(409, 'NAME_TAKEN', 'POST', '/v1/keys', { name, role: 'read' });
  await server.refusal(400, 'INVALID_REQUEST', 'POST', '/v1/keys', { role: 'read', models: ['a'] });
  await server.refusal(400, 'INVALID_NAME', 'POST', '/v1/keys', { role: 'predict', models: ['a@1'] });
  expect(await server.refusal(404, 'KEY_NOT_FOUND', 'DELETE', '/v1/keys/rot')).toMatch(/Did you mean "root"/);
});

test('without a key it refuses to bind beyond loopback; the admin key file gives one, and replaces it', async () => {
  const folder = temporaryFolder();
  const file = join(folder, 'secret');
  const serve = (settings) =>
    Object.assign(new TestServer({ host: '0.0.0.0', ...settings }), { folder }).start();
  expect((await failure(serve({}))).message).toMatch(/only on loopback.*modelyard keys create/);
  expect((await failure(serve({ adminKeyFile: file }))).message).toMatch(/cannot be read/);
  for (const weak of ['', 'short\n', 'two words that are long enough']) {
    writeFileSync(file, weak);
    expect((await failure(serve({ adminKeyFile: file }))).message).toMatch(/16 to 512/);
  }

  const [first, second] = ['a'.repeat(32), 'b'.repeat(32)];
  // As PowerShell writes it.
  writeFileSync(file, Buffer.from(`\uFEFF${first}\r\n`, 'utf16le'));
  server = await serve({ adminKeyFile: file });
  await server.restart();
  expect([await statusWith(), await statusWith(first)]).toEqual([401, 200]);
  writeFileSync(file, `${second}\n`);
  await server.restart();
  expect([await statusWith(first), await statusWith(second)]).toEqual([401, 200]);
});

test('history names the key that acted, a key learns of no other model, and a revoked key loses its open streams', async () => {
  server = await new TestServer().start();
  await server.upload('customers', generateCustomers(100));
  await server.upload('ratings', generateRatings(100, 200, 30));
  await server.lock();
  const { key } = await server.client.createKey({ name: 'ci', role: 'write' });
  const spec = { model: 'churn', dataset: 'customers', algorithm: 'linear-svm', target: 'Churn' };
  const job = (await server.call('POST', '/v1/jobs?wait=true', spec, bearer(key))).body;
  expect(job.submittedBy).toBe('ci');
  const query = 'mutation { deleteAlias(model: "churn", alias: "production") }';
  await server.call('POST', '/graphql', { query }, bearer(key));
  await server.client.setAlias('churn', 'production', { version: 1 });
  expect((await server.client.history('churn')).items.map(({ actor }) => actor)).toEqual([
    'root',
    'ci',
    `ci, job ${job.id}`,
  ]);

  const held = bearer((await server.client.createKey({ role: 'predict', models: ['chum'] })).key);
  for (const path of [
    '/v1/models/chum/clusters',
    '/v2/models/chum',
    '/graphql?query={clusters(model:"chum"){id}}',
  ]) {
    expect((await server.call('GET', path)).text).toContain('churn');
    expect((await server.call('GET', path, undefined, held)).text).toMatch(/^(?!.*churn).*There is no model/);
  }

  const params = { implicitPrefs: false, rank: 500, maxIter: 1000 };
  const columns = { user: 'userId', item: 'movieId', rating: 'rating' };
  const { id } = await server.client.submit({
    model: 'films',
    dataset: 'ratings',
    algorithm: 'als',
    params,
    ...columns,
  });
  const events = await fetch(`${server.url}/v1/jobs/${id}/events`, { headers: bearer(key) });
  const heard = events.text().catch(() => 'broken');
  const socket = await openSocket(server, { headers: { Authorization: key } });
  expect((await socket.subscribe(`subscription { job(id: "${id}") { status } }`)).type).toBe('next');
  await server.client.revokeKey('ci');
  await server.client.cancel(id);
  expect(await heard).toBe('broken');
  for (let message; !(message = await socket.next()).closed;)
    expect(message.payload?.data.job.status).toMatch(/queued|running/);
});

test('an upload that is refused for its key stops being read', async () => {
  server = await new TestServer().start();
  const keyless = server.client;
  await server.lock();
  const endless = new Readable({ read: () => void endless.push(Buffer.alloc(1 << 20)) });
  expect(await failure(keyless.upload('big', endless))).toMatchObject({ status: 401 });
  await vi.waitFor(() => expect(endless.destroyed).toBe(true), 20_000);
});

test('a key over its rate gets 429 on every API, and other keys do not', async () => {
  server = await new TestServer({ rateLimit: 0.001 }).start();
  server.key = (await server.client.createKey({ role: 'admin', rateLimit: 0 })).key;
  const slow = bearer((await server.call('POST', '/v1/keys', { role: 'read' })).body.key);
  expect((await server.call('GET', '/v1/models', undefined, slow)).status).toBe(200);
  for (const path of ['/v1/models', '/v2', '/graphql?query={__typename}', '/v1/models/a/ping']) {
    const { status, headers } = await server.call('GET', path, undefined, slow);
    expect(status, path).toBe(429);
    expect(Number(headers.get('retry-after'))).toBeGreaterThan(500);
    expect((await server.call('GET', path)).status).not.toBe(429);
  }
});

test("a rate admits one second's requests at once, and then as many a second", () => {
  const rates = new RateLimit();
  let admitted = 0;
  for (let ms = 0; ms <= 3010; ms++) {
    try {
      rates.take('key', 50, ms);
      admitted++;
    } catch (error) {
      expect(error.details.retryAfter).toBe(1);
    }
  }
  expect(admitted).toBe(50 + 3 * 50);
});
