import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { resolveSettings } from '../../src/api/settings.js';
import { checkResources, submitArguments } from '../../src/spark/arguments.js';
import { findSpark } from '../../src/spark/installation.js';
import { newFolder } from '../support/lab.js';
import { useServer } from '../support/server.js';

const server = useServer({ sparkSources: { lake: { uri: 's3a://bucket/flights' } } });
const SPEC = { model: 'late', dataset: 'lake', algorithm: 'logistic-regression', target: 'late' };
const cluster = resolveSettings({
  sparkMaster: 'spark://127.0.0.1:7077',
  sparkConf: '{"spark.executor.memory": "2g"}',
});

test('without Spark the engine is refused with what to do, and a source is never a path or local data', async () => {
  const refusal = (code, spec) => server.refusal(400, code, 'POST', '/v1/jobs', { ...SPEC, ...spec });
  expect(await refusal('SPARK_UNAVAILABLE', {})).toContain('MODELYARD_SPARK_MASTER');
  expect(await refusal('INVALID_SPEC', { engine: 'local' })).toContain('external source');
  expect(await refusal('INVALID_SPEC', { dataset: 'other', spark: { executorCores: 1 } })).toContain(
    'engine "spark"',
  );
  expect(await refusal('INVALID_REQUEST', { spark: { executorMemory: '1g --jars x' } })).toContain(
    'spark.executorMemory',
  );
  expect(await refusal('INVALID_REQUEST', { spark: { master: 'yarn' } })).toContain('spark.master');
  await refusal('INVALID_NAME', { dataset: 'file:///data/flights' });
  expect((await server.call('GET', '/v1/sources')).body.items).toEqual([{ name: 'lake' }]);
});

test('spark-submit is found under SPARK_HOME or on PATH, and gets none of our variables', () => {
  const home = newFolder();
  expect(() => findSpark('yarn', { PATH: home })).toThrow(/pip install pyspark.*Java 17/);
  mkdirSync(join(home, 'bin'));
  for (const name of ['spark-submit', 'java']) writeFileSync(join(home, 'bin', name), '', { mode: 0o755 });
  for (const given of [{ SPARK_HOME: home, JAVA_HOME: home }, { PATH: join(home, 'bin') }]) {
    const { submit, environment } = findSpark('yarn', { ...given, MODELYARD_WEBHOOK_SECRET: 'secret' });
    expect(submit).toBe(join(home, 'bin', 'spark-submit'));
    expect(Object.values(environment)).not.toContain('secret');
  }
});

test("a client's resources hold within the operator's caps, and only where they can have an effect", () => {
  expect(() => checkResources({ executorMemory: '16384m', executorInstances: 16 }, cluster)).not.toThrow();
  expect(() => checkResources({ executorMemory: '17g' }, cluster)).toThrow(
    'spark.executorMemory is 17g, and this server allows up to 16g',
  );
  expect(() => checkResources({ executorCores: 2 }, { ...cluster, sparkMaster: 'local[2]' })).toThrow(
    'spark.executorCores',
  );
  expect(() => checkResources({}, { ...cluster, sparkMaster: 'yarn' })).toThrow('MODELYARD_SPARK_STAGING');
  expect(submitArguments(cluster, { executorInstances: 3, executorCores: 4 }, 'name', 'folder')).toEqual(
    expect.arrayContaining(['spark.cores.max=12', 'spark.executor.cores=4', 'spark.executor.memory=2g']),
  );
});
