import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Metrics, ModelVersion, ModelyardClient, TrainSpec } from '../src/client/index.js';
import { vegaFile } from './local-server.js';

const EXAMPLES = fileURLToPath(new URL('.', import.meta.url));

/** A file or folder of the data folder, a file of vega-datasets, or SQL over earlier ones. */
type DatasetStep = { name: string } & (
  { file: string } | { package: string } | { sql: string; from: Record<string, string> }
);

interface Run {
  spec: string;
  note: string;
  figures: { metric: keyof Metrics; published?: number; reference?: number }[];
}

/** A folder's `study.json`. */
interface Study {
  title: string;
  datasets: DatasetStep[];
  runs: Run[];
}

export const STUDIES = readdirSync(EXAMPLES).filter(
  (name) =>
    statSync(join(EXAMPLES, name)).isDirectory() && readdirSync(join(EXAMPLES, name)).includes('study.json'),
);

const read = (study: string, file: string): string => readFileSync(join(EXAMPLES, study, file), 'utf8');

export const readStudy = (name: string): Study => JSON.parse(read(name, 'study.json')) as Study;

function store(client: ModelyardClient, study: string, step: DatasetStep, data: string): Promise<unknown> {
  if ('sql' in step) return client.derive(step.name, { sql: read(study, step.sql), from: step.from });
  const path = 'package' in step ? vegaFile(step.package) : join(data, step.file);
  const found = statSync(path, { throwIfNoEntry: false });
  if (!found) throw new Error(`${path} is missing. examples/${study}/README.md says where it comes from.`);
  return client.upload(
    step.name,
    found.isDirectory()
      ? readdirSync(path)
          .sort()
          .map((name) => ({ path: join(path, name) }))
      : { path },
  );
}

/** Runs a study from its raw files, through the public API alone. */
export async function* runStudy(
  client: ModelyardClient,
  name: string,
  data: string,
): AsyncGenerator<Run & { version: ModelVersion; seconds: number }> {
  const { datasets, runs } = readStudy(name);
  for (const step of datasets) await store(client, name, step, data);
  for (const run of runs) {
    const job = await client.train(JSON.parse(read(name, run.spec)) as TrainSpec);
    if (job.version === null) throw new Error(`${run.spec} failed: ${job.error?.message}`);
    yield {
      ...run,
      version: await client.version(job.model, job.version),
      seconds: job.timings.totalMs / 1000,
    };
  }
}
