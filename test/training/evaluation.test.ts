import { expect, test } from 'vitest';
import { evaluateClasses } from '../../src/training/evaluation/classification.js';
import { criticalValue } from '../../src/training/evaluation/evaluation.js';
import { evaluateValues } from '../../src/training/evaluation/regression.js';
import { average, deviation, generate, pairwiseAuc, range, sigmoid, total } from '../support/data.js';
import { fit, readTable } from '../support/lab.js';

const binary = { labels: ['no', 'yes'], decision: { positive: 1, threshold: 0.5 } };
const evaluateBinary = (actual, scores) =>
  evaluateClasses(
    binary,
    Float64Array.from(actual),
    Float64Array.from(scores.flatMap((p) => [1 - p, p])),
    [3, 1],
  );

test('two-class metrics equal a worked example', () => {
  const { metrics, baseline } = evaluateBinary(
    [1, 0, 1, 1, 0, 0, 0, 0],
    [0.9, 0.8, 0.6, 0.4, 0.4, 0.3, 0.2, 0.1],
  );
  expect(metrics).toMatchObject({
    accuracy: 6 / 8,
    balancedAccuracy: expect.closeTo((2 / 3 + 4 / 5) / 2, 12),
    precision: 2 / 3,
    recall: 2 / 3,
    f1: 2 / 3,
    auc: expect.closeTo((5 + 4 + 3.5) / 15, 12),
    prAuc: expect.closeTo((1 + 2 / 3 + 3 / 5) / 3, 12),
    logLoss: expect.closeTo(-Math.log(0.9 * 0.2 * 0.6 * 0.4 * 0.6 * 0.7 * 0.8 * 0.9) / 8, 12),
    confusion: {
      labels: ['no', 'yes'],
      matrix: [
        [4, 1],
        [1, 2],
      ],
    },
  });
  expect(metrics.curves.roc.at(-1)).toMatchObject({ falsePositiveRate: 1, truePositiveRate: 1 });
  expect(total(metrics.curves.calibration.map(({ count }) => count))).toBe(8);
  expect(baseline).toMatchObject({
    accuracy: 5 / 8,
    auc: 0.5,
    prAuc: 3 / 8,
    recall: 0,
    precision: undefined,
  });
  expect(baseline.logLoss).toBeCloseTo(-(3 * Math.log(0.25) + 5 * Math.log(0.75)) / 8, 12);
});

test('many-class AUC is the mean of each class against the rest', () => {
  const rows = generate(300, (random, row) =>
    range(3).map((label) => 1 + random.below(6) + 2 * Number(label === row % 3)),
  );
  const probabilities = rows.map((row) => row.map((odds) => odds / total(row)));
  const actual = range(300).map((row) => row % 3);
  const { metrics } = evaluateClasses(
    { labels: ['a', 'b', 'c'] },
    Float64Array.from(actual),
    Float64Array.from(probabilities.flat()),
    [1, 1, 1],
  );
  const aucs = range(3).map((label) =>
    pairwiseAuc(
      probabilities.map((row) => row[label]),
      actual.map((own) => own === label),
    ),
  );
  expect(metrics.auc).toBeCloseTo(average(aucs), 12);
  expect(metrics.f1).toBeCloseTo(average(metrics.perClass.map(({ f1 }) => f1)), 12);
});

test('regression metrics equal a worked example, and R² is left out when the target does not vary', () => {
  const { metrics, baseline } = evaluateValues(Float64Array.of(1, 2, 3, 6), Float64Array.of(2, 2, 3, 4), 2);
  expect(metrics).toMatchObject({ rmse: Math.sqrt(5 / 4), mae: 3 / 4, r2: expect.closeTo(1 - 5 / 14, 12) });
  expect(baseline).toMatchObject({ rmse: Math.sqrt(18 / 4), r2: expect.closeTo(1 - 18 / 14, 12) });
  expect(
    evaluateValues(Float64Array.of(0.1, 0.1, 0.1), Float64Array.of(1, 2, 3), 2).metrics.r2,
  ).toBeUndefined();
});

test('intervals are as wide as the spread of repeated samples says', () => {
  const samples = range(300).map((seed) => {
    const noise = generate(400, (random) => [random.normal(), random.normal()], seed);
    const auc = evaluateBinary(
      noise.map((_, row) => Number(row % 4 === 0)),
      noise.map(([x], row) => sigmoid(x + Number(row % 4 === 0))),
    ).metrics;
    const r2 = evaluateValues(
      Float64Array.from(noise, ([x, e]) => x + e),
      Float64Array.from(noise, ([x]) => x),
      0,
    ).metrics;
    return { auc, r2 };
  });
  for (const metric of ['auc', 'r2']) {
    const halfWidth = average(
      samples.map((sample) => (sample[metric].interval.high - sample[metric].interval.low) / 2),
    );
    expect(halfWidth / (1.96 * deviation(samples.map((sample) => sample[metric][metric])))).toBeCloseTo(
      1,
      0.7,
    );
  }
  // From a table of Student's t.
  expect([3, 10, 1000].map(criticalValue)).toEqual([
    expect.closeTo(3.182, 1),
    expect.closeTo(2.228, 3),
    expect.closeTo(1.962, 3),
  ]);
});

