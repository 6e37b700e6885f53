import { fileURLToPath } from 'node:url';
import autocannon from 'autocannon';
import { generateCustomers, toCsv } from '../examples/demo/generated.js';
import { startProgram, startServer } from '../examples/local-server.js';
import { ModelyardClient, type PredictRequest } from '../src/client/index.js';
import { alternate, median, millisecondsOf, type Finding } from './measure.js';
import { trained } from './training.js';

const SECONDS = 3;
const PATH = '/v1/models/churn/predict';

/** Several bodies are sent in turn. */
export async function requestRate(
  url: string,
  body: object | object[],
  seconds = SECONDS,
  key?: string,
): Promise<number> {
  const headers = { 'content-type': 'application/json', ...(key && { authorization: `Bearer ${key}` }) };
  const result = await autocannon({
    url,
    method: 'POST',
    headers,
    requests: [body].flat().map((each) => ({ body: JSON.stringify(each) })),
    connections: 32,
    duration: seconds,
    // It stops only at a sample.
    sampleInt: 50,
  });
  if (result.errors + result.non2xx > 0)
    throw new Error(`${result.errors + result.non2xx} requests to ${url} failed.`);
  return (1000 * result.requests.total) / (Number(result.finish) - Number(result.start));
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

/** The longest that the server's event loop is held, while the largest allowed request is read, scored and logged. */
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
    // Each scrape gives the longest delay since the last.
    const longestHold = async (): Promise<number> =>
      1000 *
      Number(
        /^nodejs_eventloop_lag_max_seconds (.*)/m.exec(
          await (await fetch(`${server.url}/metrics`)).text(),
        )?.[1],
      );
    await longestHold();
    const [whole, hold] = [[], []] as number[][];
    for (let round = 0; round < 5; round++) {
      whole.push(await millisecondsOf(sendLarge));
      await client.monitor('churn');
      hold.push(await longestHold());
    }
    const detail = `${median(hold).toFixed(0)} of ${median(whole).toFixed(0)} ms`;
    yield {
      what: 'longest hold of the event loop by 100,000 rows',
      value: median(hold) / median(whole),
      unit: "× the request's time",
      detail,
    };
  } finally {
    await server.stop();
  }
}
