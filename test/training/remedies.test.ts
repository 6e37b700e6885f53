import { expect, test } from 'vitest';
import { applyRemedies } from '../../src/client/index.js';
import { excluding, splitting } from '../../src/training/insight/remedies.js';
import { settleRemedies } from '../../src/training/insight/settle-remedies.js';
import { generate, sigmoid } from '../support/data.js';
import { fit, readTable } from '../support/lab.js';

const ODD = 'a "b\\';
const table = await readTable(
  generate(300, (random, index) => {
    const [x, z] = [random.next(), random.next()];
    return {
      id: index + 1,
      day: index % 50,
      x,
      z,
      [ODD]: index % 10 === 0 ? -9999 : z + random.next(),
      y: random.next() < sigmoid(6 * x - 3) ? 'yes' : 'no',
      rare: random.next() < 0.25 * x ** 3 ? 'yes' : 'no',
      kind: index % 40 === 0 ? 'c' : x > 0.5 ? 'a' : 'b',
      amount: index % 10 === 1 ? -9999 : x + z,
    };
  }),
);
const OTHERS = ['id', 'day', 'y', 'rare', 'kind', 'amount'];
const BASE = { algorithm: 'logistic-regression', target: 'y', exclude: OTHERS, params: { regParam: 0.01 } };

async function train(spec) {
  const version = await fit(table, spec);
  return { ...version, warnings: settleRemedies(version) };
}
const warningOf = ({ warnings }, wanted) => warnings.find(({ code }) => code === wanted);
const featuresOf = ({ importance }) => importance.map(({ column }) => column).sort();

/** The versions from merging a remedy shallowly and deeply, into the submitted spec and the recorded one. */
async function remedied(submitted, remedyOf) {
  const first = await train(submitted);
  const remedy = remedyOf(first);
  expect(remedy).toBeDefined();
  const versions = [];
  for (const spec of [submitted, first.spec])
    versions.push(await train({ ...spec, ...remedy }), await train(applyRemedies(spec, remedy)));
  return versions;
}
const remedyFor = (code) => (version) => warningOf(version, code).remedy;

test('excluding keeps earlier exclusions, and wins over features and monotone', async () => {
  const spec = { ...BASE, monotone: { X: 'increasing', z: 'decreasing' } };
  for (const version of await remedied(spec, ({ spec }) => excluding(spec, ['x']))) {
    expect(featuresOf(version)).toEqual([ODD, 'z']);
    expect(version.spec.monotone).toEqual({ X: 'none', z: 'decreasing' });
  }
});

test('splitting keeps the share, and a split by time is refitted', async () => {
  const spec = { ...BASE, split: { test: 0.3 } };
  for (const version of await remedied(spec, ({ spec }) => splitting(spec, { by: 'day' })))
    expect(version.spec).toMatchObject({ split: { test: 0.3, by: 'day' }, refit: true });
  expect(splitting({ split: { dataset: 'other' } } as never, { by: 'day' })).toBeUndefined();
});

test.each([
  ['NOT_EVALUATED', { split: { test: 0 } }, { rows: { test: 60 } }],
  [
    'NOT_CONVERGED',
    { params: { regParam: 0.5, maxIter: 1 } },
    { spec: { params: { regParam: 0.5, maxIter: 100 } } },
  ],
  ['CLASS_IMBALANCE', { target: 'rare' }, { spec: { threshold: 'best-f1' } }],
  ['CLASS_IMBALANCE', { target: 'kind' }, { spec: { balance: 'weights' } }],
  ['ID_COLUMN', { features: ['id', 'x'], exclude: undefined }, { inputs: [{ name: 'x' }] }],
])('the remedy of %s ends it, however it is merged', async (code, change, expected) => {
  for (const version of await remedied({ ...BASE, ...change }, remedyFor(code))) {
    expect(version.codes).not.toContain(code);
    expect(version).toMatchObject(expected);
  }
});

test('the remedy of SENTINEL_VALUE makes that number a missing value, in serving too', async () => {
  const spec = { ...BASE, derive: { twice: '2 * z' }, monotone: { [ODD]: 'increasing' } };
  for (const version of await remedied(spec, remedyFor('SENTINEL_VALUE'))) {
    expect(version.codes).not.toContain('SENTINEL_VALUE');
    expect(featuresOf(version)).toEqual([`${ODD}_cleaned`, 'twice', 'x', 'z']);
    const [coded, missing] = version.predict(
      [-9999, null].map((value) => ({ x: 0.5, z: 0.5, [ODD]: value })),
    );
    expect(coded).toEqual(missing);
  }
});

test('a sentinel in the target is a question', async () => {
  const version = await train({ algorithm: 'linear-regression', target: 'amount', features: ['x'] });
  expect(warningOf(version, 'SENTINEL_VALUE')).toMatchObject({ column: 'amount', severity: 'question' });
});

test('a remedy that could not work is left out', async () => {
  const alone = await train({ ...BASE, features: ['id'], exclude: undefined });
  expect(warningOf(alone, 'ID_COLUMN')).not.toHaveProperty('remedy');
  const searched = await train({ ...BASE, search: { grid: { maxIter: [1] }, folds: 2 } });
  expect(warningOf(searched, 'NOT_CONVERGED')).not.toHaveProperty('remedy');
});

test('several remedies apply together, and leave the spec as it was', () => {
  const spec = { exclude: ['a'], split: { test: 0.3 } };
  const remedies = [{ exclude: ['a', 'b'] }, undefined, { exclude: ['a', 'c'] }, { split: { by: 't' } }];
  expect(applyRemedies(spec, ...remedies)).toEqual({
    exclude: ['a', 'b', 'c'],
    split: { test: 0.3, by: 't' },
  });
  expect(spec).toEqual({ exclude: ['a'], split: { test: 0.3 } });
});
