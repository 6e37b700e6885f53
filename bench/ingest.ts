import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { DuckDBInstance } from '@duckdb/node-api';
import { generateCustomers, toCsv } from '../examples/demo/generated.js';
import { startServer, type LocalServer } from '../examples/local-server.js';
import { ModelyardClient } from '../src/client/index.js';
import { sqlText } from '../src/datasets/engine.js';
import { alternate, median, millisecondsOf, peakMemory, type Finding } from './measure.js';
import { trained } from './training.js';

const ROWS = 22_000_000;

export async function bareDuckDb(sql: string): Promise<void> {
  const instance = await DuckDBInstance.create(':memory:');
  const connection = await instance.connect();
  await connection.run(sql);
  connection.closeSync();
  instance.closeSync();
}

/** A server, and a folder in which to generate files for it. */
export async function* withServer(
  run: (server: LocalServer, client: ModelyardClient, folder: string) => AsyncGenerator<Finding>,
): AsyncGenerator<Finding> {
  const folder = mkdtempSync(join(tmpdir(), 'modelyard-bench-'));
  const server = await startServer();
  try {
    yield* run(server, new ModelyardClient({ url: server.url }), folder);
  } finally {
    await server.stop();
    rmSync(folder, { recursive: true });
  }
}

async function generate(path: string, rows: number, columns: string[]): Promise<string> {
  await bareDuckDb(`COPY (SELECT ${columns.join(', ')} FROM range(${rows})) TO ${sqlText(path)}`);
  return path;
}

async function uploadTime(client: ModelyardClient, path: string): Promise<number> {
  const milliseconds = await millisecondsOf(() => client.upload('generated', { path }));
  await client.deleteDataset('generated');
  return milliseconds;
}

const toParquetTime = (path: string): Promise<number> =>
  millisecondsOf(() => bareDuckDb(`COPY (FROM read_csv(${sqlText(path)})) TO ${sqlText(`${path}.parquet`)}`));

/** Coordinates that hardly repeat, which is the costly case for a profile. */
const POINTS = [
  'round(hash(range) % 8000000 / 1e6 - 6, 6) AS longitude',
  'round(hash(range, 1) % 8000000 / 1e6 + 50, 6) AS latitude',
];

export const ingest = (): AsyncGenerator<Finding> =>
  withServer(async function* (server, client, folder) {
    const [large, tenth] = [
      await generate(join(folder, 'large.csv'), ROWS, POINTS),
      await generate(join(folder, 'tenth.csv'), ROWS / 10, POINTS),
    ];
    const what = `22 million generated rows (${Math.round(statSync(large).size / 1e6)} MB of CSV)`;
    const [[ours, bare, small], megabytes] = await peakMemory(server.pid, () =>
      alternate(
        3,
        () => uploadTime(client, large),
        () => toParquetTime(large),
        () => uploadTime(client, tenth),
      ),
    );
    const detail = `${Math.round(ours)} against ${Math.round(bare)} ms`;
    yield {
      what: `${what} to a profiled version`,
      value: ours / bare,
      unit: '× bare DuckDB to Parquet',
      atMost: 3,
      detail,
    };
    yield { what: `${what}, peak memory`, value: megabytes, unit: 'MB', atMost: 1000 };
    yield { what: 'ten times the rows', value: ours / small, unit: '× the time', atMost: 12 };

    await client.upload('customers', toCsv(generateCustomers(1000)));
    await trained(client, {
      model: 'churn',
      dataset: 'customers',
      algorithm: 'logistic-regression',
      target: 'Churn',
    });
    const waits: number[] = [];
    let isUploading = true;
    const upload = uploadTime(client, large).finally(() => (isUploading = false));
    while (isUploading) {
      waits.push(await millisecondsOf(() => client.predict('churn', { instances: [{ tenure: 2 }] })));
      await sleep(10);
    }
    await upload;
    yield {
      what: 'the slowest prediction during that upload',
      value: Math.max(...waits),
      unit: 'ms',
      detail: `${waits.length} answered, median ${median(waits).toFixed(1)} ms`,
    };
  });

/** The shape of a large on-time export: mostly small integers, some codes, and columns that are nearly empty. */
const WIDE = Array.from({ length: 119 }, (_, column) => {
  const value = `hash(range, ${column})`;
  const kinds = [
    `${value} % 2400`,
    `${value} % 30`,
    `'C' || ${value} % 300`,
    `${value} % 1000 / 10`,
    `CASE WHEN ${value} % 50 = 0 THEN ${value} % 90 END`,
  ];
  return `${kinds[column % kinds.length]} AS c${column}`;
});

export const wide = (): AsyncGenerator<Finding> =>
  withServer(async function* (server, client, folder) {
    const path = await generate(join(folder, 'wide.csv'), 5_000_000, WIDE);
    const what = `5 million generated rows of 119 columns (${(statSync(path).size / 1e9).toFixed(1)} GB)`;
    const [ours, megabytes] = await peakMemory(server.pid, () => uploadTime(client, path));
    const bare = await toParquetTime(path);
    yield {
      what,
      value: ours / bare,
      unit: '× bare DuckDB to Parquet',
      detail: `${Math.round(ours)} against ${Math.round(bare)} ms`,
    };
    yield { what: `${what}, peak memory`, value: megabytes, unit: 'MB' };
  });
