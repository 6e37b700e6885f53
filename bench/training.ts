import { startServer, vegaFile } from '../examples/local-server.js';
import { ModelyardClient, type Job, type TrainSpec } from '../src/client/index.js';
import { alternate, peakMemory, type Finding } from './measure.js';

const LATE = { model: 'late', dataset: 'flights', derive: { late: 'delay >= 15' }, target: 'late' };

export async function trained(client: ModelyardClient, spec: TrainSpec): Promise<Job> {
  const job = await client.train(spec);
  if (job.status !== 'succeeded') throw new Error(`${spec.algorithm} failed: ${job.error?.message}`);
  return job;
}

export async function* training(): AsyncGenerator<Finding> {
  const server = await startServer({ flags: ['--workers', '2'] });
  try {
    const client = new ModelyardClient({ url: server.url });
    await client.upload('flights', { path: vegaFile('flights-3m.parquet') });
    for (const algorithm of ['logistic-regression', 'linear-svm']) {
      const fitOn = (workers: number) => async () =>
        (await trained(client, { ...LATE, algorithm, workers })).timings.fitMs;
      const [[one, two], megabytes] = await peakMemory(server.pid, () => alternate(5, fitOn(1), fitOn(2)));
      const what = `${algorithm} on 3 million flights`;
      yield {
        what: `${what}, two workers`,
        value: one / two,
        unit: '× one worker',
        atLeast: 1.5,
        detail: `fit ${two} against ${one} ms`,
      };
      yield { what: `${what}, peak memory`, value: megabytes, unit: 'MB', atMost: 1500 };
    }
  } finally {
    await server.stop();
  }
}
