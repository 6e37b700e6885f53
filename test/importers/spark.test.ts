import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { strFromU8, strToU8, unzipSync, zipSync } from 'fflate';
import { beforeAll, describe, expect, it } from 'vitest';
import { scanParquet, sqlText, withEngine } from '../../src/datasets/engine.js';
import { Notices } from '../../src/models/model.js';
import { asMatrix } from '../../src/importers/spark/cells.js';
import { newFolder } from '../support/lab.js';
import { useServer } from '../support/server.js';
import { expectParity, importZip, readCase } from '../support/spark.js';

// test/fixtures/spark/README.md tells how Spark made these.
const FIXTURES = 'test/fixtures/spark';
const SAVED = ['4', '3.5'].flatMap((version) =>
  readdirSync(join(FIXTURES, version))
    .filter((file) => file.endsWith('.zip'))
    .map((file) => [version, file.slice(0, -4)]),
);
const caseOf = (name) => readCase(join(FIXTURES, '4'), name);
const bytesOf = (name) => readFileSync(caseOf(name).path);
const entriesOf = (name) => Object.entries(unzipSync(bytesOf(name)));
const zipOf = (entries, options = {}) => Buffer.from(zipSync(Object.fromEntries(entries), options));
const renamed = (name, rename) => entriesOf(name).map(([path, bytes]) => [rename(path), bytes]);
const edited = (name, from, to) =>
  zipOf(
    entriesOf(name).map(([path, bytes]) => [
      path,
      path.includes('/metadata/part') ? strToU8(strFromU8(bytes).replace(from, to)) : bytes,
    ]),
  );

function importBytes(bytes, options = {}, limits = {}) {
  const path = join(newFolder(), 'upload');
  writeFileSync(path, bytes);
  return importZip(path, options, limits);
}

it.each(SAVED)('answers and refuses as Spark %s does: %s', (version, name) =>
  expectParity(join(FIXTURES, version), name),
);

it('reads a matrix in each of its four layouts', () => {
  const shape = { numRows: 2, numCols: 3 };
  const layouts = [
    { type: 1, isTransposed: false, values: [1, 0, 0, 3, 2, 0] },
    { type: 1, isTransposed: true, values: [1, 0, 2, 0, 3, 0] },
    { type: 0, isTransposed: false, colPtrs: [0, 1, 2, 3], rowIndices: [0, 1, 0], values: [1, 3, 2] },
    { type: 0, isTransposed: true, colPtrs: [0, 2, 3], rowIndices: [0, 2, 1], values: [1, 2, 3] },
  ];
  for (const layout of layouts)
    expect(asMatrix({ ...shape, ...layout }, 'it').map((row) => row.join(' '))).toEqual(['1 0 2', '0 3 0']);
});

describe('the version', () => {
  it("tells a pipeline's raw columns, labels and assumptions", async () => {
    const { record, model } = await importZip(caseOf('logistic').path);
    expect(record).toMatchObject({
      labels: ['stays', 'leaves'],
      threshold: 0.35,
      metrics: null,
      spec: { target: 'churn' },
    });
    expect(record.inputs.map(({ name, type }) => `${name}:${type}`).join(' ')).toBe(
      'x:number gap:number count:number colour:string code:number item:string flag:number y:number',
    );
    expect(record.warnings.map(({ code, column }) => column ?? code)).toEqual([
      'NOT_EVALUATED',
      'gap',
      'count',
    ]);
    const notices = new Notices();
    model.predictor({})(
      { ...caseOf('logistic').instances[0], count: 1, gap: null, colour: 'red ' },
      0,
      notices,
    );
    expect(notices.toWarnings()).toMatchObject([
      { code: 'MISSING_VALUE', column: 'gap' },
      { code: 'UNSEEN_CATEGORY', column: 'colour' },
    ]);
  });

  it("names a bare model's inputs, and owns that an SVM is not calibrated", async () => {
    const { record } = await importZip(caseOf('svm').path, { columns: 'a, b,__proto__' });
    expect(record.inputs.map(({ name }) => name)).toEqual(['a', 'b', '__proto__']);
    expect(record.warnings.map(({ code }) => code)).toContain('UNCALIBRATED');
  });

  it('gives centres in the units of the raw columns', async () => {
    const { model } = await importZip(caseOf('kmeans').path);
    for (const { center } of model.clusters) {
      const shares = Object.entries(center).flatMap(([name, share]) =>
        name.startsWith('colour=') ? share : [],
      );
      expect(shares.reduce((a, b) => a + b)).toBeCloseTo(1, 9);
      expect(Math.min(...shares)).toBeGreaterThan(-1e-9);
      // The generated levels run from 0 to 10, whatever the colour.
      expect(Math.abs(center.level - 5)).toBeLessThan(4);
    }
  });

  it('recommends to a known user, and claims no popularity for a new one', async () => {
    const { model } = await importZip(caseOf('als-indexed').path);
    const [best] = model.recommend({ user: 'fan 3', n: 1 }).items;
    expect(best.score).toBeCloseTo(
      model.predictor({})({ fan: 'fan 3', item: best.item }, 0, new Notices()).value,
      5,
    );
    expect(model.recommend({ history: [{ item: 101, rating: 5 }] }).source).toBe('fold-in');
    expect(model.recommend({ user: 'stranger' })).toMatchObject({
      items: [],
      warnings: [{ code: 'UNKNOWN_USER' }],
    });
  });
});

