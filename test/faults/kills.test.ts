import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, expect, test, vi } from 'vitest';
import { STORE_FORMATS } from '../../src/api/store-formats.js';
import { Random } from '../../src/numeric/random.js';
import { verifyFolder } from '../../src/registry/backup/verify.js';
import { generateCustomers, range, toCsv } from '../support/data.js';
import { CHURN } from '../support/releases.js';
import { ServerProcess } from '../support/server-process.js';
import { temporaryFolder } from '../support/server.js';
import { Labeller, Releaser, Trainer, Uploader } from './ledgers.js';

const KILLS = Number(process.env.MODELYARD_TEST_KILLS || 20);
const SEED = Number(process.env.MODELYARD_TEST_SEED || 1);
/** A delete lasts a hundredth as long as a job, and a kill by the clock alone would hardly ever meet one. */
const AIMS = ['upload', 'training', 'move', 'delete', 'import'];

const server = new ServerProcess(temporaryFolder(), ['--workers', '1']);
afterAll(async () => {
  await server.stop('SIGKILL');
  rmSync(server.folder, { recursive: true });
});

/** How long the last call of each kind took. */
const durations = new Map();

/** Runs all clients at once, and kills the server at a random moment of a call of the kind that is aimed at. */
async function workUntilKilled(clients, aim, random) {
  const [skipped, share] = [aim === 'move' ? random.below(8) : 0, random.next()];
  let [seen, isKilled] = [0, false];
  const during = async (kind, call) => {
    const started = performance.now();
    if (kind === aim && seen++ === skipped) {
      // A little past the usual end too, since that is where the commit and the answer are.
      void sleep(1.2 * share * (durations.get(kind) ?? 5)).then(() => {
        isKilled = true;
        return server.stop('SIGKILL');
      });
    }
    const answer = await call();
    durations.set(kind, performance.now() - started);
    return answer;
  };
  const work = async (client) => {
    try {
      while (!isKilled) await client.step(server, during);
    } catch (error) {
      if (!isKilled || !['UNREACHABLE', 'ECONNRESET'].includes(error.code)) throw error;
    }
  };
  await Promise.all(clients.map(work));
  expect(await server.ended).toBe('SIGKILL');
}

test(
  `nothing acknowledged is lost in ${KILLS} kills, with seed ${SEED}`,
  { timeout: 60_000 * KILLS },
  async () => {
    const { client } = await server.start();
    await client.upload('customers', toCsv(generateCustomers(300)));
    const stock = [];
    for (const algorithm of ['logistic-regression', 'decision-tree']) {
      const { version } = await client.train({ ...CHURN, model: 'stock', algorithm });
      stock.push(await Releaser.stockOf(client, 'stock', version));
    }
    const stored = () => new Set(readdirSync(join(server.folder, 'files')));
    const stockFiles = stored();

    const [random, ...own] = range(4).map((stream) => new Random(4 * SEED + stream));
    const trainer = new Trainer(own[0]);
    const clients = [trainer, new Uploader(own[1]), new Releaser(own[2], stock), new Labeller()];
    // Each client's names exist from here on.
    await Promise.all(
      clients.map(async (each) => {
        for (let left = 3; left > 0; left--) await each.step(server, (_kind, call) => call());
      }),
    );

    for (const kill of range(KILLS)) {
      await workUntilKilled(clients, AIMS[kill % AIMS.length], random);
      await vi.waitFor(() => expect(server.children()).toEqual([]), { timeout: 30_000, interval: 50 });
      await server.start();
      const needed = await Promise.all(clients.map(async (each) => each.check(server)));
      expect(stored(), `after kill ${kill + 1}`).toEqual(new Set([...stockFiles, ...needed.flat()]));
      const scratch = join(server.folder, 'scratch');
      await vi.waitFor(() => expect(readdirSync(scratch)).toEqual([]), 10_000);
      expect((await verifyFolder(server.folder, STORE_FORMATS)).problems).toEqual([]);
    }
    expect(trainer.interruptions).toBeGreaterThan(0);
    expect(server.stderr).toBe('');
  },
);
