import { beforeAll, describe, expect, test } from 'vitest';
import { TrainSpec } from '../../../src/contract/spec.js';
import { rulesOfTask } from '../../../src/training/plan/task-fields.js';
import { fit, plan, readTable } from '../../support/lab.js';

const rows = Array.from({ length: 120 }, (_, row) => ({
  user: `u${row % 12}`,
  item: `i${(row * 7) % 19}`,
  stars: row % 17 === 0 ? null : 1 + (row % 5),
  x: Math.sin(row),
  y: Math.cos(row) + row / 50,
}));
let table;
beforeAll(async () => void (table = await readTable(rows)));

const CLASSIFIER = { algorithm: 'logistic-regression', target: 'stars', features: ['x', 'y'] };
const REGRESSOR = { algorithm: 'linear-regression', target: 'y', features: ['x'] };
const KMEANS = { algorithm: 'kmeans', features: ['x', 'y'] };
const ALS = { algorithm: 'als', user: 'user', item: 'item', rating: 'stars' };
const grid = { k: [2, 3] };

const ignoredIn = ({ warnings }) => warnings.filter(({ code }) => code.endsWith('_IGNORED'));
const naming = (field, code = 'FIELD_IGNORED') => ({
  code,
  message: expect.stringContaining(`${field} had no effect`),
});

/** The field, a spec without it, and what sets it. */
const WITHOUT_EFFECT = [
  ['refit', KMEANS, { refit: true }],
  ['search.folds', { ...KMEANS, search: { grid } }, { search: { grid, folds: 4 } }],
  ['split', KMEANS, { split: { test: 0.5, by: 'y' } }],
  ['impute.default', ALS, { impute: { default: 'median' } }],
  ['relevant', { ...ALS, rating: undefined, params: { implicitPrefs: true } }, { relevant: 4 }],
  ['split.by', { ...CLASSIFIER, split: { test: 0 } }, { split: { test: 0, by: 'y' } }],
  ['balance', REGRESSOR, { balance: 'none' }],
];

describe.each(WITHOUT_EFFECT)('%s, where it has no effect', (field, spec, added) => {
  const warning = naming(field, field === 'split' ? 'SPLIT_IGNORED' : 'FIELD_IGNORED');

  test('is named on the version, which is otherwise the same', async () => {
    const [plain, warned] = [await fit(table, spec), await fit(table, { ...spec, ...added })];
    expect(ignoredIn(warned)).toEqual([warning]);
    expect([warned.sha256, warned.metrics, warned.trials]).toEqual([
      plain.sha256,
      plain.metrics,
      plain.trials,
    ]);
    // The defaults that a version's spec has gained draw no warning when it is sent again.
    expect(ignoredIn(plan(table, plain.spec))).toEqual([]);
  });

  test.each(['local', 'spark'])(
    'is named by engine %s, also when the queued spec is planned again',
    (engine) => {
      const first = plan(table, { ...spec, ...added, engine });
      expect(ignoredIn(first)).toEqual([warning]);
      expect(ignoredIn(plan(table, first.spec))).toEqual([warning]);
    },
  );
});

test('the same fields draw no warning where they have an effect', () => {
  const shared = { refit: true, split: { by: 'y' }, search: { grid: { regParam: [0.1, 1] }, folds: 4 } };
  const specs = [
    { ...CLASSIFIER, ...shared, balance: 'weights', impute: { default: 'median' } },
    { ...ALS, ...shared, relevant: 4, impute: { values: { stars: 3 } } },
    { ...KMEANS, split: { test: 0 }, impute: { default: 'median' } },
  ];
  for (const spec of specs) expect(ignoredIn(plan(table, spec))).toEqual([]);
});

test('workers has no effect on Spark alone', () => {
  expect(ignoredIn(plan(table, { ...KMEANS, workers: 1 }))).toEqual([]);
  expect(ignoredIn(plan(table, { ...KMEANS, workers: 1, engine: 'spark' }))).toEqual([naming('workers')]);
});

test('the rules cover every field of the schema, at any depth', () => {
  const pathsOf = (schema) =>
    (schema.anyOf ?? [schema]).flatMap(({ properties = {} }) =>
      Object.entries(properties).flatMap(([name, inner]) => [
        name,
        ...pathsOf(inner).map((path) => `${name}.${path}`),
      ]),
    );
  expect(Object.keys(rulesOfTask('clustering', KMEANS)).sort()).toEqual(pathsOf(TrainSpec).sort());
});
