import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { afterAll, beforeAll, expect } from 'vitest';
import { decodeArtifact } from '../../src/models/artifact.js';
import { loadModel } from '../../src/models/load.js';
import { Notices } from '../../src/models/model.js';
import { readSparkResult } from '../../src/spark/result.js';
import { writeSparkTask } from '../../src/spark/task.js';
import { loadUploaded } from '../../src/spark/uploaded.js';
import { newFolder, plan } from './lab.js';

/** The Spark engine's own steps, with one JVM for the whole file in place of one for each job. */
export function useSparkSession() {
  let child, lines;
  beforeAll(() => {
    child = spawn(process.env.SPARK4_PYTHON, [resolve('test/spark/session.py')], {
      cwd: newFolder(),
      env: {
        ...process.env,
        PYTHONPATH: resolve('spark'),
        SPARK_LOCAL_IP: '127.0.0.1',
        // Any step that needed Python on an executor would fail.
        PYSPARK_PYTHON: 'no-python-on-executors',
        // Times are UTC, wherever the driver is.
        TZ: 'Asia/Kolkata',
      },
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  });
  afterAll(async () => {
    child.stdin.end();
    if (child.exitCode === null) await once(child, 'exit');
  });

  async function ask(request) {
    child.stdin.write(`${JSON.stringify(request)}\n`);
    const { result, error } = JSON.parse((await lines.next()).value);
    if (error) throw Object.assign(new Error(error.message), error);
    return result;
  }

  /** As an external source, Spark reads the table's own file. */
  async function fit(dataset, spec, { isExternal = false, incumbent = undefined } = {}) {
    const planned = JSON.parse(JSON.stringify(plan(dataset, { ...spec, engine: 'spark' })));
    const work = { plan: planned, folder: newFolder(), workers: 1, isExternal };
    const { task, tables } = await writeSparkTask(work);
    const modelFolder = newFolder();
    const result = await ask({ task, rows: tables.rows ?? dataset.table.path, output: modelFolder });
    writeFileSync(join(modelFolder, 'result.json'), JSON.stringify(result));
    const { report, artifact, traces, finding } = await readSparkResult({ ...work, modelFolder, incumbent });
    const bytes = readFileSync(artifact.path);
    const model = loadModel(bytes);
    return {
      ...JSON.parse(JSON.stringify(report)),
      ...{ traces, finding, model, artifact, data: decodeArtifact(bytes) },
      codes: report.warnings.map(({ code }) => code),
      // A source's are those of the local engine only when it is split by time.
      parts: (await loadUploaded(work)).parts,
      predict: (rows) => rows.map((row, index) => model.predictor({})(row, index, new Notices())),
    };
  }

  return { ask, fit };
}

export const pick = (all, places) => Array.from(places, (place: number) => all[place]);

/** The same value, with each number matched to so many digits. */
export function near(value, digits = 7) {
  if (typeof value === 'number') return expect.closeTo(value, digits);
  if (Array.isArray(value)) return value.map((part) => near(part, digits));
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, near(part, digits)]));
}
