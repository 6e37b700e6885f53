import { execFileSync } from 'node:child_process';
import { request as http } from 'node:http';
import { request as https } from 'node:https';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, expect, onTestFinished, test } from 'vitest';
import { failure } from '../../support/lab.js';
import { bearer, temporaryFolder, TestServer, useServer } from '../../support/server.js';
import { openSocket } from '../../support/socket.js';

const SHOP = 'https://shop.example.com';

/** `fetch` would not send a Host or an Upgrade of our choosing. */
const send = (url, options, body?) =>
  new Promise<{ status; headers; body }>((resolve, reject) => {
    const answered = async (answer) =>
      resolve({ status: answer.statusCode, headers: answer.headers, body: await text(answer) });
    (url.startsWith('https') ? https : http)(url, { agent: false, ...options }, answered)
      .on('error', reject)
      .end(body);
  });

describe('without a key', () => {
  const server = useServer({ allowedOrigins: 'HTTPS://Shop.example.com:443/', trustedProxies: '127.0.0.1' });
  const statusWith = async (headers, path = '/v1/models') =>
    (await send(server.url + path, { headers })).status;

  test('a foreign Host or caller is refused, on WebSockets too', async () => {
    for (const host of ['localhost', 'LOCALHOST:9', '127.0.0.1:80', '[::1]:8080'])
      expect(await statusWith({ host }), host).toBe(200);
    for (const host of ['rebound.example', 'localhost.example', '127.0.0.1.example:80', '10.0.0.1'])
      for (const path of ['/', '/v1/models', '/v2', '/graphql'])
        expect(await statusWith({ host, origin: `http://${host}` }, path), host + path).toBe(403);
    expect(await statusWith({ 'x-forwarded-for': '203.0.113.9' })).toBe(403);
    const refused = await failure(openSocket(server, {}, { headers: { host: 'rebound.example' } }));
    expect(refused.message).toMatch(/403/);
  });

  test('a foreign Origin is refused before anything is stored, on WebSockets too', async () => {
    for (const origin of [
      'https://other.example',
      'null',
      'http://127.0.0.1:1',
      `${SHOP}.example`,
      'file://',
    ]) {
      await server.refusal(403, 'FOREIGN_ORIGIN', 'POST', '/v1/datasets/a/versions', 'a\n1', { origin });
      expect((await failure(openSocket(server, {}, { origin }))).message).toMatch(/403/);
    }
    expect((await server.client.datasets()).items).toEqual([]);
    for (const origin of [server.url, SHOP]) {
      const socket = await openSocket(server, {}, { origin });
      expect(socket.greeting.type).toBe('connection_ack');
      socket.close();
    }
  });

  test('GET runs no mutation, even from a text that has been compiled for one', async () => {
    const query = 'query look { __typename } mutation drop { deleteDataset(ref: "a") }';
    for (let turn = 0; turn < 3; turn++) {
      const dropped = await server.call('POST', '/graphql', { query, operationName: 'drop' });
      expect(dropped.body.errors[0].extensions.code).toBe('DATASET_NOT_FOUND');
    }
    const get = (name) =>
      server.call('GET', `/graphql?${new URLSearchParams({ query, operationName: name })}`);
    expect((await get('look')).body).toEqual({ data: { __typename: 'Query' } });
    expect((await get('drop')).status).toBe(400);
  });

  test("an offer of h2c, as Java's client makes, is an ordinary request", async () => {
    const headers = { connection: 'Upgrade', upgrade: 'h2c', 'content-type': 'application/json' };
    const answer = await send(
      `${server.url}/graphql`,
      { method: 'POST', headers },
      '{"query":"{__typename}"}',
    );
    expect(answer.body).toBe('{"data":{"__typename":"Query"}}');
  });
});

describe('with a key', () => {
  const server = useServer({ allowedOrigins: SHOP });

  test('any Host is served, and an allowed origin gets CORS, on refusals too', async () => {
    await server.lock();
    const url = `${server.url}/v1/models`;
    const own = { host: 'models.example', origin: 'https://models.example', ...bearer(server.key) };
    expect((await send(url, { headers: own })).status).toBe(200);
    // No proxy is trusted, so this header cannot make an origin the server's own.
    const forwarded = { ...own, origin: 'https://other.example', 'x-forwarded-host': 'other.example' };
    expect((await send(url, { headers: forwarded })).status).toBe(403);

    const asks = {
      'access-control-request-method': 'PUT',
      'access-control-request-headers': 'authorization',
    };
    const preflight = (origin) => send(url, { method: 'OPTIONS', headers: { origin, ...asks } });
    expect(await preflight(SHOP)).toMatchObject({
      status: 204,
      headers: {
        'access-control-allow-origin': SHOP,
        'access-control-allow-headers': 'authorization',
        'access-control-allow-methods': expect.stringContaining('PUT'),
      },
    });
    const foreign = await preflight('https://other.example');
    expect([foreign.status, foreign.headers['access-control-allow-origin']]).toEqual([403, undefined]);
    const keyless = await send(url, { headers: { origin: SHOP } });
    expect([keyless.status, keyless.headers['access-control-allow-origin']]).toEqual([401, SHOP]);
  });

  test('looking like a WebSocket does not stand in for a key', async () => {
    const upgrade = { connection: 'Upgrade', upgrade: 'websocket' };
    for (const [path, headers] of [
      ['/graphql?query={__typename}', { upgrade: 'websocket' }],
      ['/v1/models', upgrade],
    ])
      expect((await send(server.url + path, { headers })).status).toBe(401);
  });
});

test('it serves HTTPS and secure WebSockets from a certificate and its key', async () => {
  const folder = temporaryFolder();
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const [tlsCert, tlsKey] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const made =
    'req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=test -addext subjectAltName=IP:127.0.0.1';
  execFileSync('openssl', [...made.split(' '), '-out', tlsCert, '-keyout', tlsKey], { stdio: 'ignore' });
  const refusal = async (settings) =>
    (await failure(Object.assign(new TestServer(settings), { folder }).start())).message;
  expect(await refusal({ tlsCert })).toMatch(/both/);
  expect(await refusal({ tlsCert: tlsKey, tlsKey: tlsCert })).toMatch(/a certificate and its key/);
  expect(await refusal({ trustedProxies: '10.0.0.0/33' })).toMatch(/--trusted-proxies/);
  expect(await refusal({ allowedOrigins: '*' })).toMatch(/--allowed-origins/);

  const server = await new TestServer({ tlsCert, tlsKey }).start();
  onTestFinished(() => server.stop());
  const ca = readFileSync(tlsCert);
  expect(server.url).toMatch(/^https:/);
  expect((await send(`${server.url}/v1/models`, { ca })).status).toBe(200);
  const socket = await openSocket(server, {}, { ca });
  expect(socket.greeting.type).toBe('connection_ack');
  socket.close();
});
