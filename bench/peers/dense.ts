import {
  BOOSTERS,
  BOOSTING,
  BOOSTING_SIZE,
  boostingRivals,
  fastest,
  filesOf,
  raceEach,
  splitOf,
  timeJob,
  trainHere,
  type Rival,
} from './race.js';
import { join } from 'node:path';
import type { Row } from './row.js';
import type { Shape } from './tables.js';

const SHAPES = {
  tall: { rows: 1_000_000, columns: 28, classes: 2 },
  wide: { rows: 100_000, columns: 300, classes: 2 },
  classes: { rows: 200_000, columns: 50, classes: 7 },
};
/** Where scikit-learn takes under a second, the table has more rows. */
const LOGISTIC_SHAPES = {
  tall: { ...SHAPES.tall, rows: 3_000_000 },
  wide: { ...SHAPES.wide, rows: 600_000 },
  correlated: { ...SHAPES.wide, rows: 300_000, factors: 10 },
  classes: { ...SHAPES.classes, rows: 500_000 },
};
const KMEANS_SHAPES = {
  wide: { rows: 100_000, columns: 300, centres: 20 },
  shapeless: { rows: 100_000, columns: 300 },
  tall: { rows: 1_000_000, columns: 28, centres: 20 },
};
const K = 20;
const LABELLED = { target: 'y', task: 'classification' } as const;
const mostMemory = 1.5;

function sizeOf({ rows, columns, classes = 0, factors }: Shape): string {
  return `${rows.toLocaleString('en-US')} × ${columns}${classes > 2 ? `, ${classes} classes` : ''}${factors ? ', correlated' : ''}`;
}

const boosting =
  (shape: Shape): Row =>
  async (bench) => {
    const halves = await bench.tables.denseHalves(shape);
    const spec = { ...BOOSTING, ...LABELLED, ...splitOf(halves) };
    const rivals = boostingRivals('dense').map(([module, work, given]): Rival => [
      module,
      work,
      { ...given, ...filesOf(halves) },
    ]);
    const races = await raceEach(bench, () => trainHere(bench, spec, 'logLoss'), rivals);
    const work = `Boosting, ${sizeOf(shape)}`;
    return races.map((race, index) => ({
      ...race,
      work,
      peer: BOOSTERS[index],
      metric: 'logLoss',
      target: 1,
      mostMemory,
    }));
  };

const logistic =
  (shape: Shape): Row =>
  async (bench) => {
    const halves = await bench.tables.denseHalves(shape);
    const spec = { algorithm: 'logistic-regression', ...LABELLED, ...splitOf(halves) };
    const rivals = ['lbfgs', 'newton-cholesky'].map((solver): Rival => [
      'dense',
      'logistic',
      { ...filesOf(halves), solver },
    ]);
    const race = fastest(await raceEach(bench, () => trainHere(bench, spec, 'logLoss'), rivals));
    const work = `Logistic regression, ${sizeOf(shape)}`;
    return { ...race, work, peer: 'scikit-learn', metric: 'logLoss', target: 0.5, mostMemory };
  };

const kmeans =
  (shape: Shape): Row =>
  async (bench) => {
    const { name, path } = await bench.tables.dense(shape);
    const spec = { algorithm: 'kmeans', dataset: name, params: { k: K, restarts: 1 } };
    const [race] = await raceEach(bench, () => trainHere(bench, spec, 'wssse'), [
      ['dense', 'kmeans', { points: path, k: K }],
    ]);
    const work = `k-means, k = ${K}, ${sizeOf(shape)}${shape.centres ? '' : ', without clusters'}`;
    return { ...race, work, peer: 'scikit-learn', metric: 'wssse', target: 1, mostMemory };
  };

const batch =
  (shape: Shape): Row =>
  async (bench) => {
    const { client, pid, tables, folder } = bench;
    const [halves, all] = [await tables.denseHalves(shape), await tables.dense(shape)];
    // A batch costs the same whatever rows the trees grew on, so they grow on the smaller part.
    const spec = { ...BOOSTING, ...LABELLED, dataset: halves.test.name };
    const { model, version } = await trainHere(bench, spec, 'logLoss');
    const ours = async () => {
      const [job, cost] = await timeJob(pid, async () =>
        client.wait((await client.batch(`${model}@${version}`, { dataset: all.name, output: 'scored' })).id),
      );
      if (job.status !== 'succeeded') throw new Error(`The batch failed: ${job.error?.message}`);
      await client.deleteDataset('scored');
      return { ...cost, quality: NaN };
    };
    const given = {
      train: halves.test.path,
      rows: all.path,
      output: join(folder, 'scored.parquet'),
      ...BOOSTING_SIZE,
    };
    const [race] = await raceEach(bench, ours, [['dense', 'batch', given]]);
    return {
      ...race,
      work: `Batch scoring with boosting, ${sizeOf(shape)}`,
      peer: 'XGBoost',
      target: 1,
      mostMemory,
    };
  };

const rowsOf = (work: string, row: (shape: Shape) => Row, shapes: Record<string, Shape>) =>
  Object.entries(shapes).map(([name, shape]) => [`dense-${work}-${name}`, row(shape)] as const);

/** Whole jobs on generated tables of float32 numbers. */
export const DENSE: Record<string, Row> = Object.fromEntries([
  ...rowsOf('boosting', boosting, SHAPES),
  ...rowsOf('logistic', logistic, LOGISTIC_SHAPES),
  ...rowsOf('kmeans', kmeans, KMEANS_SHAPES),
  ...rowsOf('batch', batch, SHAPES),
]);
