import { readFileSync } from 'node:fs';
import { loadModel } from '../../src/models/load.js';
import { Notices } from '../../src/models/model.js';
import { decodeHeldOut } from '../../src/training/promotion/held-out.js';
import { train } from '../../src/training/train.js';
import { newFolder, plan } from './lab.js';

const asSent = (value) => JSON.parse(JSON.stringify(value));

/** Trains in this process on a table from `readTable`, and gives what the registry would keep. It can be `against` in turn. */
export async function trainVersion(dataset, spec, against?) {
  const planned = plan(dataset, spec);
  const task = { plan: planned, workers: 1, folder: newFolder(), incumbent: against?.incumbent };
  const { report, artifact, traces, finding } = asSent(await train(asSent(task), () => undefined));
  const named = { model: 'model', version: 1, sha256: artifact.sha256 };
  const record = {
    ...named,
    ...report,
    task: planned.kind,
    algorithm: report.spec.algorithm,
    dataset: planned.datasets[0],
    job: 'job',
    createdAt: '2024-01-31T00:00:00.000Z',
  };
  const bytes = readFileSync(artifact.path);
  const model = loadModel(bytes);
  const trainedOn = [{ table: dataset.table, heldOut: traces.heldOut, tested: traces.tested }];
  return {
    record,
    traces,
    finding,
    bytes,
    model,
    predict: (row) => model.predictor({})(row, 0, new Notices()),
    wasTrainedOn: decodeHeldOut(traces.heldOut),
    incumbent: { record, file: { ...named, path: artifact.path }, trainedOn },
  };
}
