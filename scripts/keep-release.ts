// Makes test/fixtures/releases/<name>: a small data folder from generated data and the responses that it gives, with a
// backup, an export file and the interfaces. Run it once for each release. Every later release must honour all of them.
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { generateCustomers, generateFilms, generateRatings, toCsv } from '../examples/demo/generated.js';
import { startServer } from '../examples/local-server.js';
import { ALGORITHMS, tasksOf } from '../src/algorithms/index.js';
import { STORE_FORMATS } from '../src/api/store-formats.js';
import { ModelyardClient } from '../src/client/index.js';
import type { Task } from '../src/contract/common.js';
import type { Job } from '../src/contract/jobs.js';
import type { TrainSpec } from '../src/contract/spec.js';
import { packageFile, packageVersion } from '../src/runtime/package-files.js';
import { Random } from '../src/numeric/random.js';
import { backUp } from '../src/registry/backup/backup.js';
import { KeyStore } from '../src/registry/keys.js';
import { DATABASE_FILES, FILES_FOLDER } from '../src/registry/layout.js';
import { INTERFACES, record } from './interfaces/snapshots.js';

interface Question {
  path: string;
  body?: object;
  /** The one field of the answer to keep. */
  only?: string;
}

const SPECS: Record<Task, Partial<TrainSpec> & { dataset: string }> = {
  classification: { dataset: 'customers', target: 'Churn', derive: { spent: 'tenure * MonthlyCharges' } },
  regression: { dataset: 'customers', target: 'tenure' },
  clustering: { dataset: 'customers', features: ['tenure', 'MonthlyCharges'], scale: 'standard' },
  recommendation: {
    ...{ dataset: 'ratings', user: 'userId', item: 'movieId', rating: 'rating' },
    items: { dataset: 'films', key: 'movieId' },
  },
};

/** Each algorithm takes those that it has. They keep the folder small. */
const SMALL = { numTrees: 5, maxDepth: 3, maxIter: 20, hiddenLayers: [4], rank: 4, k: 3 };

/** The model whose export file is kept. */
const EXPORTED = 'delivery.gradient-boosting';

const customers = generateCustomers(3, 11);
const instances = [...customers, { tenure: null, Contract: 'Never seen', MonthlyCharges: 50 }];

function succeeded(job: Job): Job {
  if (job.status !== 'succeeded') throw new Error(`A job of ${job.model} failed: ${job.error?.message}`);
  return job;
}

/** One model for each task of each algorithm. */
async function trainAll(client: ModelyardClient): Promise<Question[]> {
  const questions: Question[] = [];
  for (const algorithm of ALGORITHMS) {
    const params = Object.fromEntries(
      Object.entries(SMALL).filter(([name]) => name in algorithm.params.properties),
    );
    for (const task of tasksOf(algorithm)) {
      const model = `${algorithm.name}.${task}`;
      succeeded(await client.train({ ...SPECS[task], model, algorithm: algorithm.name, params }));
      const path = `/v1/models/${model}`;
      if (task !== 'recommendation') questions.push({ path: `${path}/predict`, body: { instances } });
      else {
        for (const body of [{ user: 3 }, { history: [{ item: 2 }] }])
          questions.push({ path: `${path}/recommend`, body: { ...body, n: 3 } });
      }
    }
  }
  return questions;
}

/** Generated orders, with a column of each type and notation that a model's inputs record. */
function generateOrders(count: number, seed: number) {
  const random = new Random(seed);
  return Array.from({ length: count }, () => {
    const [day, hour, price, discount] = [28, 24, 9000, 40].map((bound) => random.below(bound));
    const isGift = random.next() < 0.3;
    return {
      placed: `${day + 1}/0${1 + random.below(3)}/2024 ${hour}:15`,
      price: `$${(price + 500).toLocaleString('en-US')}.50`,
      discount: `${discount}%`,
      gift: isGift,
      branch: `00${random.below(4)}`,
      weight: random.next() < 0.1 ? 'NA' : random.below(50),
      days: 2 + hour / 12 + price / 3000 - discount / 20 + Number(isGift) + random.next(),
    };
  });
}

async function trainOnOrders(client: ModelyardClient): Promise<Question[]> {
  await client.upload('orders', toCsv(generateOrders(200, 3)));
  const questions: Question[] = [{ path: '/v1/datasets/orders/rows?limit=3' }];
  for (const algorithm of ['linear-regression', 'gradient-boosting']) {
    const model = `delivery.${algorithm}`;
    const params = { maxIter: 20 };
    succeeded(await client.train({ model, dataset: 'orders', target: 'days', algorithm, params }));
    questions.push({
      path: `/v1/models/${model}/predict`,
      body: { instances: generateOrders(4, 4), explain: true },
    });
  }
  return questions;
}

/** Pipelines that Spark saved, asked about the first rows that were recorded with them. */
async function importFromSpark(client: ModelyardClient): Promise<Question[]> {
  const questions: Question[] = [];
  for (const name of ['logistic', 'gbt-wide', 'kmeans', 'als-indexed']) {
    const saved = packageFile(`test/fixtures/spark/4/${name}`);
    const { options, columns, rows } = JSON.parse(readFileSync(`${saved}.json`, 'utf8')) as {
      options: object;
      columns: string[];
      rows: unknown[][];
    };
    await client.importVersion(`spark.${name}`, readFileSync(`${saved}.zip`), options);
    const instances = rows
      .slice(0, 4)
      .map((row) => Object.fromEntries(columns.map((column, at) => [column, row[at]])));
    questions.push({ path: `/v1/models/spark.${name}@1/predict`, body: { instances } });
  }
  return questions;
}

