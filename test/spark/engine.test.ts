import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { resolveSettings } from '../../src/api/settings.js';
import { submitSpec } from '../../src/cli/train-spec.js';
import { ModelyardApiError } from '../../src/client/index.js';
import { TrainingJobs } from '../../src/jobs/training-job.js';
import { openRegistry } from '../../src/registry/index.js';
import { SparkEngine } from '../../src/spark/engine.js';
import { writeSparkTask } from '../../src/spark/task.js';
import { localEngine } from '../../src/training/local-engine.js';
import { failure, newFolder, readTable } from '../support/lab.js';

const settings = resolveSettings({ sparkMaster: 'local[1]', sparkSources: { lake: { uri: 'file:/lake' } } });

/** Training jobs whose spark-submit only writes these events. */
function jobsWithStandIn(events) {
  const home = newFolder();
  mkdirSync(join(home, 'bin'));
  writeFileSync(join(home, 'events'), events.map((event) => `${JSON.stringify(event)}\n`).join(''));
  for (const name of ['spark-submit', 'java'])
    writeFileSync(join(home, 'bin', name), '#!/bin/sh\ncp "$SPARK_HOME/events" events.jsonl\n', {
      mode: 0o755,
    });
  const spark = new SparkEngine(settings, { SPARK_HOME: home, JAVA_HOME: home, PATH: process.env.PATH });
  const registry = openRegistry(newFolder());
  onTestFinished(() => registry.close());
  return new TrainingJobs(registry, undefined, { local: localEngine, spark }, settings);
}

test('the command line names an algorithm for an external table, since Spark has no auto', async () => {
  const jobs = jobsWithStandIn([]);
  const client = {
    submit: (spec) =>
      Promise.resolve(spec)
        .then((sent) => jobs.check(sent))
        .catch(({ code, message, details }) =>
          Promise.reject(new ModelyardApiError(400, code, message, details)),
        ),
  };
  const spec = { model: 'late', dataset: 'lake', target: 'late' };
  expect((await submitSpec(client, spec)).spec).toMatchObject({
    algorithm: 'logistic-regression',
    engine: 'spark',
  });
  expect((await failure(submitSpec(client, { ...spec, algorithm: 'auto' }))).message).toContain(
    'Name an algorithm',
  );
});

test('an external table goes to Spark, and is planned once Spark has described it', async () => {
  const { rows, columns } = await readTable(Array.from({ length: 30 }, (_, row) => ({ x: Math.sin(row) })));
  const jobs = jobsWithStandIn([{ kind: 'profile', profile: { rows, columns } }, { kind: 'done' }]);
  const spec = { model: 'm', dataset: 'lake', algorithm: 'bisecting-kmeans', refit: true };
  const submission = jobs.check(spec);
  expect(submission).toMatchObject({ spec: { ...spec, engine: 'spark' }, datasets: [] });

  const folder = newFolder();
  // The stand-in leaves no model, so the job is stopped at the task that would read one.
  const perform = (task) => (task.kind === 'sparkTask' ? writeSparkTask(task) : Promise.reject(task));
  const turn = { workers: 1, folder, signal: new AbortController().signal, report: () => undefined, perform };
  expect(await failure(jobs.run({ id: 'job', ...submission }, turn))).toMatchObject({
    kind: 'sparkResult',
    isExternal: true,
    plan: { spec: { dataset: 'lake' }, datasets: [], warnings: [{ code: 'FIELD_IGNORED' }] },
  });
  const sent = (name) => JSON.parse(readFileSync(join(folder, name), 'utf8'));
  expect(sent('launch.json').source).toEqual({ format: 'parquet', uri: 'file:/lake' });
  expect(sent('order.json').task.contenders).toMatchObject([{ maxIter: 20, restarts: 1 }]);
});

test.each([
  ['target', { target: 'y' }],
  ['split.dataset', { split: { dataset: 'lake' } }],
  ['promote', { promote: 'if-better' }],
])('%s is refused at submission, before Spark reads an external table', async (field, added) => {
  const spec = { model: 'm', dataset: 'lake', algorithm: 'kmeans', ...added };
  expect((await failure(() => jobsWithStandIn([]).check(spec))).details).toEqual({ field });
});
