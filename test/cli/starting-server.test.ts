import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { waitForServer } from '../../src/cli/starting-server.js';
import { commandLine } from '../support/cli.js';
import { newFolder } from '../support/lab.js';

/** A server that responds with the body it was sent, and is not listening yet on the port that it was given. */
async function stoppedServer() {
  const server = createServer(async (request, response) =>
    response.setHeader('content-type', 'application/json').end(JSON.stringify({ sent: await text(request) })),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as { port: number };
  await once(server.close(), 'close');
  return { server, url: `http://127.0.0.1:${port}`, start: () => server.listen(port, '127.0.0.1') };
}

test('an upload that begins before the server listens arrives whole', async ({ onTestFinished }) => {
  const { server, url, start } = await stoppedServer();
  onTestFinished(() => void server.close());
  const folder = newFolder();
  writeFileSync(join(folder, 'rows.csv'), 'a,b\n1,2\n');
  const running = commandLine({ url, folder })('upload rows rows.csv --json');
  await sleep(1000);
  start();
  const { code, out, err } = await running;
  expect(code, err).toBe(0);
  expect(JSON.parse(out).sent).toContain('a,b\n1,2\n');
});

test('the wait ends when no server comes, or the URL is none', async () => {
  const { url } = await stoppedServer();
  await expect(waitForServer(url, 150)).resolves.toBeUndefined();
  await expect(waitForServer('http://[', Infinity)).resolves.toBeUndefined();
});
