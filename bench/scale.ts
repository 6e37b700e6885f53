import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { ModelyardClient, TrainSpec } from '../src/client/index.js';
import { sqlText } from '../src/datasets/engine.js';
import { bareDuckDb, withServer } from './ingest.js';
import { millisecondsOf, peakMemory, type Finding } from './measure.js';
import { generatedOnTime } from './on-time.js';
import { generatedPlaces, generatedRatings, uniform } from './peers/tables.js';
import { trained } from './training.js';

type Spec = Omit<TrainSpec, 'model' | 'dataset'>;

interface Study {
  what: string;
  sql: string;
  mostMegabytes: number;
  instance: Record<string, number>;
  jobs: Record<string, Spec>;
}

const seconds = (milliseconds: number): string => `${(milliseconds / 1000).toFixed(1)} s`;

const kMeans = (k: number): Spec => ({
  algorithm: 'kmeans',
  features: ['Longitude', 'Latitude'],
  profile: ['Crime type'],
  params: { k },
});

const LATE: Spec = {
  algorithm: 'linear-svm',
  target: 'ARR_DEL15',
  balance: 'oversample',
  scale: 'minmax',
  split: { test: 0.3 },
};
const CAUSES = ['CARRIER_DELAY', 'WEATHER_DELAY', 'NAS_DELAY'];

const STUDIES: Study[] = [
  {
    what: '22.5 million generated points',
    sql: generatedPlaces(22_500_000),
    mostMegabytes: 1500,
    instance: { Longitude: -1, Latitude: 52 },
    jobs: {
      'k = 9 with the table': kMeans(9),
      'k = 326 with the table': kMeans(326),
      '326 hot spots with the table': {
        ...kMeans(326),
        algorithm: 'hot-spots',
        params: { k: 326, radiusMeters: 500 },
      },
    },
  },
  {
    what: '5 million generated flights of 119 columns',
    sql: generatedOnTime(5_000_000),
    mostMegabytes: 2000,
    instance: { TAXI_IN: 20 },
    jobs: {
      "SVM on the study's eight features": {
        ...LATE,
        features: ['ORIGIN_AIRPORT_ID', 'DAY_OF_MONTH', 'DAY_OF_WEEK', 'TAXI_IN', 'AIR_TIME', ...CAUSES],
        impute: { default: 'drop', values: Object.fromEntries(CAUSES.map((cause) => [cause, 0])) },
      },
      'SVM on every usable column': LATE,
    },
  },
];

const runStudy = ({ what, sql, mostMegabytes: atMost, instance, jobs }: Study): AsyncGenerator<Finding> =>
  withServer(async function* ({ pid }, client, folder) {
    const path = join(folder, 'generated.csv');
    await bareDuckDb(`COPY (${sql}) TO ${sqlText(path)}`);
    const [upload, megabytes] = await peakMemory(pid, () =>
      millisecondsOf(() => client.upload('generated', { path })),
    );
    const detail = `${(statSync(path).size / 1e9).toFixed(2)} GB of CSV in ${seconds(upload)}`;
    yield { what: `${what}, upload`, value: megabytes, unit: 'MB at peak', atMost, detail };

    for (const [index, [name, spec]] of Object.entries(jobs).entries()) {
      const model = `study-${index}`;
      const [detail, megabytes] = await peakMemory(pid, async () => {
        const { timings } = await trained(client, { ...spec, model, dataset: 'generated' });
        const answer = await millisecondsOf(() => client.predict(model, { instances: [instance] }));
        const { metrics, inputs } = await client.version(model, 1);
        const quality = metrics?.auc
          ? `auc ${metrics.auc.toFixed(4)}`
          : metrics?.coverage
            ? `coverage ${metrics.coverage.toFixed(4)}`
            : `wssse ${metrics?.wssse?.toFixed(0)}`;
        return `job ${seconds(timings.totalMs)}, of which fit ${seconds(timings.fitMs)}; first answer ${answer.toFixed(0)} ms; ${inputs.length} inputs, ${quality}`;
      });
      yield { what: `${what}, ${name}`, value: megabytes, unit: 'MB at peak', atMost, detail };
    }
  });

