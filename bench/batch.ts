import { startServer, vegaFile } from '../examples/local-server.js';
import { ModelyardClient, type Job } from '../src/client/index.js';
import { alternate, peakMemory, type Finding } from './measure.js';
import { requestRate } from './serving.js';
import { trained } from './training.js';

const LATE = { dataset: 'sample', derive: { late: 'delay >= 15' }, target: 'late' };

/** The whole job, in seconds: starting its process, scoring, and storing and profiling the output. */
async function secondsToScore(url: string, model: string, dataset: string): Promise<number> {
  const response = await fetch(`${url}/v1/models/${model}/batch?wait=true`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ dataset, output: 'scored' }),
  });
  const job = (await response.json()) as Job;
  if (job.status !== 'succeeded') throw new Error(`The batch failed: ${job.error?.message}`);
  return job.timings.totalMs / 1000;
}

export async function* batch(): AsyncGenerator<Finding> {
  const server = await startServer({ flags: ['--workers', '2'] });
  try {
    const { url, pid } = server;
    const client = new ModelyardClient({ url });
    const { rows } = await client.upload('flights', { path: vegaFile('flights-3m.parquet') });
    const from = { flights: 'flights' };
    await client.derive('sample', { sql: 'FROM flights USING SAMPLE 200000 (reservoir, 1)', from });
    const rowRate = (model: string) => async () => rows / (await secondsToScore(url, model, 'flights'));

    await trained(client, { ...LATE, model: 'linear', algorithm: 'logistic-regression' });
    const [linear] = await alternate(3, rowRate('linear'));
    yield {
      what: 'batch of 3 million flights, logistic regression',
      value: linear / 1e6,
      unit: 'million rows a second',
      atLeast: 1,
      detail: `whole job ${(rows / linear).toFixed(2)} s`,
    };

    const sql = 'SELECT flights.* FROM range(2), flights';
    await client.derive('repeated', { sql, from });
    const peakOn = async (dataset: string) =>
      (await peakMemory(pid, () => secondsToScore(url, 'linear', dataset)))[1];
    const [small, large] = [await peakOn('flights'), await peakOn('repeated')];
    yield {
      what: 'peak memory of a batch of 6 million rows',
      value: large / small,
      unit: '× that of 3 million',
      detail: `${Math.round(large)} against ${Math.round(small)} MB`,
    };

    await trained(client, { ...LATE, model: 'boosted', algorithm: 'gradient-boosting' });
    const [{ date, distance, origin, destination }] = await client.rows('flights', { limit: 1 });
    const body = { instances: [{ date, distance, origin, destination }] };
    const [batched, single] = await alternate(2, rowRate('boosted'), () =>
      requestRate(`${url}/v1/models/boosted/predict`, body),
    );
    yield {
      what: 'batch of 3 million flights, gradient boosting',
      value: batched / single,
      unit: '× single requests',
      atLeast: 20,
      detail: `${Math.round(batched)} against ${Math.round(single)} rows a second`,
    };
  } finally {
    await server.stop();
  }
}
