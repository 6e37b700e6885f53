import { startServer } from '../examples/local-server.js';
import { ModelyardClient } from '../src/client/index.js';
import { median, type Finding } from './measure.js';
import { requestRate, stockChurn } from './serving.js';

const PAIRS = 3;
const ROUNDS = 8;

/** A server without keys and one with a hundred. The key is of the dearest kind: held to a model, and to a rate. */
async function* ratesOfOnePair(): AsyncGenerator<[open: number, keyed: number]> {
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
    const rate = (url: string, given?: string) =>
      requestRate(`${url}/v1/models/churn/predict`, body, 1, given);
    for (let round = -2; round < ROUNDS; round++) {
      const rates: [number, number] = [await rate(open.url), await rate(keyed.url, key)];
      if (round >= 0) yield rates;
    }
  } finally {
    for (const server of [open, keyed]) await server.stop();
  }
}

/** Two processes of the same code differ by a few percent, so several pairs of servers are measured. */
export async function* keys(): AsyncGenerator<Finding> {
  const rates: [number, number][] = [];
  for (let pair = 0; pair < PAIRS; pair++) for await (const round of ratesOfOnePair()) rates.push(round);
  const ratios = rates.map(([open, keyed]) => keyed / open).sort((a, b) => a - b);
  const quartile = (nth: number): string => ratios[Math.floor((nth * ratios.length) / 4)].toFixed(2);
  const [open, keyed] = [0, 1].map((side) => Math.round(median(rates.map((round) => round[side]))));
  yield {
    what: 'single-row predict with a key',
    value: median(ratios),
    unit: '× without',
    detail: `${keyed} against ${open} requests a second; quartiles ${quartile(1)} and ${quartile(3)}`,
    atLeast: 0.95,
  };
}
