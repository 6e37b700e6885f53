import { existsSync } from 'node:fs';
import { createServer } from 'node:net';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { warningLines } from '../../src/cli/output.js';
import {
  ModelyardClient,
  type ModelVersion,
  type TrainRequest,
  type UploadSource,
} from '../../src/client/index.js';
import { headlineOf } from '../../src/contract/metrics.js';
import { messageOf } from '../../src/base/errors.js';
import { startServer, vegaFile } from '../local-server.js';
import { generateCustomers, generateFilms, generateRatings, toCsv } from './generated.js';

const { values: options } = parseArgs({
  options: { exit: { type: 'boolean' }, from: { type: 'string' }, port: { type: 'string' } },
});

const FLIGHT = { date: '2001-06-15T19:30:00', origin: 'ORD', destination: 'LGA', distance: 733 };
const CUSTOMER = { tenure: 2, Contract: 'Month-to-month', MonthlyCharges: 95 };
const CHICAGO = { longitude: -87.63, latitude: 41.88 };

const percent = (share = 0): string => `${(100 * share).toFixed(0)}%`;

/** A real file under `--from`, or else a generated table whose name says so. */
function tableFor(
  name: string,
  folder: string,
  file: string,
  generate: () => string,
): [name: string, source: UploadSource] {
  if (options.from === undefined) return [`generated-${name}`, generate()];
  const from = resolve(process.env.INIT_CWD ?? '.', options.from);
  const path = [join(from, folder, file), join(from, file)].find(existsSync);
  if (!path) throw new Error(`--from needs ${join(folder, file)} or ${file} in ${from}.`);
  return [name, { path }];
}

async function upload(client: ModelyardClient, name: string, source: UploadSource): Promise<string> {
  const { rows } = await client.upload(name, source);
  console.log(`  uploaded ${name}: ${rows.toLocaleString('en-US')} rows`);
  return name;
}

async function train(client: ModelyardClient, spec: TrainRequest): Promise<ModelVersion> {
  const job = await client.train(spec);
  if (job.version === null) throw new Error(`Training ${spec.model} failed: ${job.error?.message}`);
  const version = await client.version(job.model, job.version);
  const headline = headlineOf(version);
  const figures = `${headline?.metric} ${headline?.value.toFixed(3)} against a baseline of ${headline?.baseline?.toFixed(3)}`;
  console.log(
    `  trained ${job.model}@${job.version} (${version.algorithm}) in ${(job.timings.totalMs / 1000).toFixed(1)} s: ${figures}`,
  );
  if (version.warnings.length > 0) console.log(warningLines(version.warnings).replace(/^/gm, '    '));
  return version;
}

async function flightDelay(client: ModelyardClient): Promise<void> {
  console.log('\nIs this flight late? Real US flights of 2001, with only what is known before departure.');
  const { metrics, threshold } = await train(client, {
    model: 'late',
    dataset: await upload(client, 'flights', { path: vegaFile('flights-3m.parquet') }),
    // The default, `auto`, would keep the demo waiting on three million rows.
    algorithm: 'logistic-regression',
    derive: { late: 'delay >= 15' },
    target: 'late',
    threshold: 'best-f1',
  });
  console.log(
    `  from a probability of ${percent(threshold)} it says late, which finds ${percent(metrics?.recall)} of late flights; ${percent(metrics?.precision)} of those it flags are late`,
  );
  const [{ label, probabilities }] = (await client.predict('late', { instances: [FLIGHT] })).predictions;
  console.log(`  ORD to LGA on a Friday evening in June: late = ${label} (${percent(probabilities?.true)})`);
}

async function churn(client: ModelyardClient, table: [string, UploadSource]): Promise<void> {
  console.log(`\nWill this customer leave? ${options.from ? "IBM's telco sample" : 'Generated customers'}.`);
  const spec = {
    model: 'churn',
    dataset: await upload(client, ...table),
    target: 'Churn',
  };
  const ask = async (): Promise<void> => {
    const { version, predictions } = await client.predict('churn', { instances: [CUSTOMER] });
    console.log(
      `  churn@${version} answers: a new monthly customer leaves with probability ${percent(predictions[0].probabilities?.Yes)}`,
    );
  };
  await train(client, spec);
  await ask();
  console.log('\nA worse version goes live, and is rolled back.');
  await train(client, { ...spec, algorithm: 'linear-svm', features: ['MonthlyCharges'], promote: 'always' });
  await ask();
  const { version } = await client.rollback('churn', 'production', {
    expect: 2,
    reason: 'version 2 is worse',
  });
  console.log(`  rolled back to version ${version}`);
  await ask();
}

