import { rmSync } from 'node:fs';
import { Value } from '@sinclair/typebox/value';
import { beforeAll, describe, expect, test } from 'vitest';
import { generateCustomers, toCsv } from '../../../examples/demo/generated.js';
import { startServer } from '../../../examples/local-server.js';
import { ModelyardClient } from '../../../src/client/index.js';
import { Metrics } from '../../../src/contract/metrics.js';
import { Random } from '../../../src/numeric/random.js';
import { evaluateClasses } from '../../../src/training/evaluation/classification.js';
import { evaluateValues } from '../../../src/training/evaluation/regression.js';
import { checkSparkSupport } from '../../../src/spark/support.js';
import { sparkEnvironment } from '../../support/cluster.js';
import { failure, fit, readTable } from '../../support/lab.js';
import { temporaryFolder } from '../../support/server.js';
import { near, pick, useSparkSession } from '../../support/spark-session.js';
import { trainVersion } from '../../support/versions.js';
import { average as mean } from '../../support/data.js';

const spark = useSparkSession();
const random = new Random(5);
const ODD = 'a.b `c`';
const rows = generateCustomers(1500).map((row, index) => ({
  ...row,
  tenure: index % 23 === 0 ? null : row.tenure,
  PaymentMethod: index % 31 === 0 ? null : index % 400 === 1 ? `rare ${index}` : row.PaymentMethod,
  [ODD]: random.normal(),
  joined: new Date(Date.UTC(2024, 0, 1) + index * 5_000_000).toISOString().slice(0, 19),
  spend: 3 * row.MonthlyCharges + 20 * row.Contract.length + row.tenure + 15 * random.normal(),
}));
const FEATURES = ['tenure', 'Contract', 'PaymentMethod', 'MonthlyCharges', 'SupportCalls', ODD];
const CHURN = { target: 'Churn', features: FEATURES };
const SPEND = { target: 'spend', features: FEATURES };
/** What the local engine would otherwise choose for itself. */
const AS_ON_SPARK = { treatAs: { joined: 'calendar' }, params: { regParam: 0.001 } };
let customers;
beforeAll(async () => void (customers = await readTable(rows)));

/** Spark's figures must be those of our own predictions on the test rows. */
function expectServedMetrics(version, outcomeOf = (row) => row[version.spec.target], all = rows) {
  const [train, tested] = [pick(all, version.parts.train), pick(all, version.parts.test)];
  const predictions = version.predict(tested);
  const { labels, metrics, baseline } = version;
  expect([...Value.Errors(Metrics, metrics), ...Value.Errors(Metrics, baseline)]).toEqual([]);
  // The version's spec can be sent again.
  checkSparkSupport(version.spec, false);
  if (!labels) {
    const values = Float64Array.from(predictions, ({ value }) => value);
    const expected = evaluateValues(Float64Array.from(tested, outcomeOf), values, mean(train.map(outcomeOf)));
    const residuals = { ...expected.metrics.residuals, points: metrics.residuals.points };
    expect(metrics).toEqual(near({ ...expected.metrics, residuals }));
    expect(baseline).toEqual(near(expected.baseline));
    return;
  }
  const expected = evaluateClasses(
    version.data,
    Float64Array.from(tested, (row) => labels.indexOf(outcomeOf(row))),
    Float64Array.from(
      predictions.flatMap(({ probabilities }) => labels.map((label) => probabilities[label])),
    ),
    labels.map((label) => train.filter((row) => outcomeOf(row) === label).length),
  );
  const defined = (figures) => near(JSON.parse(JSON.stringify(figures)));
  expect(metrics).toMatchObject(defined(expected.metrics));
  expect(baseline).toMatchObject(defined(expected.baseline));
}

describe('against the local engine', () => {
  test.each([
    [
      'logistic-regression',
      'auc',
      { ...CHURN, ...AS_ON_SPARK, features: [...FEATURES, 'joined'], scale: 'minmax' },
    ],
    ['linear-regression', 'r2', { ...SPEND, impute: { default: 'median' } }],
    ['linear-regression', 'r2', { ...SPEND, params: { regParam: 5, elasticNetParam: 0.5 } }],
  ])('%s has the same %s on the same rows (%#)', async (algorithm, metric, spec) => {
    const version = await spark.fit(customers, { algorithm, ...spec });
    const local = await fit(customers, { algorithm, ...spec });
    expect(Math.abs(version.metrics[metric] - local.metrics[metric])).toBeLessThan(0.002);
    for (const field of ['testFingerprint', 'rows', 'inputs', 'labels', 'positive'])
      expect(version[field], field).toEqual(local[field]);
    // Its note names the check for a dominant column among those that it did not run.
    const shared = local.codes.filter((code) => code !== 'DOMINANT_COLUMN');
    expect(version.codes.toSorted()).toEqual([...shared, 'CHECKS_NOT_RUN'].sort());
    expect(version.spec).toEqual({ ...local.spec, engine: 'spark' });
    expect(Object.keys(version.metrics).sort()).toEqual(Object.keys(local.metrics).sort());
    expect(version.importance[0].column).toBe(local.importance[0].column);
    if (!spec.scale) expect(version.data.pipeline).toEqual(near(local.data.pipeline));
    expectServedMetrics(version);
  });
});

