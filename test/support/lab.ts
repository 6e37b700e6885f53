import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { toCsv } from '../../examples/demo/generated.js';
import { resolveSettings } from '../../src/api/settings.js';
import { TrainSpec } from '../../src/contract/spec.js';
import { checker } from '../../src/contract/validation.js';
import { withEngine } from '../../src/datasets/engine.js';
import { readRows } from '../../src/datasets/rows.js';
import { performTableTask } from '../../src/datasets/table-tasks.js';
import { decodeArtifact } from '../../src/models/artifact.js';
import { loadModel } from '../../src/models/load.js';
import { Notices } from '../../src/models/model.js';
import { trainingEngines } from '../../src/jobs/engines.js';
import { checkSpecLimits } from '../../src/training/plan/limits.js';
import { train } from '../../src/training/train.js';
import { temporaryFolder } from './server.js';

// The product's own reading and training, run in this process: the same code as behind the API, without a process
// for each call.

const root = temporaryFolder();
process.once('exit', () => rmSync(root, { recursive: true, force: true }));
export const LIMITS = resolveSettings({});
const tables = new Map();
const checkSpec = checker(TrainSpec);
let count = 0;

export function newFolder() {
  const folder = join(root, String(count++));
  mkdirSync(folder, { recursive: true });
  return folder;
}

/** Takes rows, a file's content, or `{files: {name: content}}`. */
export async function readTable(content, options = {}, limits = {}) {
  const folder = newFolder();
  const given = content.files
    ? Object.entries(content.files)
    : [[undefined, Array.isArray(content) ? toCsv(content) : content]];
  const files = given.map(([name, bytes], index) => {
    writeFileSync(join(folder, `upload-${index}`), bytes);
    return { name, path: join(folder, `upload-${index}`) };
  });
  const path = join(folder, 'table.parquet');
  const ingested = await performTableTask({
    kind: 'ingest',
    files,
    options,
    limits: { ...LIMITS, ...limits },
    folder,
    output: path,
  });
  const dataset = { name: `table${count}`, version: 1, parents: [], ...ingested };
  const table = { path, rows: dataset.rows, columns: dataset.columns };
  tables.set(dataset.name, { dataset, table });
  return {
    ...dataset,
    table,
    types: Object.fromEntries(dataset.columns.map(({ name, type }) => [name, type])),
    read: (limit = 1000, offset = 0) =>
      withEngine({ threads: 1 }, (engine) => readRows(engine, table, limit, offset)),
  };
}

export function plan(dataset, spec) {
  const findTable = (ref) => tables.get(ref.split('@')[0]);
  const checked = checkSpec({
    model: 'model',
    algorithm: 'logistic-regression',
    dataset: dataset.name,
    ...spec,
  });
  checkSpecLimits(checked, LIMITS);
  return trainingEngines(LIMITS)[checked.engine ?? 'local'].plan(checked, findTable);
}

/** Trains on rows or on a table from `readTable`, and loads the artifact as serving would. */
export async function fit(source, spec, workers = 1) {
  const dataset = Array.isArray(source) ? await readTable(source) : source;
  const progress = [];
  const task = JSON.parse(JSON.stringify({ plan: plan(dataset, spec), workers, folder: newFolder() }));
  const { report, artifact } = await train(task, (event) => progress.push(event.progress));
  const bytes = readFileSync(artifact.path);
  const model = loadModel(bytes);
  const answer = (instances, options = {}) => {
    const notices = new Notices();
    const predictor = model.predictor(options);
    return {
      predictions: instances.map((instance, row) => predictor(instance, row, notices)),
      warnings: notices.toWarnings(),
    };
  };
  return {
    ...JSON.parse(JSON.stringify(report)),
    codes: report.warnings.map(({ code }) => code),
    sha256: artifact.sha256,
    data: decodeArtifact(bytes),
    bytes,
    model,
    progress,
    answer,
    predict: (instances, options?) => answer(instances, options).predictions,
  };
}

/** The error that the work throws or rejects with. */
export async function failure(work) {
  try {
    await (typeof work === 'function' ? work() : work);
  } catch (error) {
    return error;
  }
  throw new Error('It did not fail.');
}

export const rowsOf = async (content, options?) => (await readTable(content, options)).read();