it('descends through a cluster that has one child', async () => {
  const { instances, expected, path } = readCase(join(FIXTURES, '3.5'), 'bisecting-few');
  const entries = Object.entries(unzipSync(readFileSync(path)));
  const nodes = entries.find(([name]) => name.includes('/data/data/part'));
  const [before, after] = [join(newFolder(), 'before'), join(newFolder(), 'after')];
  writeFileSync(before, nodes[1]);
  // Each inner node hands its children to a copy of itself.
  const table = scanParquet(before);
  const query = `FROM ${table} WHERE index >= 0
    UNION ALL SELECT * REPLACE ([index - 100] AS children) FROM ${table} WHERE index < 0
    UNION ALL SELECT * REPLACE (index - 100 AS index) FROM ${table} WHERE index < 0`;
  await withEngine({}, (engine) => engine.run(`COPY (${query}) TO ${sqlText(after)} (FORMAT parquet)`));
  nodes[1] = readFileSync(after);
  const predict = (await importBytes(zipOf(entries))).model.predictor({});
  expect(instances.map((instance) => ({ cluster: predict(instance, 0, new Notices()).cluster }))).toEqual(
    expected,
  );
});

describe('an archive', () => {
  it('gives the same model at its root, under folders, and among clutter', async () => {
    const clutter = [
      '__MACOSX/a/b/svm/metadata/._part-00000',
      'a/b/svm/data/.part-0.crc',
      'a/.DS_Store',
      'README',
    ];
    const forms = [
      bytesOf('svm'),
      zipOf(renamed('svm', (path) => path.replace('svm/', ''))),
      zipOf(renamed('svm', (path) => path.replace('svm/', './'))),
      zipOf([...renamed('svm', (path) => `a/b/${path}`), ...clutter.map((path) => [path, strToU8('x')])]),
    ];
    const hashes = new Set();
    for (const bytes of forms) hashes.add((await importBytes(bytes)).record.sha256);
    expect(hashes.size).toBe(1);
  });

  function flipped() {
    const bytes = zipOf(entriesOf('svm'), { level: 0 });
    bytes[bytes.indexOf('"threshold":0.3') + 14] ^= 1;
    return bytes;
  }
  const withExtra = (path, content) => zipOf([...entriesOf('svm'), [path, content]]);
  const cutParquet = ([path, bytes]) => [path, path.endsWith('.parquet') ? bytes.subarray(0, 99) : bytes];

  it.each([
    ['cut short', () => bytesOf('svm').subarray(0, -30), /damaged or cut short/],
    ['with a changed byte', flipped, /fails its checksum/],
    ['with no model', () => zipOf([['a.csv', strToU8('a')]]), /holds no Spark model/],
    ['with two models', () => zipOf([...entriesOf('svm'), ...entriesOf('kmeans')]), /more than one model/],
    [
      'with a link',
      () => withExtra('svm/link', [strToU8('data'), { os: 3, attrs: 0o120777 << 16 }]),
      /the link "svm\/link"/,
    ],
    ['with an entry outside it', () => withExtra('../part-0', strToU8('x')), /points outside/],
    [
      'without its data',
      () => zipOf(entriesOf('svm').filter(([path]) => !path.includes('/data/'))),
      /"svm\/data" is missing/,
    ],
    [
      'with broken Parquet',
      () => zipOf(entriesOf('svm').map(cutParquet)),
      /"svm\/data" cannot be read as Parquet/,
    ],
    ['with broken JSON', () => edited('svm', '{', '['), /"svm\/metadata" is not a JSON object/],
    [
      'with another stage',
      () => edited('kmeans', 'StandardScalerModel', 'PCAModel'),
      /cannot run "PCAModel"/,
    ],
    [
      "with another's class",
      () => edited('svm', 'org.apache.spark', 'com.example'),
      /cannot run "com.example/,
    ],
    [
      'with an unfitted pipeline',
      () => edited('kmeans', 'ml.PipelineModel', 'ml.Pipeline'),
      /not been fitted/,
    ],
    ['from Spark 2', () => edited('svm', '"sparkVersion":"4', '"sparkVersion":"2'), /saved by Spark "2/],
    [
      'whose stages disagree',
      () => edited('kmeans', '["x",', '["x","y",'),
      /takes 8 features, and the stages before it give 9/,
    ],
  ])('is refused %s', async (_, make, message) => {
    await expect(importBytes(make())).rejects.toMatchObject({
      code: 'INVALID_ARTIFACT',
      message: expect.stringMatching(message),
    });
  });

  it.each([{ maxArchiveEntries: 2 }, { maxExpandedBytes: 100 }])('is too large for %o', async (limits) => {
    await expect(importBytes(bytesOf('svm'), {}, limits)).rejects.toMatchObject({ code: 'TOO_LARGE' });
  });

  it.each([
    ['svm', { columns: 'a,b' }, /has 2 names, and the model reads 3/],
    ['svm', { columns: 'a,b,A' }, /two inputs are called "A"/],
    ['kmeans', { types: 'levl:integer' }, /Did you mean "level"/],
    ['kmeans', { types: 'level:whole' }, /column:type/],
    ['kmeans', { types: 'level:string' }, /computes with it/],
  ])('of %s is refused with %o', async (name, options, message) => {
    await expect(importZip(caseOf(name).path, options)).rejects.toThrow(message);
  });

  it("finds which of an assembler's raw inputs is a vector, or asks", async () => {
    const namesOf = async (...given) =>
      (await importBytes(...given)).record.inputs.map(({ name }) => name).join();
    expect(await namesOf(edited('kmeans', '["x","level",', '["pair",'))).toBe('pair_0,pair_1,colour');
    const twoRaw = edited('kmeans', '"level","colour_i_v"]', '"rest"]');
    await expect(importBytes(twoRaw)).rejects.toThrow(/"x", "rest" are vectors/);
    expect(await namesOf(twoRaw, { types: 'rest:vector' })).toMatch(/^x,rest_0,.*,rest_6$/);
  });
});

describe('a server', () => {
  const server = useServer();
  const { instances, expected } = caseOf('logistic');
  beforeAll(async () => {
    const answer = await server.call(
      'POST',
      '/v1/models/churn/import?types=count:integer',
      bytesOf('logistic'),
    );
    expect(answer.body.importedFrom, answer.text).toMatch(/^Spark 4\.\d+\.\d+ PipelineModel$/);
  });

  it('names the row and column that Spark would throw on', async () => {
    const body = { instances: [instances[0], { ...instances[0], y: 1000 }] };
    expect(await server.refusal(400, 'INVALID_VALUE', 'POST', '/v1/models/churn/predict', body)).toMatch(
      /^Row 1, column "y": 1000 is outside/,
    );
  });

  it('writes nothing for a refused archive', async () => {
    const before = server.files();
    await server.refusal(
      400,
      'INVALID_ARTIFACT',
      'POST',
      '/v1/models/cut/import',
      edited('kmeans', 'KMeansModel', 'LDAModel'),
    );
    expect(server.files()).toEqual(before);
    expect((await server.call('GET', '/v1/models/cut')).status).toBe(404);
  });

  it('exports the version, and scores a batch with the copy as Spark does', async () => {
    const file = await fetch(`${server.url}/v1/models/churn/versions/1/artifact`);
    await server.call('POST', '/v1/models/copy/import', Buffer.from(await file.arrayBuffer()));
    // An upload trims text, and holds no NaN apart from null.
    const survives = (cell) => typeof cell !== 'string' || (cell !== 'NaN' && cell === cell.trim());
    const places = [...instances.keys()].filter((row) => Object.values(instances[row]).every(survives));
    await server.upload('rows', places.map((row) => JSON.stringify(instances[row])).join('\n'));
    const { body: job } = await server.call('POST', '/v1/models/copy/batch?wait=true', {
      dataset: 'rows',
      output: 'scored',
    });
    expect(job.status).toBe('succeeded');
    const { rows } = (await server.call('GET', '/v1/datasets/scored/rows?limit=1000')).body;
    places.forEach((row, at) => {
      expect(rows[at].error === null, `row ${row}`).toBe(expected[row] !== null);
      if (expected[row])
        expect(rows[at].probability_leaves, `row ${row}`).toBeCloseTo(expected[row].probabilities[1], 9);
    });
  });
});