describe("the metrics are the served model's", () => {
  test.each([
    ['linear-svm', { params: { maxIter: 30 } }],
    ['decision-tree', { balance: 'undersample', threshold: 0.4, positive: 'No' }],
    ['random-forest', { params: { numTrees: 10, maxDepth: 5 }, impute: { default: 'drop' } }],
    ['gradient-boosting', { params: { maxIter: 8, maxDepth: 3 } }],
    ['mlp', { params: { hiddenLayers: [6], maxIter: 30 } }],
  ])('%s classifies', async (algorithm, spec) => {
    const version = await spark.fit(customers, { algorithm, ...CHURN, ...spec });
    expectServedMetrics(version);
    expect(version.metrics.auc).toBeGreaterThan(0.7);
    expect(version.codes).not.toContain('NO_BETTER_THAN_BASELINE');
    // Probabilities match the true rate: the SVM's by Platt scaling, and the balanced tree's by its corrections.
    const chances = version.predict(rows).map(({ probabilities }) => probabilities.Yes);
    expect(Math.abs(mean(chances) - mean(rows.map(({ Churn }) => Number(Churn === 'Yes'))))).toBeLessThan(
      0.03,
    );
  });

  test.each([
    ['random-forest', { numTrees: 5, maxDepth: 6 }],
    ['gradient-boosting', { maxIter: 5, earlyStopping: false }],
  ])('%s regresses', async (algorithm, params) => {
    const version = await spark.fit(customers, { algorithm, params, ...SPEND });
    expectServedMetrics(version);
    expect(version.metrics.r2).toBeGreaterThan(0.8);
  });

  test('buckets of a derived target, with weights and selection', async () => {
    const buckets = { splits: [200, 250], values: [170, 225, 280] };
    const spec = { derive: { half: 'spend / 2' }, target: 'half', buckets, balance: 'weights' };
    const version = await spark.fit(customers, { ...spec, features: FEATURES, select: { top: 2 } });
    const bucketOf = ({ spend }) => buckets.splits.filter((cut) => cut <= spend / 2).length;
    expectServedMetrics(version, (row) => String(bucketOf(row)));
    expect(version.inputs.map(({ name }) => name)).toEqual(['Contract', 'MonthlyCharges']);
    const tested = pick(rows, version.parts.test);
    const errors = version.predict(tested).map(({ value }, row) => Math.abs(value - tested[row].spend / 2));
    expect(version.metrics.mae).toBeCloseTo(mean(errors), 8);
  });

  test('with more test rows than cells in the histogram, the AUC is right to five places', async () => {
    const many = Array.from({ length: 60_000 }, () => {
      const x = random.normal();
      return { x, y: `class ${Math.max(0, Math.min(4, Math.round(2 + x + random.normal())))}` };
    });
    const spec = { target: 'y', split: { test: 0.9 }, params: { maxIter: 10 } };
    const version = await spark.fit(await readTable(many), spec);
    const tested = pick(many, version.parts.test);
    const { metrics } = evaluateClasses(
      version.data,
      Float64Array.from(tested, ({ y }) => version.labels.indexOf(y)),
      Float64Array.from(version.predict(tested).flatMap(({ probabilities }) => Object.values(probabilities))),
      [1, 1, 1, 1, 1],
    );
    expect(version.metrics.interval).toEqual(near(metrics.interval, 5));
    expect(version.metrics.prAuc).toBeCloseTo(metrics.prAuc, 3);
  });
});

