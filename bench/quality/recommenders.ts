import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { startProgram } from '../../examples/local-server.js';
import type { ModelyardClient, TrainSpec } from '../../src/client/index.js';
import { sqlText } from '../../src/datasets/engine.js';
import { bareDuckDb } from '../ingest.js';
import { alternate, peakMemory } from '../measure.js';
import { generatedRatings, publicPath } from '../peers/tables.js';
import { requestRate } from '../serving.js';
import { trained } from '../training.js';
import type { Stage } from './stage.js';

interface InteractionSet {
  path: string;
  /** SQL that gives the columns `user` and `item`, and perhaps `rating` and `time`, in the file's order. */
  select: (file: string) => string;
  spec: Pick<TrainSpec, 'rating' | 'relevant'>;
  isTimed: boolean;
  hasRepeats?: boolean;
}

const SETS: Record<string, InteractionSet> = {
  movielens: {
    path: 'movielens/ratings.csv',
    select: (file) =>
      `SELECT userId AS user, movieId AS item, rating, timestamp AS time FROM read_csv(${file})`,
    spec: { rating: 'rating', relevant: 4 },
    isTimed: true,
  },
  movietweetings: {
    path: 'as-saved/movietweetings_ratings_top.dat',
    select: (file) =>
      `FROM read_csv(${file}, delim = '::', header = false, names = ['user', 'item', 'rating', 'time'])`,
    spec: { rating: 'rating', relevant: 8 },
    isTimed: true,
  },
  lastfm: {
    path: 'interactions/lastfm.csv',
    select: (file) => `SELECT "user", artist AS item, plays AS rating FROM read_csv(${file})`,
    spec: { rating: 'rating' },
    isTimed: false,
  },
  retail: {
    path: 'interactions/online-retail.parquet',
    select: (file) =>
      `SELECT CustomerID AS user, StockCode AS item, InvoiceDate AS time FROM read_parquet(${file}) WHERE CustomerID IS NOT NULL AND Quantity > 0`,
    spec: {},
    isTimed: true,
    hasRepeats: true,
  },
};

