import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { ALGORITHMS } from '../../src/algorithms/index.js';
import { decodeArtifact, encodeArtifact } from '../../src/models/artifact.js';
import { decodeExport, encodeExport } from '../../src/models/export-file.js';
import { loadModel } from '../../src/models/load.js';
import { Notices } from '../../src/models/model.js';
import { inspectFile } from '../../src/importers/inspect.js';
import { generateCustomers, generateRatings, range } from '../support/data.js';
import { failure, newFolder, readTable } from '../support/lab.js';
import { useServer } from '../support/server.js';
import { trainVersion } from '../support/versions.js';

const customers = generateCustomers(300);
const fileOf = ({ record, traces, bytes }) =>
  Buffer.concat([...encodeExport({ record, reference: traces.reference }, bytes).chunks]);

function inspect(file) {
  const folder = newFolder();
  writeFileSync(join(folder, 'upload'), file);
  return inspectFile({ path: join(folder, 'upload'), folder, options: {} });
}

function flipped(file, place) {
  const copy = Buffer.from(file);
  copy[place] ^= 1;
  return copy;
}

const SPECS = {
  classification: { target: 'Churn' },
  regression: { target: 'tenure' },
  clustering: { features: ['tenure', 'MonthlyCharges'] },
  recommendation: { user: 'userId', item: 'movieId' },
};
let table, ratings, churn;

beforeAll(async () => {
  [table, ratings] = [await readTable(customers), await readTable(generateRatings(30, 40, 8))];
  churn = await trainVersion(table, SPECS.classification);
});

describe('an exported file', () => {
  const cases = ALGORITHMS.flatMap(({ name, kind, tasks }) => (tasks ?? [kind]).map((task) => [name, task]));

  it.each(cases)('gives back %s for %s with the same record and answers', async (algorithm, task) => {
    const made = await trainVersion(task === 'recommendation' ? ratings : table, {
      algorithm,
      ...SPECS[task],
    });
    const { record, reference, artifact } = await inspect(fileOf(made));
    expect({ ...made.record, importedFrom: 'model@1' }).toMatchObject(record);
    expect([record.sha256, record.metrics, reference]).toEqual([
      artifact.sha256,
      made.record.metrics,
      made.traces.reference,
    ]);
    const answers = (model) =>
      range(20).map(
        (row) => model.recommend?.({ user: row }) ?? model.predictor({})(customers[row], row, new Notices()),
      );
    expect(answers(loadModel(readFileSync(artifact.path)))).toEqual(answers(made.model));
  });

  it('is refused when cut, lengthened or changed anywhere', async () => {
    const file = fileOf(churn);
    const places = [...range(17), ...range(12).map((step) => file.length - 1 - step * (file.length >> 4))];
    const damaged = places.flatMap((place) => [flipped(file, place), file.subarray(0, place)]);
    for (const bytes of [...damaged, Buffer.concat([file, Buffer.from('\n')]), churn.bytes])
      expect((await failure(inspect(bytes))).code).toBe('INVALID_ARTIFACT');
  });

  it('is refused when its checksum is right and its parts are not', async () => {
    const claiming = (change) => ({ ...churn, record: { ...churn.record, ...change } });
    const holding = (bytes) => ({
      ...claiming({ sha256: createHash('sha256').update(bytes).digest('hex') }),
      bytes,
    });
    const [first] = churn.traces.reference;
    const nested = range(40).reduce((inner) => [inner], []);
    const cases = [
      [claiming({ sha256: '0' }), 'on sha256'],
      [claiming({ task: 'regression' }), 'on task'],
      [claiming({ algorithm: 'mlp' }), 'on algorithm'],
      [claiming({ labels: ['Yes', 'No'] }), 'on labels'],
      [claiming({ positive: 'No' }), 'on positive'],
      [claiming({ inputs: churn.record.inputs.slice(1) }), 'on inputs'],
      [claiming({ metrics: 'good' }), 'record.metrics'],
      [claiming({ spec: { ...churn.record.spec, params: { nested } } }), 'too deeply'],
      [{ ...churn, traces: { reference: [{ ...first, counts: [1] }] } }, 'on reference'],
      [{ ...churn, traces: { reference: [{ ...first, bins: first.bins.toReversed() }] } }, 'on reference'],
      [holding(churn.bytes.subarray(0, -8)), 'cut short'],
      [holding(encodeArtifact({ ...decodeArtifact(churn.bytes), state: {} })), 'no model that can be served'],
    ];
    for (const [parts, fault] of cases) {
      const error = await failure(inspect(fileOf(parts)));
      expect(error).toMatchObject({ code: 'INVALID_ARTIFACT', message: expect.stringContaining(fault) });
    }
  });
});

