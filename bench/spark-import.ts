import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startServer } from '../examples/local-server.js';
import { pythonEnv } from '../scripts/python-env.js';
import { ModelyardClient, type ImportOptions } from '../src/client/index.js';
import { median, millisecondsOf, type Finding } from './measure.js';

/** An imputer, an indexer, a bucketizer, an encoder, an assembler, a scaler and a logistic regression. */
const CASE = 'logistic';
const REQUESTS = 10_000;

interface Recorded {
  spark: string;
  options: ImportOptions;
  columns: string[];
  rows: unknown[][];
  milliseconds: number;
}

function post(url: string, body: string, agent: Agent): Promise<void> {
  return new Promise((resolve, reject) => {
    request(url, { method: 'POST', agent, headers: { 'content-type': 'application/json' } }, (response) => {
      if (response.statusCode !== 200) reject(new Error(`${url} answered ${response.statusCode}.`));
      response.resume().on('end', resolve);
    })
      .on('error', reject)
      .end(body);
  });
}

/** Both sides answer one row at a time, and each figure is the median of the later half of its calls. */
export async function* sparkImport(): AsyncGenerator<Finding> {
  const python = process.env.SPARK4_PYTHON ?? pythonEnv('spark4', 'test/spark/requirements-4.txt');
  const folder = mkdtempSync(join(tmpdir(), 'modelyard-bench-'));
  const agent = new Agent({ keepAlive: true });
  const server = await startServer();
  try {
    execFileSync(python, ['test/spark/save_models.py', folder, '--only', CASE, '--time'], { stdio: 'pipe' });
    const { spark, options, columns, rows, milliseconds } = JSON.parse(
      readFileSync(join(folder, `${CASE}.json`), 'utf8'),
    ) as Recorded;
    await new ModelyardClient({ url: server.url }).importVersion(
      'churn',
      { path: join(folder, `${CASE}.zip`) },
      options,
    );
    const row = rows.find((values) => !values.includes(null)) ?? [];
    const body = JSON.stringify({
      instances: [Object.fromEntries(columns.map((name, at) => [name, row[at]]))],
    });
    const times: number[] = [];
    while (times.length < REQUESTS)
      times.push(await millisecondsOf(() => post(`${server.url}/v1/models/churn/predict`, body, agent)));
    const ours = median(times.slice(REQUESTS / 2));
    yield {
      what: 'one row of an imported pipeline, over HTTP',
      value: milliseconds / ours,
      unit: `× as fast as transform and collect in Spark ${spark}`,
      detail: `${ours.toFixed(3)} against ${milliseconds.toFixed(1)} ms`,
      atLeast: 100,
    };
  } finally {
    agent.destroy();
    await server.stop();
    rmSync(folder, { recursive: true, force: true });
  }
}
