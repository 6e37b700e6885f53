import { fileURLToPath } from 'node:url';
import autocannon from 'autocannon';
import { generateCustomers, toCsv } from '../examples/demo/generated.js';
import { startProgram, startServer } from '../examples/local-server.js';
import { ModelyardClient } from '../src/client/index.js';
import { alternate, type Finding } from './measure.js';
import { trained } from './training.js';

const SECONDS = 3;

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

export async function* serving(): AsyncGenerator<Finding> {
  const server = await startServer();
  try {
    const client = new ModelyardClient({ url: server.url });
    const customers = generateCustomers(5000);
    await client.upload('customers', toCsv(customers));
    await trained(client, {
      model: 'churn',
      dataset: 'customers',
      algorithm: 'logistic-regression',
      target: 'Churn',
    });
    const row = Object.entries(customers[0]).filter(([name]) => name !== 'customerID' && name !== 'Churn');
    const body = { instances: [Object.fromEntries(row)] };
    const answer = JSON.stringify(await client.predict('churn', body));

    const bare = await startProgram([fileURLToPath(new URL('bare-server.js', import.meta.url)), answer]);
    const rateOf = (url: string) => () => requestRate(`${url}/v1/models/churn/predict`, body);
    const [ours, theirs] = await alternate(5, rateOf(server.url), rateOf(bare.url)).finally(() =>
      bare.stop(),
    );
    const detail = `${Math.round(ours)} against ${Math.round(theirs)} requests a second`;
    yield {
      what: 'single-row predict, 32 connections',
      value: ours / theirs,
      unit: '× a bare Fastify route',
      atLeast: 0.5,
      detail,
    };
  } finally {
    await server.stop();
  }
}
