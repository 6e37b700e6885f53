import fc from 'fast-check';
import { expect, test } from 'vitest';
import { slotOffsets } from '../../src/algorithms/columns.js';
import { indices } from '../../src/numeric/arrays.js';
import { forEachEncodedRow } from '../../src/numeric/encoding.js';
import { gatherCandidates } from '../../src/features/candidates.js';
import { deriveColumns } from '../../src/features/derive.js';
import { bindFeatures, fitFeatures } from '../../src/features/fit.js';
import { Notices } from '../../src/features/notices.js';
import { layoutOf } from '../../src/features/encoders/index.js';
import { RowEncoder } from '../../src/features/row-encoder.js';
import { buildColumn, convertColumn, jsonAt } from '../../src/features/table.js';
import { decodeArtifact, encodeArtifact } from '../../src/models/artifact.js';
import { loadModel } from '../../src/models/load.js';
import { average, deviation, generate, range } from '../support/data.js';
import { failure, fit, readTable } from '../support/lab.js';

test('after saving and loading, any pipeline encodes each raw row as training encoded the table', () => {
  const gappy = (values) =>
    fc.oneof({ weight: 5, arbitrary: values }, { weight: 1, arbitrary: fc.constant(NaN) });
  const cells = fc.tuple(
    gappy(fc.double({ min: -1e9, max: 1e9, noNaN: true })),
    gappy(fc.constantFrom('a', 'Unknown', '__proto__', '1.0', '1', ' padded ', 'é"\n', '\ud800')),
    gappy(fc.integer({ min: -2e12, max: 2e12 })),
    gappy(fc.integer({ min: 0, max: 1 })),
    gappy(fc.integer({ min: 1, max: 3 })),
  );
  const options = fc.record({
    impute: fc.constantFrom('mean', 'median'),
    scale: fc.constantFrom('standard', 'minmax', 'none'),
    maxLevels: fc.integer({ min: 3, max: 9 }),
  });
  const inputs = Object.entries({
    n: 'number',
    constructor: 'string',
    at: 'timestamp',
    flag: 'boolean',
    code: 'number',
  }).map(([name, type]) => ({ name, type }));
  const derived = [
    { name: 'ratio', expression: 'n / (code - 2)', constant: 7 },
    { name: 'band', expression: 'ratio > 1 ? "high" : "low"' },
  ];
  const requests = [
    ...['n', 'flag', 'ratio'].map((source) => ({ source, kind: 'numeric' })),
    ...['constructor', 'code', 'band'].map((source) => ({ source, kind: 'categorical' })),
    ...['hour', 'weekday', 'month'].map((part) => ({ source: 'at', kind: 'categorical', part })),
  ];
  fc.assert(
    fc.property(fc.array(cells, { minLength: 30, maxLength: 60 }), options, (rows, fitOptions) => {
      const columns = inputs.map((input, j) => buildColumn(input, rows.length, (row) => rows[row][j]));
      const candidates = gatherCandidates(
        requests,
        deriveColumns(
          columns.map((column, j) => convertColumn(column, inputs[j])),
          derived,
          rows.length,
        ),
      );
      const fitted = fitFeatures(candidates, indices(20), fitOptions);
      const { features } = fitted;
      const coefficients = new Float64Array(slotOffsets(layoutOf(features)).at(-1) + 1);
      const bytes = encodeArtifact({
        task: 'regression',
        algorithm: 'linear-regression',
        pipeline: { inputs, derived, features },
        state: { coefficients },
      });
      const loaded = decodeArtifact(bytes);
      expect(encodeArtifact(loaded).equals(bytes)).toBe(true);

      const encoder = new RowEncoder(loaded.pipeline);
      const served = new Float64Array(features.length);
      forEachEncodedRow(bindFeatures(fitted).served, indices(rows.length), (trained, row) => {
        const instance = Object.fromEntries(
          columns.toReversed().map((column) => [column.name, jsonAt(column, row)]),
        );
        encoder.encode(JSON.parse(JSON.stringify(instance)), row, served, new Notices());
        expect([...served].map((value) => value + 0)).toEqual([...trained].map((value) => value + 0));
      });
    }),
    { seed: 1, numRuns: 60 },
  );
});

const rows = generate(400, (random, row) => ({
  row_id: 5000 + 3 * row,
  name: `person ${row}`,
  note: row % 4 === 0 ? 'same' : `note ${row % 250}`,
  fixed: 1,
  blank: null,
  age: row % 10 === 0 ? null : 20 + random.below(50),
  clock: String(random.below(2400)).padStart(4, '0'),
  plan: row < 3 ? `rare ${row}` : row % 7 === 0 ? null : ['a', 'b'][row % 2],
  zone: row % 3,
  joined: new Date(Date.UTC(2024, 0, 1, 7 * row)).toISOString(),
  spend: 100 * random.next(),
  left: random.next() < 0.4 ? 'yes' : 'no',
}));
const table = await readTable(rows);
const featureOf = ({ data }, source) => data.pipeline.features.find((feature) => feature.source === source);

test('ids, constants, empty and mostly rare columns are left out, each with a warning', async () => {
  const trained = await fit(table, { target: 'left', exclude: ['spend', 'clock'], split: { test: 0 } });
  expect(
    Object.fromEntries(
      trained.warnings.filter(({ column }) => column).map(({ column, code }) => [column, code]),
    ),
  ).toEqual({
    row_id: 'ID_COLUMN',
    name: 'ID_COLUMN',
    note: 'MOSTLY_RARE_CATEGORIES',
    fixed: 'CONSTANT_COLUMN',
    blank: 'EMPTY_COLUMN',
  });
  expect(trained.inputs.map(({ name }) => name)).toEqual(['age', 'plan', 'zone', 'joined']);
  expect(featureOf(trained, 'plan')).toMatchObject({
    levels: expect.arrayContaining(['a', 'b', 'Unknown']),
    rare: ['rare 0', 'rare 1', 'rare 2'],
  });
  expect(trained.data.pipeline.features.flatMap(({ part }) => part ?? [])).toEqual([
    'hour',
    'weekday',
    'month',
  ]);
});

