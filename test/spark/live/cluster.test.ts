import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startServer } from '../../../examples/local-server.js';
import { ModelyardClient } from '../../../src/client/index.js';
import { Cluster, PATIENCE, processesNaming, sparkEnvironment } from '../../support/cluster.js';
import { generateCustomers, range, toCsv } from '../../support/data.js';
import { temporaryFolder } from '../../support/server.js';

const folder = temporaryFolder();
const [data, staging, events, lake] = ['data', 'staging', 'events', 'lake'].map((name) => join(folder, name));
const cluster = new Cluster(folder);
const customers = generateCustomers(4000);
const SMALL = { executorInstances: 2, executorCores: 1, executorMemory: '600m', driverMemory: '600m' };
const SPEC = {
  model: 'churn',
  dataset: 'lake',
  algorithm: 'logistic-regression',
  target: 'Churn',
  params: { maxIter: 10 },
  spark: SMALL,
};
let server, client;

async function start(...flags) {
  // Short runs spend most of their time in the JVM's optimising compiler.
  const quick = '-XX:TieredStopAtLevel=1';
  const config = {
    ...{ sparkMaster: cluster.url, sparkStaging: `file://${staging}`, sparkEventLog: `file://${events}` },
    sparkSources: { lake: { uri: `file://${lake}`, format: 'csv' }, gone: { uri: `file://${folder}/gone` } },
    sparkConf: {
      ...{
        'spark.driver.extraJavaOptions': quick,
        'spark.executor.extraJavaOptions': quick,
        'spark.driver.host': '127.0.0.1',
      },
      ...{
        'spark.eventLog.compress': false,
        'spark.eventLog.rolling.enabled': false,
        'spark.sql.shuffle.partitions': 2,
      },
      ...{ 'spark.scheduler.minRegisteredResourcesRatio': 1, 'spark.shuffle.io.maxRetries': 0 },
    },
  };
  writeFileSync(join(folder, 'config.json'), JSON.stringify(config));
  server = await startServer({
    data,
    flags: ['--config', join(folder, 'config.json'), ...flags],
    env: sparkEnvironment(),
  });
  client = new ModelyardClient({ url: server.url });
}

const drivers = () => processesNaming(join(data, 'scratch'));

/** Submits a job, and waits until its application is on the cluster. */
async function started(spec = {}) {
  const { id } = await client.submit({ ...SPEC, ...spec });
  await expect.poll(async () => (await client.job(id)).spark?.applicationId, PATIENCE).toMatch(/^app-/);
  return id;
}

beforeAll(async () => {
  for (const path of [staging, events, lake]) mkdirSync(path);
  for (const part of range(4))
    writeFileSync(join(lake, `part-${part}.csv`), toCsv(customers.slice(1000 * part, 1000 * (part + 1))));
  await cluster.start(2);
  await start();
});

afterAll(async () => {
  await server?.stop();
  cluster.stop();
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
});

test('a job on an external source uses both workers, and succeeds when one is killed midway', async () => {
  const id = await started();
  await expect.poll(async () => (await client.job(id)).phase, PATIENCE).toMatch(/fit|evaluate/);
  cluster.kill(cluster.workers[0]);
  const job = await client.wait(id);
  expect(job, JSON.stringify(job)).toMatchObject({ status: 'succeeded', version: 1 });

  const history = readFileSync(join(events, job.spark.applicationId), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const finished = history.filter((event) => event['Task End Reason']?.Reason === 'Success');
  expect(new Set(finished.map((event) => event['Task Info']['Executor ID']))).toEqual(new Set(['0', '1']));
  const loss = history.findIndex(({ Event }) => Event === 'SparkListenerExecutorRemoved');
  expect(loss).toBeGreaterThan(0);
  expect(history.indexOf(finished.at(-1))).toBeGreaterThan(loss);

  const version = await client.version('churn', 1);
  expect(version).toMatchObject({ dataset: null, spec: { dataset: 'lake', engine: 'spark' } });
  expect(version.rows.train + version.rows.test).toBe(4000);
  expect(version.metrics.auc).toBeGreaterThan(0.75);
  expect(version.warnings).toContainEqual(
    expect.objectContaining({ code: 'ID_COLUMN', column: 'customerID' }),
  );
  expect((await client.predict('churn', { instances: [customers[0]] })).predictions[0].label).toMatch(
    /Yes|No/,
  );
  expect(job.spark.log.join('\n')).not.toContain(folder);
  expect([drivers(), readdirSync(staging), (await client.datasets()).items]).toEqual([[], [], []]);
});

test('an upload goes through the staging folder, and cancelling ends the application and clears it', async () => {
  await client.upload('customers', toCsv(customers));
  const id = await started({ dataset: 'customers', engine: 'spark' });
  await expect
    .poll(() => readdirSync(staging, { recursive: true }), PATIENCE)
    .toContain(join(`modelyard-${id}`, 'rows.parquet'));
  expect((await client.cancel(id)).status).toBe('cancelled');
  expect([drivers(), readdirSync(staging)]).toEqual([[], []]);
  await expect.poll(async () => (await cluster.status()).activeapps, PATIENCE).toEqual([]);
});

test('a lost driver fails the job with the cause', async () => {
  const id = await started();
  process.kill(drivers().find(({ command }) => command.includes('SparkSubmit')).pid, 'SIGKILL');
  expect((await client.wait(id)).error).toEqual({
    code: 'SPARK_FAILED',
    message: expect.stringContaining('driver was lost (SIGKILL)'),
  });
  await expect.poll(drivers, PATIENCE).toEqual([]);
});

test('a killed server takes its driver along, and the job is failed at the next start', async () => {
  const id = await started();
  await server.stop('SIGKILL');
  await expect.poll(drivers, PATIENCE).toEqual([]);
  await start('--spark-wait-seconds', '3');
  expect(await client.job(id)).toMatchObject({
    status: 'failed',
    error: { code: 'INTERRUPTED' },
    spark: { applicationId: expect.stringMatching(/^app-/) },
  });
});

test('a source that is not there fails the job, without its path', async () => {
  const { error } = await client.train({
    ...SPEC,
    dataset: 'gone',
    spark: { ...SMALL, executorInstances: 1 },
  });
  expect(error.message).toContain('PATH_NOT_FOUND');
  expect(error.message).not.toContain(folder);
});

test('a cluster with no room, or a dead master, fails the job with the cause', async () => {
  const tooLarge = { spark: { ...SMALL, executorMemory: '8g' } };
  const config = JSON.parse(readFileSync(join(folder, 'config.json'), 'utf8'));
  const impatient = JSON.stringify({ ...config.sparkConf, 'spark.scheduler.minRegisteredResourcesRatio': 0 });
  await server.stop();
  await start('--spark-wait-seconds', '2', '--spark-conf', impatient);
  expect((await client.train({ ...SPEC, ...tooLarge })).error.message).toContain('no executor for 2 seconds');

  await server.stop();
  await start('--spark-conf', impatient);
  const id = await started(tooLarge);
  cluster.kill(cluster.master);
  const dead = {
    code: 'SPARK_FAILED',
    message: expect.stringContaining(`master ${cluster.url} does not answer`),
  };
  expect((await client.wait(id)).error).toEqual(dead);
  expect((await client.train(SPEC)).error).toEqual(dead);
  await expect.poll(drivers, PATIENCE).toEqual([]);
});