async function uploadQuery(client: ModelyardClient, name: string, sql: string): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'modelyard-bench-'));
  try {
    const path = join(folder, 'table.parquet');
    await bareDuckDb(`COPY (${sql}) TO ${sqlText(path)}`);
    await client.upload(name, { path });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Uploads the rows that train and the rows that test. `isTest` is SQL over `place`, a row's number in the `order`. */
async function uploadSplit(
  client: ModelyardClient,
  name: string,
  rows: string,
  order: string,
  isTest: string,
) {
  const lines = `SELECT *, row_number() OVER () AS line FROM (${rows})`;
  const placed = `SELECT *, row_number() OVER (ORDER BY ${order}) AS place, count(*) OVER () AS total FROM (${lines})`;
  const part = (condition: string): string =>
    `SELECT * EXCLUDE (line, place, total) FROM (${placed}) WHERE ${condition} ORDER BY line`;
  await uploadQuery(client, name, part(`NOT (${isTest})`));
  await uploadQuery(client, `${name}-test`, part(isTest));
}

async function versionOf(client: ModelyardClient, spec: Partial<TrainSpec> & { dataset: string }) {
  const model = spec.dataset;
  const job = await trained(client, {
    model,
    algorithm: 'auto',
    user: 'user',
    item: 'item',
    refit: false,
    ...spec,
  });
  return client.version(model, job.version as number);
}

const figure = (value?: number): string => value?.toFixed(3) ?? 'none';

async function scoreSet({ client, effort }: Stage, name: string): Promise<string> {
  const { path, select, spec, isTimed, hasRepeats } = SETS[name];
  const rows = select(sqlText(publicPath(path)));
  const describe = async (protocol: string, dataset: string, fields: Partial<TrainSpec>): Promise<string> => {
    const common = { ...spec, ...fields, dataset, effort };
    const { metrics, baseline, trials } = await versionOf(client, {
      ...common,
      split: { dataset: `${dataset}-test` },
    });
    // What a version would have reported, had it been given only the earlier rows.
    const reported = fields.time && `, reported ${figure((await versionOf(client, common)).metrics?.ndcg)}`;
    const members = trials
      .filter(({ weight = 0 }) => weight > 0)
      .map(({ algorithm, weight }) => `${algorithm} ${weight?.toFixed(2)}`);
    return `${name}, ${protocol}: NDCG@10 ${figure(metrics?.ndcg)} against ${figure(baseline?.ndcg)} for the baseline${reported ?? ''}; coverage ${figure(metrics?.coverage)}; ${members.join(', ')}`;
  };

  await uploadSplit(client, name, rows, 'line', 'place % 5 = 0');
  const lines = [await describe('every fifth row', name, { repeat: false })];
  if (!isTimed) return lines[0];
  const early = `${name}-early`;
  await uploadSplit(client, early, rows, 'time, line', 'place > 0.8 * total');
  lines.push(await describe('by time', early, { time: 'time', repeat: false }));
  if (hasRepeats) lines.push(await describe('by time, with repeats', early, { time: 'time' }));
  return lines.join('\n');
}

const FILMS = { model: 'films', dataset: 'films', user: 'userId', item: 'movieId', rating: 'rating' };

/** Always at `standard`, which the limit is for. */
async function listsTime({ client }: Stage): Promise<string> {
  await client.upload('films', { path: publicPath(SETS.movielens.path) });
  const secondsOf = (spec: Pick<TrainSpec, 'algorithm' | 'time'>) => async () =>
    (await trained(client, { ...FILMS, ...spec })).timings.totalMs / 1000;
  const [als, auto, timed] = await alternate(
    3,
    secondsOf({ algorithm: 'als' }),
    secondsOf({ algorithm: 'auto' }),
    secondsOf({ algorithm: 'auto', time: 'timestamp' }),
  );
  const seconds = [auto, timed, als].map((time) => `${time.toFixed(1)} s`);
  return `MovieLens: standard takes ${(auto / als).toFixed(1)} × one ALS job, and ${(timed / als).toFixed(1)} × with time (${seconds[0]} and ${seconds[1]}, against ${seconds[2]})`;
}

async function listsMemory({ client, pid }: Stage): Promise<string> {
  await uploadQuery(client, 'generated', generatedRatings(62_000, 10_000, 200));
  const spec = { ...FILMS, model: 'generated', dataset: 'generated', algorithm: 'auto' };
  const [{ timings, version }, megabytes] = await peakMemory(pid, () => trained(client, spec));
  const { rows, metrics, baseline } = await client.version('generated', version as number);
  const millions = ((rows.train + rows.test) / 1e6).toFixed(1);
  return `${millions} million generated ratings: standard takes ${Math.round(megabytes)} MB at peak and ${Math.round(timings.totalMs / 1000)} s (NDCG@10 ${figure(metrics?.ndcg)} against ${figure(baseline?.ndcg)})`;
}

async function listsHttp({ client, url, effort }: Stage): Promise<string> {
  await client.upload('films', { path: publicPath(SETS.movielens.path) });
  await trained(client, { ...FILMS, algorithm: 'auto', effort, promote: 'always' });
  const bodies = Array.from({ length: 610 }, (_, user) => ({ user: user + 1, n: 10 }));
  const response = JSON.stringify(await client.recommend('films', bodies[0]));
  const bare = await startProgram([fileURLToPath(new URL('../bare-server.js', import.meta.url)), response]);
  try {
    const rateOf = (base: string) => () => requestRate(`${base}/v1/models/films/recommend`, bodies);
    const [ours, theirs] = await alternate(5, rateOf(url), rateOf(bare.url));
    const rates = `${Math.round(ours)} against ${Math.round(theirs)} requests a second`;
    return `MovieLens, a top 10 for each user in turn, log on: ${(ours / theirs).toFixed(2)} × a bare Fastify route (${rates})`;
  } finally {
    await bare.stop();
  }
}

/** How good `auto`'s lists are, and what they cost. Each gives lines to print. */
export const RECOMMENDERS: Record<string, (stage: Stage) => Promise<string>> = {
  ...Object.fromEntries(Object.keys(SETS).map((name) => [name, (stage: Stage) => scoreSet(stage, name)])),
  'lists-time': listsTime,
  'lists-memory': listsMemory,
  'lists-http': listsHttp,
};