/** Two published workloads at their own size, from upload to a served version. */
export async function* studies(): AsyncGenerator<Finding> {
  for (const study of STUDIES) yield* runStudy(study);
}

const FEWER_ROWS = 200_000;
const MOST_GROWTH = 12;

const generatedMeasures = (rows: number): string => `
  SELECT ${[1, 2, 3, 4].map((seed) => `${uniform('range', seed)} AS x${seed}`).join(', ')},
    'kind ' || hash(range, 5) % 50 AS kind,
    x1 + x2 * x3 + hash(kind) % 10 / 10 + ${uniform('range', 6)} AS amount, amount > 2 AS isHigh
  FROM range(${rows})`;

const INPUTS = ['x1', 'x2', 'x3', 'x4', 'kind'];
const classify = (params: Spec['params']) => ({ features: INPUTS, target: 'isHigh', params });
const GROUP = { features: ['x1', 'x2', 'x3', 'x4'], params: { k: 20, maxIter: 10 } };

/** Iterations are capped, so that the larger table does not get more of them. */
const GROWING: Record<string, Omit<Spec, 'algorithm'>> = {
  'logistic-regression': classify({ maxIter: 10 }),
  'linear-svm': classify({ maxIter: 10 }),
  'linear-regression': { features: INPUTS, target: 'amount', params: { maxIter: 10 } },
  'decision-tree': classify({ maxDepth: 8 }),
  'random-forest': classify({ numTrees: 10, maxDepth: 8 }),
  'gradient-boosting': classify({ maxIter: 20, earlyStopping: false }),
  mlp: classify({ maxIter: 2, earlyStopping: false }),
  als: { user: 'userId', item: 'movieId', rating: 'rating', refit: false, params: { rank: 16, maxIter: 5 } },
  kmeans: GROUP,
  'bisecting-kmeans': GROUP,
  'hot-spots': { derive: { longitude: 'x1', latitude: 'x2' }, params: { radiusMeters: 500 } },
};

async function uploadBothSizes(client: ModelyardClient, folder: string): Promise<void> {
  for (const rows of [FEWER_ROWS, 10 * FEWER_ROWS]) {
    const tables = { measures: generatedMeasures(rows), ratings: generatedRatings(rows / 100, 4000, 100) };
    for (const [name, sql] of Object.entries(tables)) {
      const path = join(folder, `${name}-${rows}.parquet`);
      await bareDuckDb(`COPY (${sql}) TO ${sqlText(path)}`);
      await client.upload(`${name}-${rows}`, { path });
    }
  }
}

/** What ten times the rows costs each algorithm. The fit is shown alone too, since a job's start hides some growth. */
export const growth = (): AsyncGenerator<Finding> =>
  withServer(async function* ({ pid }, client, folder) {
    await uploadBothSizes(client, folder);
    for (const { name: algorithm } of await client.algorithms()) {
      const spec = GROWING[algorithm];
      const measure = async (rows: number) => {
        const dataset = `${spec.user ? 'ratings' : 'measures'}-${rows}`;
        const [{ timings }, megabytes] = await peakMemory(pid, () =>
          trained(client, { ...spec, algorithm, model: algorithm, dataset }),
        );
        return { ...timings, megabytes };
      };
      const [fewer, more] = [await measure(FEWER_ROWS), await measure(10 * FEWER_ROWS)];
      const what = `${algorithm}, 2 million generated rows against 200,000`;
      const both = (figure: Exclude<keyof typeof more, 'checksMs'>): string =>
        `${more[figure].toFixed(0)} against ${fewer[figure].toFixed(0)}`;
      yield {
        what,
        value: more.totalMs / fewer.totalMs,
        unit: '× the time',
        atMost: MOST_GROWTH,
        detail: `job ${both('totalMs')} ms, fit ${both('fitMs')} ms`,
      };
      yield {
        what,
        value: more.megabytes / fewer.megabytes,
        unit: '× the memory',
        atMost: MOST_GROWTH,
        detail: `${both('megabytes')} MB`,
      };
    }
  });
