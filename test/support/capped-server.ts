import { rmSync } from 'node:fs';
import { connect } from 'node:net';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { startServer } from '../../examples/local-server.js';
import { flagOf } from '../../src/api/settings.js';
import { ModelyardClient } from '../../src/client/index.js';
import { watchMemory } from '../../src/runtime/work-limits.js';
import { generateCustomers, toCsv } from './data.js';
import { temporaryFolder } from './server.js';

const MEMORY_CAP = 1024 * 2 ** 20;
/** A cap on hanging, not on speed. */
const TIME_CAP_MS = 30_000;

export const CHURN = {
  model: 'churn',
  dataset: 'customers',
  algorithm: 'logistic-regression',
  target: 'Churn',
};
/** Two thousand fits of a wide network: hours of work. */
export const ENDLESS = {
  ...CHURN,
  model: 'slow',
  algorithm: 'mlp',
  params: { hiddenLayers: [512, 512] },
  search: { grid: { maxIter: Array.from({ length: 100 }, (_, index) => 500 + index) }, folds: 20 },
};
export const [CUSTOMER] = generateCustomers(1);

/** A server process that is killed if it passes 1 GiB. It holds `churn`, which must still predict after each test. */
export function useCappedServer(settings = {}) {
  const data = temporaryFolder();
  const flags = Object.entries({ workers: 2, ...settings }).flatMap(([name, value]) => [
    flagOf(name),
    String(value),
  ]);
  let running, stopWatching;

  const server = {
    data,
    url: '',
    pid: 0,
    client: undefined as ModelyardClient,

    /** An object is sent as JSON; text, bytes and streams go as they are. */
    async call(method, path, body?, { headers = {}, signal = AbortSignal.timeout(TIME_CAP_MS) } = {}) {
      const response = await fetch(server.url + path, {
        method,
        body: body?.constructor === Object ? JSON.stringify(body) : body,
        headers: { ...(body && { 'content-type': 'application/json' }), ...headers },
        duplex: 'half',
        signal,
      });
      const text = await response.text();
      expect(text).not.toContain(data);
      return { status: response.status, headers: response.headers, text, body: text && JSON.parse(text) };
    },

    /** Expects a refusal that says `advice`, with Retry-After if it is worth trying again. */
    async refuses(status, advice, method, path, body?, options?) {
      const answer = await server.call(method, path, body, options);
      expect(answer.status, answer.text.slice(0, 500)).toBe(status);
      expect(answer.text).toMatch(advice);
      expect(answer.headers.get('retry-after')).toBe(status === 503 ? '1' : null);
      return answer.body;
    },

    /** Writes text to a connection of its own. `answer` is all that came back before the server closed it. */
    open(text) {
      const socket = connect(Number(new URL(server.url).port), '127.0.0.1');
      const cap = setTimeout(() => socket.destroy(), TIME_CAP_MS);
      let received = '';
      socket.on('data', (chunk) => (received += chunk.toString())).on('error', () => undefined);
      socket.write(text);
      const closed = new Promise((resolve) => socket.once('close', resolve));
      return { socket, answer: closed.then(() => (clearTimeout(cap), received)) };
    },

    async restart(more = {}) {
      stopWatching?.();
      await running?.stop();
      const added = Object.entries(more).flatMap(([name, value]) => [flagOf(name), String(value)]);
      running = await startServer({ data, flags: [...flags, ...added] });
      stopWatching = watchMemory(running.pid, MEMORY_CAP, () => void running.stop('SIGKILL'));
      const { url, pid } = running;
      Object.assign(server, { url, pid, client: new ModelyardClient({ url }) });
    },
  };

  beforeAll(async () => {
    await server.restart();
    await server.client.upload('customers', toCsv(generateCustomers(2000)));
    expect((await server.client.train(CHURN)).status).toBe('succeeded');
  });
  afterEach(async () => {
    const { predictions } = await server.client.predict('churn', { instances: [CUSTOMER] });
    expect(predictions).toHaveLength(1);
  });
  afterAll(async () => {
    stopWatching?.();
    await running?.stop('SIGKILL');
    rmSync(data, { recursive: true, force: true });
  });
  return server;
}