test('a search, a chosen threshold, a refit and if-better work together', async () => {
  const weak = await spark.fit(customers, { ...CHURN, features: [ODD] });
  expect(weak.codes).toContain('NO_BETTER_THAN_BASELINE');
  const incumbent = {
    record: { ...weak, version: 1, task: 'classification' },
    file: { ...weak.artifact, model: 'model', version: 1 },
    trainedOn: [{ table: customers.table, heldOut: weak.traces.heldOut }],
  };
  const search = { grid: { regParam: [1, 0.001] }, folds: 2, metric: 'logLoss' };
  const spec = {
    ...CHURN,
    params: { maxIter: 10 },
    search,
    threshold: { recall: 0.9 },
    refit: true,
    promote: 'if-better',
  };
  const version = await spark.fit(customers, spec, { incumbent });
  expect(version.trials.map(({ best, scores }) => [best, scores.length])).toEqual([
    [false, 2],
    [true, 2],
  ]);
  expect(version.spec.params.regParam).toBe(0.001);
  expect(Math.abs(version.metrics.recall - 0.9)).toBeLessThan(0.08);
  expect(version.finding.verdict).toBe('better');
  expect(version.traces.heldOut).toBeUndefined();
  const refitted = {
    record: { ...version, version: 2, task: 'classification' },
    file: { ...version.artifact, model: 'model', version: 2 },
    trainedOn: [{ table: customers.table, tested: version.traces.tested }],
  };
  const { finding } = await trainVersion(customers, CHURN, { incumbent: refitted });
  expect(finding.evidence).toMatchObject({
    outcomes: version.rows.test,
    reference: expect.closeTo(version.finding.evidence.candidate, 10),
  });
  const charges = version.data.pipeline.features.find(({ source }) => source === 'MonthlyCharges');
  expect(charges.offset).toBeCloseTo(mean(rows.map((row) => row.MonthlyCharges)), 9);
});

describe('split.group', () => {
  // 60 generated machines of 20 rows each. Their readings identify them, and say nothing of their faults.
  const machines = Array.from({ length: 60 }, () => [random.normal(), random.normal(), random.normal()]);
  const readings = Array.from({ length: 1200 }, (_, row) => {
    const [a, b, wear] = machines[row % 60];
    const jitter = () => 0.01 * random.normal();
    return {
      machine: row % 60,
      day: Math.floor(row / 60),
      a: a + jitter(),
      b: b + jitter(),
      wear,
      faulty: wear > 0,
    };
  });
  const BY_MACHINE = { features: ['a', 'b'], split: { group: 'machine' } };

  test.each([
    ['faulty', { algorithm: 'logistic-regression', params: { regParam: 0.01 } }],
    ['wear', { algorithm: 'linear-regression', params: { regParam: 0.01 } }],
  ])('an upload has the local test rows and interval, for %s', async (target, settings) => {
    const [table, spec] = [await readTable(readings), { ...BY_MACHINE, ...settings, target }];
    const [version, local] = [await spark.fit(table, spec), await fit(table, spec)];
    expect(version.testFingerprint).toBe(local.testFingerprint);
    expect(version.metrics.interval).toEqual(near(local.metrics.interval, 2));
    expect(version.warnings.find(({ code }) => code === 'CHECKS_NOT_RUN').message).toMatch(
      /not check the score on later rows, near copies .* a dominant column or target leakage/,
    );
  });

  test('a source keeps groups whole in the test and in folds, or says why it cannot', async () => {
    const table = await readTable(readings);
    const search = { grid: { maxDepth: [12] }, folds: 2 };
    const spec = { ...BY_MACHINE, algorithm: 'decision-tree', target: 'faulty', search };
    const version = await spark.fit(table, spec, { isExternal: true });
    expect(version.rows).toEqual({ train: 960, test: 240, dropped: 0 });
    expect(Math.max(version.metrics.auc, version.trials[0].mean)).toBeLessThan(0.8);
    expect(version.warnings[0].message).toContain('240 test rows in 12 groups');
    const coarse = { ...spec, derive: { half: 'machine < 30' }, split: { group: 'half' } };
    expect((await failure(spark.fit(table, coarse, { isExternal: true }))).message).toContain(
      'form 2 groups',
    );
  });

  test.each([false, true])(
    'with split.by, the test is later rows of new groups (external: %s)',
    async (isExternal) => {
      const boosting = { algorithm: 'gradient-boosting', params: { maxIter: 2, maxDepth: 2 } };
      const spec = { ...BY_MACHINE, ...boosting, target: 'wear', split: { group: 'machine', by: 'day' } };
      const version = await spark.fit(await readTable(readings), spec, { isExternal });
      // A machine gives its last 4 days to the test, or its first 16 to training.
      expect(version.rows.test / 4 + version.rows.train / 16).toBe(60);
      expect(version.codes).toContain('ROWS_DROPPED');
      expect(version.data.pipeline.features[0].offset).toBeCloseTo(mean(readings.map(({ a }) => a)), 9);
    },
  );
});

