import { startServer } from '../examples/local-server.js';
import { ModelyardClient } from '../src/client/index.js';
import { median, type Finding } from './measure.js';
import { requestRate, stockChurn } from './serving.js';

const PAIRS = 8;
const ROUNDS = 24;
/** Short, so that the machine's speed is the same for both sides of a round. */
const SECONDS = 0.25;
const WARMING_SECONDS = 2;
/** Student's t at 97.5%, with PAIRS − 1 degrees of freedom. */
const T = 2.365;

/** A server without keys and one with a hundred. The key is of the dearest kind: held to a model, and to a rate. */
async function ratioOfOnePair(): Promise<number> {
  // With the log off a request is at its cheapest, so the check's share is at its largest.
  const flags = ['--prediction-log', 'false'];
  const [open, keyed] = [await startServer({ flags }), await startServer({ flags })];
  try {
    const [body] = await Promise.all(
      [open, keyed].map(({ url }) => stockChurn(new ModelyardClient({ url }))),
    );
    const apiKey = (await new ModelyardClient({ url: keyed.url }).createKey({ role: 'admin' })).key;
    const admin = new ModelyardClient({ url: keyed.url, apiKey });
    let key = '';
    for (let made = 1; made < 100; made++)
      ({ key } = await admin.createKey({ role: 'predict', models: ['films', 'churn'], rateLimit: 1e9 }));
    const path = '/v1/models/churn/predict';
    const ratio = async (seconds: number, isKeyedFirst: boolean): Promise<number> => {
      const withKey = () => requestRate(keyed.url + path, body, seconds, key);
      const without = () => requestRate(open.url + path, body, seconds);
      return isKeyedFirst
        ? (await withKey()) / (await without())
        : (1 / (await without())) * (await withKey());
    };
    await ratio(WARMING_SECONDS, true);
    const ratios = [];
    for (let round = 0; round < ROUNDS; round++) ratios.push(await ratio(SECONDS, round % 2 === 0));
    return median(ratios);
  } finally {
    for (const server of [open, keyed]) await server.stop();
  }
}

/** Two processes of the same code differ by a few percent, so several pairs of servers are measured. */
export async function* keys(): AsyncGenerator<Finding> {
  const ratios: number[] = [];
  while (ratios.length < PAIRS) ratios.push(await ratioOfOnePair());
  const mean = ratios.reduce((sum, ratio) => sum + ratio) / PAIRS;
  const variance = ratios.reduce((sum, ratio) => sum + (ratio - mean) ** 2, 0) / (PAIRS - 1);
  yield {
    what: 'single-row predict with a key',
    value: mean,
    unit: '× without',
    detail: `± ${(T * Math.sqrt(variance / PAIRS)).toFixed(2)} at 95%, over ${PAIRS} pairs of servers`,
    atLeast: 0.95,
  };
}
