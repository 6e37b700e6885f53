import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { generateCustomers, toCsv } from '../examples/demo/generated.js';
import { startServer } from '../examples/local-server.js';
import { resolveSettings } from '../src/api/settings.js';
import { ModelyardClient, type Job, type TrainSpec } from '../src/client/index.js';
import { openRegistry } from '../src/registry/index.js';
import { Releases } from '../src/releases/releases.js';
import type { Turn } from '../src/jobs/job-kind.js';
import { jobKinds } from '../src/jobs/kinds.js';
import { performTrainerTask, type TrainerTask } from '../src/jobs/trainer-tasks.js';
import { alternate, type Finding } from './measure.js';
import { trained } from './training.js';

const VERSIONS = 1000;
const MODELS = 50;
const ROUNDS = 9;

const specOf = (index: number): TrainSpec => ({
  ...{ model: `model-${index % MODELS}`, dataset: 'customers', target: 'Churn', promote: 'always' },
  ...{ algorithm: 'logistic-regression', params: { regParam: (index + 1) / 10_000 } },
});

/** The first job is the server's. The rest run the same code in this process, which saves starting a trainer for each. */
async function stock(data: string): Promise<void> {
  const server = await startServer({ data });
  const client = new ModelyardClient({ url: server.url });
  const first = await client
    .upload('customers', toCsv(generateCustomers(200)))
    .then(() => trained(client, specOf(0)))
    .finally(() => server.stop());

  const settings = resolveSettings({});
  const registry = openRegistry(data);
  const releases = new Releases(registry, { announce: () => undefined, canGuard: false });
  const jobs = jobKinds(registry, releases, settings).train;
  const perform = ((task) => performTrainerTask(task as TrainerTask, () => undefined)) as Turn['perform'];
  const artifacts = new Set([registry.models.version(first.model, 1).sha256]);
  for (let index = 1; index < VERSIONS; index++) {
    const { datasets, ...submission } = jobs.check(specOf(index));
    const job: Job = { ...first, ...submission, id: randomUUID(), status: 'running' };
    registry.jobs.add(job, datasets);
    const succeed: Turn['succeed'] = (outcome) => {
      const ended: Job = { ...job, ...outcome, status: 'succeeded' };
      registry.jobs.update(ended);
      return ended;
    };
    const turn = {
      workers: 1,
      signal: new AbortController().signal,
      report: () => undefined,
      perform,
      succeed,
    };
    const { version } = await registry.files.withScratch((folder) => jobs.run(job, { ...turn, folder }));
    artifacts.add(registry.models.version(job.model, Number(version)).sha256);
  }
  registry.close();
  if (artifacts.size !== VERSIONS) throw new Error(`Only ${artifacts.size} of the artifacts are distinct.`);
}

/** From starting the process to its first 200 from `/readyz`. */
async function millisecondsToReady(data: string): Promise<number> {
  const start = performance.now();
  const server = await startServer({ data });
  try {
    const { status } = await fetch(`${server.url}/readyz`);
    if (status !== 200) throw new Error(`/readyz answered ${status}.`);
    return performance.now() - start;
  } finally {
    await server.stop();
  }
}

export async function* startUp(): AsyncGenerator<Finding> {
  const root = mkdtempSync(join(tmpdir(), 'modelyard-'));
  const [full, empty] = [join(root, 'full'), join(root, 'empty')];
  try {
    await stock(full);
    // Making a new store takes time that would flatter the ratio.
    await millisecondsToReady(empty);
    const [fullMs, emptyMs] = await alternate(
      ROUNDS,
      () => millisecondsToReady(full),
      () => millisecondsToReady(empty),
    );
    yield {
      what: `start-up with ${VERSIONS.toLocaleString('en-US')} versions of ${MODELS} models`,
      value: fullMs / emptyMs,
      unit: '× an empty start',
      detail: `${fullMs.toFixed(0)} against ${emptyMs.toFixed(0)} ms`,
      atMost: 2,
    };
  } finally {
    rmSync(root, { recursive: true, force: true });
  }
}