test('an id that features names is used, with a warning', async () => {
  const trained = await fit(table, { target: 'left', features: ['row_id', 'age'] });
  expect(trained.spec.features).toEqual(['row_id', 'age']);
  expect(trained.warnings).toContainEqual(expect.objectContaining({ code: 'ID_COLUMN', column: 'row_id' }));
});

test('fills and scales come from the training rows alone', async () => {
  const held = await readTable(rows.slice(0, 50).map((row) => ({ ...row, age: 1e6 })));
  const spec = { target: 'left', features: ['age'], split: { dataset: held.name } };
  const ages = rows.flatMap(({ age }) => age ?? []).sort((a, b) => a - b);
  const filled = rows.map(({ age }) => age ?? average(ages));
  expect(featureOf(await fit(table, spec), 'age')).toMatchObject({
    fill: expect.closeTo(average(ages), 9),
    offset: expect.closeTo(average(filled), 9),
    scale: expect.closeTo(deviation(filled), 9),
  });
  expect(
    featureOf(await fit(table, { ...spec, impute: { default: 'median' }, scale: 'minmax' }), 'age'),
  ).toMatchObject({
    fill: (ages[179] + ages[180]) / 2,
    offset: ages[0],
    scale: ages.at(-1) - ages[0],
  });
});

test('under the default split too, no test row reaches a fill, a scale or a level', async () => {
  // Each row has a power of two of its own, so a sum of them names its rows, and no share of them has the mean of all.
  const few = generate(40, (random, row) => ({ x: 2 ** row, kind: `k${row >> 1}`, y: random.normal() }));
  const trained = await fit(few, {
    algorithm: 'linear-regression',
    target: 'y',
    treatAs: { kind: 'categorical' },
  });
  const total = BigInt(Math.round(featureOf(trained, 'x').fill * trained.rows.train));
  const training = few.filter((_, row) => (total >> BigInt(row)) & 1n);
  expect(training).toHaveLength(32);
  expect(featureOf(trained, 'x').scale / deviation(training.map(({ x }) => x))).toBeCloseTo(1, 9);
  const twice = training.filter(({ kind }, place) => kind === training[place + 1]?.kind);
  expect(featureOf(trained, 'kind').levels.sort()).toEqual(twice.map(({ kind }) => kind).sort());
});

test('impute drops and counts incomplete rows, after its constants', async () => {
  const trained = await fit(table, {
    target: 'left',
    features: ['age', 'plan'],
    impute: { default: 'drop', values: { age: 0 } },
  });
  expect(trained.rows.dropped).toBe(rows.filter(({ plan }) => plan === null).length);
  expect(trained.predict([{ plan: 'a' }])).toEqual(trained.predict([{ plan: 'a', age: 0 }]));
});

test('treatAs turns text into numbers and numbers into categories', async () => {
  const trained = await fit(table, {
    target: 'left',
    features: ['clock', 'zone'],
    treatAs: { clock: 'numeric', zone: 'categorical' },
  });
  expect(featureOf(trained, 'zone').levels.sort()).toEqual(['0', '1', '2']);
  expect(trained.answer([{ clock: '0005', zone: '1.0' }])).toEqual(trained.answer([{ clock: 5, zone: 1 }]));
  expect((await failure(fit(table, { target: 'left', treatAs: { plan: 'numeric' } }))).message).toMatch(
    /"plan" numeric: it holds "[ab]"/,
  );
});

test('what a derived target reads is no default feature, and callers send only raw inputs', async () => {
  const derive = { big: 'spend > 50', doubled: 'spend * 2', decade: 'floor(age / 10)' };
  const trained = await fit(table, { target: 'big', derive, exclude: ['age', 'clock', 'joined'] });
  expect(trained.spec.features).toEqual(['plan', 'zone', 'left', 'decade']);
  expect(trained.inputs.map(({ name }) => name)).toEqual(['age', 'plan', 'zone', 'left']);
  expect(trained.labels).toEqual(['false', 'true']);
});

test('an artifact with any byte changed or cut off is refused or still answers, and never crashes', async () => {
  const { bytes } = await fit(table, {
    target: 'left',
    features: ['age', 'plan', 'half'],
    derive: { half: 'age / 2' },
  });
  const isSound = (damaged) => {
    try {
      return loadModel(damaged).task === 'classification';
    } catch (error) {
      return error.code === 'ARTIFACT_DAMAGED';
    }
  };
  fc.assert(
    fc.property(fc.nat(bytes.length - 1), fc.nat(255), (at, byte) =>
      isSound(Buffer.from(bytes).fill(byte, at, at + 1)),
    ),
    { seed: 2, numRuns: 1500 },
  );
  for (const length of range(bytes.length))
    expect(() => loadModel(bytes.subarray(0, length))).toThrow(/damaged/);
});

test('a column of many small categories is learnt from, and a measurement named like an index is no id', async () => {
  const sparse = generate(2500, (random, row) => {
    const level = random.below(600);
    return { c: `c${level}`, 'Price index': 100 + 7 * row, y: Math.sin(level) + row / 2500 };
  });
  const trained = await fit(sparse, { algorithm: 'linear-regression', target: 'y' });
  expect(trained.spec.features).toEqual(['c', 'Price index']);
  expect(trained.metrics.r2).toBeGreaterThan(0.55);
});