describe('an external source', () => {
  test('split by time, it gives the local pipeline, warnings and drift reference', async () => {
    const spec = {
      ...{
        algorithm: 'linear-regression',
        target: 'spend',
        split: { test: 0.25, by: 'joined' },
        refit: false,
      },
      ...{ derive: { copy: 'spend + SupportCalls' }, features: [...FEATURES, 'copy', 'joined'] },
      ...{ treatAs: { SupportCalls: 'categorical', joined: 'calendar' }, params: { regParam: 0 } },
      impute: { default: 'drop', values: { tenure: 0 } },
    };
    const version = await spark.fit(customers, spec, { isExternal: true });
    const [local, uploaded] = [await fit(customers, spec), await spark.fit(customers, spec)];
    expectServedMetrics(version);
    // An external table's ranges are those of all its rows.
    const inputs = local.data.pipeline.inputs.map((input) => {
      const values = rows.flatMap(({ [input.name]: value }) =>
        input.type === 'timestamp' ? Date.parse(`${value}Z`) : (value ?? []),
      );
      return input.range ? { ...input, range: [Math.min(...values), Math.max(...values)] } : input;
    });
    expect(version.data.pipeline).toEqual(near({ ...local.data.pipeline, inputs }));
    expect(version.rows).toEqual(local.rows);
    // Only the local engine goes on to measure the score without a leaking column.
    const unmeasured = local.warnings.map((warning) => ({
      ...warning,
      message: warning.message.replace(/ R² is .* without "copy"\.$/, ''),
    }));
    expect(version.warnings.filter(({ code }) => code !== 'CHECKS_NOT_RUN')).toEqual(unmeasured);
    expect(version.codes).toEqual(['POSSIBLE_LEAKAGE', 'CHECKS_NOT_RUN', 'ROWS_DROPPED']);
    expect(version.traces.reference).toEqual(uploaded.traces.reference);
    expect(
      version.predict([Object.fromEntries(version.inputs.map((one) => [one.name, one.example]))]),
    ).toEqual([{ value: expect.any(Number) }]);
  });

  test('split by hash, it is stratified, ignores the order of rows, and finds copies', async () => {
    const twice = [...rows.slice(0, 500), ...rows.slice(0, 500)];
    const spec = { ...CHURN, algorithm: 'decision-tree' };
    const first = await spark.fit(await readTable(twice), spec, { isExternal: true });
    const second = await spark.fit(await readTable(twice.toReversed()), spec, { isExternal: true });
    expect(second.testFingerprint).toBe(first.testFingerprint);
    expect(second.metrics).toEqual(near(first.metrics));
    for (const { label, support } of first.metrics.perClass)
      expect(Math.abs(support - 0.2 * twice.filter(({ Churn }) => Churn === label).length)).toBeLessThan(1);
    expect(first.codes).toContain('DUPLICATES_ACROSS_SPLIT');
  });

  test.each([
    [{ ...CHURN, positive: 'Maybe' }, 'INVALID_SPEC', /positive is "Maybe".*"No", "Yes"/],
    [{ target: 'PaymentMethod' }, 'NOT_ENOUGH_DATA', /only one row of "rare 1"/],
    [{ algorithm: 'linear-svm', target: 'c', derive: { c: 'Contract' } }, 'INVALID_SPEC', /two classes/],
    [{ ...CHURN, features: ['one'], derive: { one: '1' } }, 'NOT_ENOUGH_DATA', /No column is left/],
  ])('what only its rows show is refused with the cause (%#)', async (spec, code, message) => {
    const error = await failure(spark.fit(customers, spec, { isExternal: true }));
    expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
  });
});

test('through the server, an upload gives a version that answers and explains as the local one does', async () => {
  const data = temporaryFolder();
  const server = await startServer({ data, flags: ['--spark-master', 'local[2]'], env: sparkEnvironment() });
  try {
    const client = new ModelyardClient({ url: server.url });
    await client.upload('customers', toCsv(rows));
    const spec = { model: 'spend', dataset: 'customers', algorithm: 'linear-regression', ...SPEND };
    const answers = [];
    for (const engine of ['local', 'spark']) {
      const { version } = await client.train({ ...spec, engine });
      const { predictions } = await client.predict(`spend@${version}`, {
        instances: rows.slice(0, 5),
        explain: true,
      });
      answers.push(predictions);
    }
    expect(answers[1]).toEqual(near(answers[0], 1));
  } finally {
    await server.stop();
    rmSync(data, { recursive: true, force: true });
  }
});