describe('moving a version between servers', () => {
  const [source, target] = [useServer({ workers: 1 }), useServer({ maxArtifactBytes: 100_000 })];
  const download = async (server, model) =>
    Buffer.from(await (await fetch(`${server.url}/v1/models/${model}/versions/1/artifact`)).arrayBuffer());
  const formOf = (...files) => {
    const form = new FormData();
    for (const bytes of files) form.append('file', new Blob([bytes]), 'churn.modelyard');
    return form;
  };
  const answers = async (server, ref) => (await server.predict(ref, customers.slice(0, 20))).predictions;
  const production = async () => (await target.call('GET', '/v1/models/moved')).body.aliases.production;
  let file;

  it('keeps its hash, metrics, reference and predictions', async () => {
    await source.upload('customers', customers);
    const spec = { model: 'churn', dataset: 'customers', algorithm: 'gradient-boosting', target: 'Churn' };
    const { promotion: _, ...made } = await source.train({ ...spec, promote: 'if-better' });
    file = await download(source, 'churn');
    const { status, body } = await target.call('POST', '/v1/models/moved/import', file, {
      'content-type': 'application/json',
    });
    const fresh = {
      model: 'moved',
      dataset: null,
      job: null,
      importedFrom: 'churn@1',
      createdAt: expect.any(String),
    };
    expect({ status, body }).toEqual({ status: 201, body: { ...made, ...fresh } });
    await target.restart();
    expect(await answers(target, 'moved')).toEqual(await answers(source, 'churn@1'));
    expect(decodeExport(file).reference).toHaveLength(made.inputs.length);
    expect(decodeExport(await download(target, 'moved')).reference).toEqual(decodeExport(file).reference);
  });

  it('takes a form, and moves production only as asked', async () => {
    expect((await target.call('POST', '/v1/models/moved/import', formOf(file))).body.version).toBe(2);
    expect(await production()).toBe(1);
    await target.call('POST', '/v1/models/moved/import?promote=always', file);
    expect(await production()).toBe(3);
  });

  it('stores nothing of a file that it refuses, and serves on', async () => {
    const state = async () => [
      target.files(),
      (await target.call('GET', '/v1/models')).body,
      await answers(target, 'moved'),
    ];
    const before = await state();
    const regression = await trainVersion(table, { algorithm: 'linear-regression', ...SPECS.regression });
    const send = ['POST', '/v1/models/moved/import?promote=always'] as const;
    expect(await target.refusal(400, 'INVALID_ARTIFACT', ...send, flipped(file, file.length - 50))).toContain(
      'checksum',
    );
    expect(await target.refusal(400, 'INVALID_ARTIFACT', ...send)).toContain('empty');
    expect(await target.refusal(400, 'INVALID_ARTIFACT', ...send, formOf(file, file))).toContain(
      'more than one',
    );
    await target.refusal(409, 'TASK_MISMATCH', ...send, fileOf(regression));
    await target.refusal(413, 'TOO_LARGE', ...send, Buffer.alloc(100_001));
    await target.refusal(413, 'TOO_LARGE', ...send, formOf(Buffer.alloc(100_001)));
    await target.refusal(400, 'INVALID_NAME', 'POST', '/v1/models/a%20b/import', file);
    await target.refusal(404, 'VERSION_NOT_FOUND', 'GET', '/v1/models/moved/versions/9/artifact');
    expect(await state()).toEqual(before);
  });
});
