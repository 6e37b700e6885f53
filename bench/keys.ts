import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import { startServer } from '../examples/local-server.js';
import { ModelyardClient } from '../src/client/index.js';
import { KEY_REFRESH_MS, KeyStore } from '../src/registry/keys.js';
import { KEYS_FILE } from '../src/registry/layout.js';
import type { Finding } from './measure.js';
import { requestRate, stockChurn } from './serving.js';

const ROUNDS = 120;
const WARMING_ROUNDS = 8;
/** Short, so that the machine's speed is the same for both sides of a round. */
const SECONDS = 0.25;

/** Makes a hundred keys of the dearest kind, held to models and to a rate, and gives the last. */
function makeKeys(data: string): string {
  const store = new KeyStore(data);
  const made = Array.from({ length: 100 }, () =>
    store.create({ role: 'predict', models: ['films', 'churn'], rateLimit: 1e9 }),
  );
  store.close();
  return made[made.length - 1].key;
}

/** Two processes of the same code differ by more than a key costs, so one server's keys are taken away and put back. */
async function logRatios(url: string, data: string): Promise<number[]> {
  const body = await stockChurn(new ModelyardClient({ url }));
  const key = makeKeys(data);
  const database = new Sqlite(join(data, KEYS_FILE));
  database.exec('CREATE TEMP TABLE aside AS SELECT * FROM keys');
  const logRate = async (isKeyed: boolean): Promise<number> => {
    database.exec(isKeyed ? 'INSERT OR IGNORE INTO keys SELECT * FROM aside' : 'DELETE FROM keys');
    await sleep(KEY_REFRESH_MS);
    const { ok: isOpen } = await fetch(`${url}/v1/server`, { method: 'HEAD' });
    if (isOpen === isKeyed) throw new Error('The server has not seen its keys change.');
    return Math.log(
      await requestRate(`${url}/v1/models/churn/predict`, body, SECONDS, isKeyed ? key : undefined),
    );
  };
  const ratios = [];
  for (let round = 0; round < WARMING_ROUNDS + ROUNDS; round++) {
    const isKeyedFirst = round % 2 === 0;
    const difference = (await logRate(isKeyedFirst)) - (await logRate(!isKeyedFirst));
    ratios.push(isKeyedFirst ? difference : -difference);
  }
  database.close();
  return ratios.slice(WARMING_ROUNDS);
}

export async function* keys(): AsyncGenerator<Finding> {
  const data = mkdtempSync(join(tmpdir(), 'modelyard-'));
  // With the log off a request is at its cheapest, so the check's share is at its largest.
  const server = await startServer({ data, flags: ['--prediction-log', 'false'] });
  try {
    const ratios = await logRatios(server.url, data);
    const mean = ratios.reduce((sum, ratio) => sum + ratio) / ROUNDS;
    const variance = ratios.reduce((sum, ratio) => sum + (ratio - mean) ** 2, 0) / (ROUNDS - 1);
    const [low, high] = [-2, 2].map((errors) =>
      Math.exp(mean + errors * Math.sqrt(variance / ROUNDS)).toFixed(3),
    );
    yield {
      what: 'single-row predict with a key',
      value: Math.exp(mean),
      unit: '× without',
      detail: `${low} to ${high} at 95%`,
      atLeast: 0.95,
    };
  } finally {
    await server.stop();
    rmSync(data, { recursive: true, force: true });
  }
}
