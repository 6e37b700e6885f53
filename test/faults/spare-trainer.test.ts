import { rmSync } from 'node:fs';
import { afterAll, expect, test, vi } from 'vitest';
import { generateCustomers, toCsv } from '../support/data.js';
import { ServerProcess } from '../support/server-process.js';
import { temporaryFolder } from '../support/server.js';

const server = new ServerProcess(temporaryFolder(), ['--spare-trainer-seconds', '3', '--workers', '2']);
afterAll(async () => {
  await server.stop('SIGKILL');
  rmSync(server.folder, { recursive: true });
});

test('a spare trainer follows a job, and leaves when its time is up', async () => {
  const { client } = await server.start();
  await client.upload('customers', toCsv(generateCustomers(100)));
  expect(server.children()).toEqual([]);
  await client.train({ model: 'groups', dataset: 'customers', algorithm: 'kmeans' });
  await vi.waitFor(() => expect(server.children()).toHaveLength(1), 60_000);
  await vi.waitFor(() => expect(server.children()).toEqual([]), 60_000);
});

test('a spare trainer ends when the server is killed while it loads', async () => {
  await server.client.train({ model: 'groups', dataset: 'customers', algorithm: 'kmeans' });
  await server.stop('SIGKILL');
  await vi.waitFor(() => expect(server.children()).toEqual([]), 60_000);
});
