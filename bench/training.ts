import { startServer, vegaFile } from '../examples/local-server.js';
import { ModelyardClient, type Job, type TrainSpec } from '../src/client/index.js';
import { alternate, peakMemory, type Finding } from './measure.js';

export const LATE = { dataset: 'flights', derive: { late: 'delay >= 15' }, target: 'late' };

export async function trained(client: ModelyardClient, spec: TrainSpec): Promise<Job> {
  const job = await client.train(spec);
  if (job.status !== 'succeeded') throw new Error(`${spec.algorithm} failed: ${job.error?.message}`);
  return job;
}

const DELAY = { dataset: 'flights', target: 'delay' };
const GROUPS = { dataset: 'flights', features: ['delay', 'distance'], params: { k: 20 } };

/** What each algorithm can be asked of the flights. */
const SPECS: Record<string, Omit<TrainSpec, 'model' | 'algorithm'>> = {
  'logistic-regression': LATE,
  'linear-svm': LATE,
  'linear-regression': DELAY,
  'decision-tree': LATE,
  'random-forest': LATE,
  'gradient-boosting': LATE,
  mlp: LATE,
  als: { dataset: 'flights', user: 'origin', item: 'destination' },
  kmeans: GROUPS,
  'bisecting-kmeans': GROUPS,
};

async function* onFlights(
  run: (client: ModelyardClient, pid: number) => AsyncGenerator<Finding>,
): AsyncGenerator<Finding> {
  const server = await startServer({ flags: ['--workers', '2'] });
  try {
    const client = new ModelyardClient({ url: server.url });
    await client.upload('flights', { path: vegaFile('flights-3m.parquet') });
    yield* run(client, server.pid);
  } finally {
    await server.stop();
  }
}

export const scaling = (): AsyncGenerator<Finding> =>
  onFlights(async function* (client) {
    for (const algorithm of ['logistic-regression', 'linear-svm']) {
      const fitOn = (workers: number) => async () =>
        (await trained(client, { ...LATE, model: 'late', algorithm, workers })).timings.fitMs;
      const [one, two] = await alternate(5, fitOn(1), fitOn(2));
      yield {
        what: `${algorithm} on 3 million flights, two workers`,
        value: one / two,
        unit: '× one worker',
        atLeast: 1.5,
        detail: `fit ${two} against ${one} ms`,
      };
    }
  });

/** One job of each algorithm, with its defaults. */
export const algorithms = (): AsyncGenerator<Finding> =>
  onFlights(async function* (client, pid) {
    for (const { name: algorithm } of await client.algorithms()) {
      const [{ timings }, megabytes] = await peakMemory(pid, () =>
        trained(client, { ...SPECS[algorithm], model: algorithm, algorithm }),
      );
      const headline = (await client.model(algorithm)).versions[0].headline;
      const quality = headline ? `, ${headline.metric} ${headline.value.toPrecision(4)}` : '';
      const detail = `fit ${(timings.fitMs / 1000).toFixed(1)} s, whole job ${(timings.totalMs / 1000).toFixed(1)} s${quality}`;
      yield {
        what: `${algorithm} on 3 million flights`,
        value: megabytes,
        unit: 'MB at peak',
        atMost: 1500,
        detail,
      };
    }
  });
