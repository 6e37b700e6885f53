import { expect, test } from 'vitest';
import { generate, generateCustomers, range } from '../support/data.js';
import { failure, fit, plan, readTable } from '../support/lab.js';

const customers = await readTable(generateCustomers(200));
const als = { algorithm: 'als', target: undefined, user: 'customerID', item: 'Contract' };

test.each([
  [{ taget: 'Churn' }, 'INVALID_REQUEST', /Unknown field "taget". Did you mean "target"/],
  [{ split: { tets: 0.1 } }, 'INVALID_REQUEST', /"split.tets". Did you mean "test"/],
  [{ split: { test: 1 } }, 'INVALID_REQUEST', /split.test must be below 1, but is 1/],
  [{ scale: 'zscore' }, 'INVALID_REQUEST', /scale must be one of "standard"/],
  [{ threshold: 'f1' }, 'INVALID_REQUEST', /threshold.*best-f1/],
  [{ features: 'tenure' }, 'INVALID_REQUEST', /features must be a list/],
  [{ model: '../x' }, 'INVALID_NAME', /not a valid model name/],
  [{ algorithm: 'logistic' }, 'INVALID_SPEC', /Unknown algorithm.*"logistic-regression"/],
  [{ params: { regparam: 1 } }, 'INVALID_SPEC', /"params.regparam". Did you mean "regParam"/],
  [{ params: { regParam: -1 } }, 'INVALID_SPEC', /params.regParam must be at least 0/],
  [{ target: undefined }, 'INVALID_SPEC', /needs the field "target"/],
  [{ target: 'Chrun' }, 'UNKNOWN_COLUMN', /target names the column "Chrun".*Did you mean "Churn"/],
  [{ target: 'MonthlyCharges' }, 'INVALID_SPEC', /too many to be classes/],
  [{ algorithm: 'linear-regression' }, 'INVALID_SPEC', /"Churn" is a string/],
  [{ task: 'regression' }, 'INVALID_SPEC', /does not do regression/],
  [{ features: ['tenure', 'Churn'] }, 'INVALID_SPEC', /features holds the target/],
  [{ features: ['customerID'] }, 'NOT_ENOUGH_DATA', /No column is left.*"customerID"/],
  [{ exclude: ['nope'] }, 'UNKNOWN_COLUMN', /exclude names the column "nope"/],
  [{ derive: { tenure: '1' } }, 'INVALID_SPEC', /name of another column/],
  [{ derive: { x: 'tenure +' } }, 'INVALID_EXPRESSION', /derive.x/],
  [{ impute: { values: { tenure: 'many' } } }, 'INVALID_SPEC', /"many" for "tenure", which needs a number/],
  [{ split: { by: 'Contract' } }, 'INVALID_SPEC', /split.by needs a number, date or time/],
  [{ algorithm: 'kmeans' }, 'INVALID_SPEC', /kmeans has no use for the field "target"/],
  [{ ...als, params: { implicitPrefs: false } }, 'INVALID_SPEC', /needs a rating column/],
  [{ ...als, rating: 'Churn' }, 'INVALID_SPEC', /rating "Churn" is a string/],
])('%j is refused from the schema alone', async (change, code, message) => {
  expect(await failure(() => plan(customers, { target: 'Churn', ...change }))).toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
});

const labelled = (labels) =>
  generate(labels.length, (random, row) => ({ x: random.normal(), y: labels[row] }));

test.each([
  ['tiny data', labelled(['a', 'b', 'a']), {}, /3 rows, and training needs at least 5/],
  ['one class', labelled(range(20).map(() => 'a')), {}, /"y" is always "a"/],
  [
    'a derived target of one class',
    labelled([...'abababab']),
    { derive: { t: 'x > 99' }, target: 't' },
    /"t" is always "false"/,
  ],
  ['a class with one row', labelled([...'ababababc']), {}, /class "c" has only one row/],
  [
    'too few labels',
    labelled(['a', 'b', null, null, null, null]),
    {},
    /2 usable rows.*4 rows without a value for "y"/,
  ],
  ['an unknown positive class', labelled([...'abababab']), { positive: 'c' }, /classes of "y" are "a", "b"/],
  ['a threshold for three classes', labelled([...'abcabcabc']), { threshold: 0.3 }, /for two classes/],
  [
    'huge values',
    labelled([...'abababab']).map((row) => ({ ...row, x: row.x * 1e300 })),
    {},
    /"x".*too large/,
  ],
])('%s is refused with what is needed', async (_name, rows, spec, message) => {
  expect(await failure(fit(rows, { target: 'y', ...spec }))).toMatchObject({
    status: 400,
    message: expect.stringMatching(message),
  });
});

test('a table past the memory of one job is refused before it is loaded', async () => {
  const huge = await readTable(generateCustomers(50));
  huge.table.rows = 1e9;
  expect(await failure(() => plan(huge, { target: 'Churn' }))).toMatchObject({ code: 'JOB_TOO_LARGE' });
});

test('stopping at maxIter is a warning', async () => {
  expect((await fit(customers, { target: 'Churn', params: { maxIter: 1 } })).codes).toContain(
    'NOT_CONVERGED',
  );
});