/** A model with a history, a deleted version, a guarded canary, a batch, and a logged prediction with outcomes. */
async function release(client: ModelyardClient): Promise<Question[]> {
  const spec = { model: 'churn', dataset: 'customers', algorithm: 'logistic-regression', target: 'Churn' };
  for (const seed of [1, 2, 3, 4]) succeeded(await client.train({ ...spec, seed }));
  await client.deleteVersion('churn', 4);
  await client.setAlias('churn', 'production', { version: 3 });
  await client.rollback('churn', 'production', { reason: 'Too soon' });
  await client.setAlias('churn', 'production', { version: 2 });
  await client.setAlias('churn', 'production', {
    version: 2,
    canary: { version: 3, percent: 50 },
    guard: { metric: 'auc', maxDrop: 0.05, minOutcomes: 100 },
  });
  await client.setAlias('churn', 'staging', { version: 3, shadow: { version: 1 } });
  const batch = await client.batch('churn@2', { dataset: 'loyal', output: 'scored', idColumn: 'customerID' });
  succeeded(await client.wait(batch.id));
  const { id } = await client.predict('churn@1', { instances: customers });
  await client.feedback('churn', {
    outcomes: customers.map(({ Churn }, index) => ({ id, index, actual: Churn })),
  });
  const read = ['', '/versions/2', '/aliases', '/aliases/production/history'];
  return [
    ...read.map((rest) => ({ path: `/v1/models/churn${rest}` })),
    {
      path: `/v1/models/churn@1/monitor?since=2000-01-01T00:00:00Z&until=${new Date().toISOString()}`,
      only: 'versions',
    },
    { path: `/v1/jobs/${batch.id}` },
    { path: '/v1/datasets/scored/rows?limit=3' },
    ...['a', 'b', 'c', 'd'].map((key) => ({
      path: '/v1/models/churn/predict',
      body: { instances: customers, key },
    })),
  ];
}

/** Gives the admin key, which opens this folder alone. */
function makeKeys(data: string): string {
  const keys = new KeyStore(data);
  const { key } = keys.create({ name: 'operator', role: 'admin' });
  keys.create({ name: 'shop', role: 'predict', models: ['churn'], rateLimit: 100 });
  keys.revoke(keys.create({ name: 'retired', role: 'read' }).name);
  keys.close();
  return key;
}

async function fill(client: ModelyardClient): Promise<Question[]> {
  await client.upload('customers', toCsv(generateCustomers(120)));
  await client.upload('ratings', toCsv(generateRatings(30, 40, 8)));
  await client.upload('films', toCsv(generateFilms(40)));
  await client.derive('loyal', { sql: 'SELECT * FROM c WHERE tenure > 60', from: { c: 'customers' } });
  return [
    { path: '/v1/keys' },
    { path: '/v1/datasets/loyal', only: 'parents' },
    ...(await trainAll(client)),
    ...(await trainOnOrders(client)),
    ...(await importFromSpark(client)),
    ...(await release(client)),
  ];
}

async function ask(url: string, key: string, { path, body, only }: Question) {
  const headers = { 'content-type': 'application/json', authorization: `Bearer ${key}` };
  const response = await fetch(url + path, {
    method: body ? 'POST' : 'GET',
    headers,
    body: JSON.stringify(body),
  });
  if (!response.ok) throw new Error(`${path} answered ${await response.text()}`);
  const answer = (await response.json()) as Record<string, unknown>;
  if (only) return { path, answer: { [only]: answer[only] } };
  // Each prediction has an id of its own, and the words of a warning may be improved.
  return { path, body, answer: body ? { ...answer, id: undefined, warnings: undefined } : answer };
}

const target = packageFile(`test/fixtures/releases/${process.argv[2] ?? packageVersion()}`);
if (existsSync(target)) throw new Error(`${target} exists, and a release's folder is never made again.`);
const data = mkdtempSync(join(tmpdir(), 'modelyard-'));
try {
  const key = makeKeys(data);
  const server = await startServer({ data });
  const calls = [];
  try {
    const client = new ModelyardClient({ url: server.url, apiKey: key });
    for (const question of await fill(client)) calls.push(await ask(server.url, key, question));
    mkdirSync(join(target, 'interfaces'), { recursive: true });
    await writeFile(join(target, `${EXPORTED}.modelyard`), await client.exportVersion(EXPORTED, 1));
  } finally {
    await server.stop();
  }
  await record(INTERFACES, join(target, 'interfaces'));
  await backUp(data, join(target, 'backup'), { withLog: true, formats: STORE_FORMATS });
  const kept: string[] = [...DATABASE_FILES, FILES_FOLDER];
  for (const name of readdirSync(data).filter((name) => kept.includes(name)))
    cpSync(join(data, name), join(target, 'data', name), { recursive: true });
  const lines = calls.map((call) => JSON.stringify(call)).join(',\n');
  await writeFile(join(target, 'expected.json'), `{"key": "${key}", "calls": [\n${lines}\n]}\n`);
  console.log(`Kept ${target}`);
} finally {
  rmSync(data, { recursive: true });
}
