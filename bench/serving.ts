import { fileURLToPath } from 'node:url';
import autocannon from 'autocannon';
import { generateCustomers, toCsv } from '../examples/demo/generated.js';
import { startProgram, startServer } from '../examples/local-server.js';
import { ModelyardClient, type PredictRequest } from '../src/client/index.js';
import { alternate, millisecondsOf, type Finding } from './measure.js';
import { trained } from './training.js';

const SECONDS = 3;
const PATH = '/v1/models/churn/predict';

export async function requestRate(url: string, body: object): Promise<number> {
  const headers = { 'content-type': 'application/json' };
  const result = await autocannon({
    url,
    method: 'POST',
    headers,
    body: JSON.stringify(body),
    connections: 32,
    duration: SECONDS,
  });
  if (result.errors + result.non2xx > 0)
    throw new Error(`${result.errors + result.non2xx} requests to ${url} failed.`);
  return result.requests.total / result.duration;
}

/** Trains `churn` on generated customers, and gives a request for one of them. */
export async function stockChurn(client: ModelyardClient): Promise<PredictRequest> {
  const customers = generateCustomers(5000);
  await client.upload('customers', toCsv(customers));
  await trained(client, {
    model: 'churn',
    dataset: 'customers',
    algorithm: 'logistic-regression',
    target: 'Churn',
  });
  const row = Object.entries(customers[0]).filter(([name]) => name !== 'customerID' && name !== 'Churn');
  return { instances: [Object.fromEntries(row)] };
}

export async function* serving(): AsyncGenerator<Finding> {
  const servers = [await startServer({ flags: ['--prediction-log', 'false'] }), await startServer()];
  try {
    const [unlogged, logged] = servers.map(({ url }) => new ModelyardClient({ url }));
    const [body] = await Promise.all([stockChurn(unlogged), stockChurn(logged)]);
    const answer = JSON.stringify(await logged.predict('churn', body));
    servers.push(await startProgram([fileURLToPath(new URL('bare-server.js', import.meta.url)), answer]));
    const [off, on, bare] = await alternate(
      5,
      ...servers.map(
        ({ url }) =>
          () =>
            requestRate(url + PATH, body),
      ),
    );
    const against = (own: number, other: number) => ({
      value: own / other,
      detail: `${Math.round(own)} against ${Math.round(other)} requests a second`,
    });
    yield {
      what: 'single-row predict, 32 connections, log off',
      unit: '× a bare Fastify route',
      atLeast: 0.7,
      ...against(off, bare),
    };
    yield { what: 'the same with the log on', unit: '× the log off', atLeast: 0.7, ...against(on, off) };
    yield {
      what: 'entries that the log dropped',
      value: (await logged.monitor('churn')).dropped,
      unit: 'requests',
      atMost: 0,
    };
  } finally {
    for (const server of servers) await server.stop();
  }
}

/** The longest that a small request waits while the largest allowed one is read, scored and logged. */
export async function* large(): AsyncGenerator<Finding> {
  const server = await startServer();
  try {
    const client = new ModelyardClient({ url: server.url });
    const small = await stockChurn(client);
    const body = Buffer.from(JSON.stringify({ instances: Array<unknown>(100_000).fill(small.instances[0]) }));
    const sendLarge = async () =>
      (
        await fetch(server.url + PATH, {
          method: 'POST',
          headers: { 'content-type': 'application/json' },
          body,
        })
      ).arrayBuffer();
    await sendLarge();
    let [isDone, slowest] = [false, 0];
    const whole = millisecondsOf(sendLarge).finally(() => (isDone = true));
    while (!isDone) slowest = Math.max(slowest, await millisecondsOf(() => client.predict('churn', small)));
    const detail = `${slowest.toFixed(0)} of ${(await whole).toFixed(0)} ms`;
    yield {
      what: 'slowest small request beside one of 100,000 rows',
      value: slowest / (await whole),
      unit: "× the large one's time",
      detail,
    };
  } finally {
    await server.stop();
  }
}