test('a perfect score on a handful of rows proves nothing', () => {
  expect(evaluateBinary([1, 0, 0], [0.9, 0.2, 0.1]).gain.low).toBeLessThan(0);
});

const rows = generate(20_000, (random) => {
  const x = random.normal();
  return { x, noise: random.normal(), y: random.next() < sigmoid(1.5 * x - 2.8) ? 'late' : 'fine' };
});
const table = await readTable(rows);
const rate = average(rows.map(({ y }) => Number(y === 'late')));

test('noise earns NO_BETTER_THAN_BASELINE, signal does not, and no test earns NOT_EVALUATED', async () => {
  expect((await fit(table, { target: 'y', features: ['noise'] })).codes).toContain('NO_BETTER_THAN_BASELINE');
  expect((await fit(table, { target: 'y' })).codes).not.toContain('NO_BETTER_THAN_BASELINE');
  expect(await fit(table, { target: 'y', split: { test: 0 } })).toMatchObject({
    metrics: null,
    baseline: null,
    codes: expect.arrayContaining(['NOT_EVALUATED']),
  });
});

test('the recorded metrics are those of the served answers', async () => {
  const tested = rows.slice(0, 1000);
  const { metrics, predict, positive } = await fit(table, {
    target: 'y',
    threshold: 0.2,
    split: { dataset: (await readTable(tested)).name },
  });
  const answers = predict(tested);
  expect(positive).toBe('late');
  expect(metrics.accuracy).toBeCloseTo(
    average(answers.map(({ label }, row) => Number(label === tested[row].y))),
    12,
  );
  expect(metrics.auc).toBeCloseTo(
    pairwiseAuc(
      answers.map(({ probabilities }) => probabilities.late),
      tested.map(({ y }) => y === 'late'),
    ),
    12,
  );
});

test.each(['oversample', 'undersample', 'weights'])(
  '%s moves the threshold, and keeps probabilities true',
  async (balance) => {
    for (const algorithm of ['logistic-regression', 'linear-svm']) {
      const { predict, threshold, metrics } = await fit(table, { algorithm, target: 'y', balance });
      expect(
        Math.abs(average(predict(rows).map(({ probabilities }) => probabilities.late)) - rate),
      ).toBeLessThan(0.01);
      expect(threshold).toBeCloseTo(rate, 3);
      expect(metrics.recall).toBeGreaterThan(0.7);
    }
  },
);

test('a threshold goal is met, and is chosen without the test rows', async () => {
  const byRecall = await fit(table, { target: 'y', threshold: { recall: 0.9 } });
  expect(Math.abs(byRecall.metrics.recall - 0.9)).toBeLessThan(0.04);

  const tests = [
    await readTable(rows.slice(0, 500)),
    await readTable(rows.slice(500, 3000).map((row) => ({ ...row, x: -row.x }))),
  ];
  const [first, second] = [
    await fit(table, { target: 'y', threshold: 'best-f1', split: { dataset: tests[0].name } }),
    await fit(table, { target: 'y', threshold: 'best-f1', split: { dataset: tests[1].name } }),
  ];
  expect(second.sha256).toBe(first.sha256);
  expect((await fit(table, first.spec)).sha256).toBe(first.sha256);
  const f1At = (threshold) => {
    const flagged = first.predict(rows, { threshold }).map(({ label }) => label === 'late');
    return (
      (2 * flagged.filter((flag, row) => flag && rows[row].y === 'late').length) /
      (total(flagged.map(Number)) + rate * rows.length)
    );
  };
  expect(f1At(first.threshold)).toBeGreaterThan(
    Math.max(...range(10).map((step) => f1At(0.05 + step / 20))) - 0.005,
  );
});

test('refit keeps the metrics and serves the model of all rows', async () => {
  const [plain, refitted, whole] = [
    await fit(table, { target: 'y' }),
    await fit(table, { target: 'y', refit: true }),
    await fit(table, { target: 'y', split: { test: 0 }, params: { regParam: 1 / 16_000 } }),
  ];
  expect(refitted.metrics).toEqual(plain.metrics);
  expect(refitted.sha256).toBe(whole.sha256);
  expect(refitted.sha256).not.toBe(plain.sha256);
});