async function films(
  client: ModelyardClient,
  ratings: [string, UploadSource],
  titles: [string, UploadSource],
): Promise<void> {
  console.log(`\nWhich films? ${options.from ? 'MovieLens ratings' : 'Generated ratings'}.`);
  const dataset = await upload(client, ...ratings);
  const items = { dataset: await upload(client, ...titles), key: 'movieId' };
  await train(client, {
    model: 'films',
    dataset,
    algorithm: 'als',
    user: 'userId',
    item: 'movieId',
    rating: 'rating',
    items,
  });
  for (const { attributes } of (await client.recommend('films', { user: 1, n: 3 })).items) {
    console.log(`  for user 1: ${String(attributes.title)} (${String(attributes.genres)})`);
  }
}

async function regions(client: ModelyardClient): Promise<void> {
  console.log('\nWhich cluster? Real coordinates of US ZIP codes.');
  const dataset = await upload(client, 'zipcodes', { path: vegaFile('zipcodes.csv') });
  await train(client, {
    model: 'regions',
    dataset,
    algorithm: 'kmeans',
    features: ['longitude', 'latitude'],
    profile: ['state'],
    params: { k: 20 },
  });
  const [{ cluster }] = (await client.predict('regions', { instances: [CHICAGO] })).predictions;
  const { size, center } = (await client.clusters('regions')).clusters[cluster ?? 0];
  console.log(
    `  Chicago is in cluster ${cluster}: ${size} ZIP codes around ${center.latitude.toFixed(2)}, ${center.longitude.toFixed(2)}`,
  );
}

function printCalls(url: string): void {
  const post = (route: string, body: object): string =>
    `  curl ${url}${route} -H 'content-type: application/json' -d '${JSON.stringify(body)}'`;
  const calls = [
    post('/v1/models/late/predict', { instances: [FLIGHT] }),
    post('/v1/models/churn/predict', { instances: [CUSTOMER] }),
    post('/v1/models/films/recommend', { user: 1, n: 10 }),
    post('/v1/models/regions/predict', { instances: [CHICAGO] }),
    post('/graphql', { query: '{ recommend(model: "films", user: 1, n: 3) { items { item attributes } } }' }),
  ];
  console.log(
    `\nTry it:\n${calls.join('\n')}\n  The dashboard is at ${url}, beside ${url}/docs and ${url}/graphiql`,
  );
}

/** 8080 if it is free, so that the client commands find the server with no flag. */
function usualPort(): Promise<number> {
  return new Promise((found) => {
    const probe = createServer().once('error', () => found(0));
    probe.listen(8080, '127.0.0.1', () => probe.close(() => found(8080)));
  });
}

try {
  const customers = tableFor('customers', 'churn', 'telco.csv', () => toCsv(generateCustomers(5000)));
  const ratings = tableFor('ratings', 'movielens', 'ratings.csv', () => toCsv(generateRatings(600, 800, 40)));
  const titles = tableFor('films', 'movielens', 'movies.csv', () => toCsv(generateFilms(800)));
  const server = await startServer({
    port: Number(options.port ?? process.env.MODELYARD_PORT ?? (await usualPort())),
  });
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void server.stop());
  try {
    const client = new ModelyardClient({ url: server.url });
    await flightDelay(client);
    await churn(client, customers);
    await films(client, ratings, titles);
    await regions(client);
    printCalls(server.url);
    if (!options.exit) {
      console.log('\nServing from a temporary folder until Ctrl-C.');
      await server.ended;
    }
  } finally {
    await server.stop();
  }
} catch (error) {
  console.error(`error: ${messageOf(error)}`);
  process.exitCode = 1;
}
