import { describe, expect, it } from 'vitest';
import { Random } from '../../src/numeric/random.js';
import { evaluateClasses } from '../../src/training/evaluation/classification.js';
import { sortScores } from '../../src/training/evaluation/curves.js';
import { evaluateValues } from '../../src/training/evaluation/regression.js';
import { chooseThreshold } from '../../src/training/threshold.js';
import { average, generate, range, total } from '../support/data.js';
import { failure, fit, plan, readTable } from '../support/lab.js';
import { trainVersion } from '../support/versions.js';

const random = new Random(3);
const weights = Float64Array.from(range(300), () => 1 + random.below(5));
/** Each row's number, as often as its weight. */
const copies = range(300).flatMap((row) => Array(weights[row]).fill(row));
const repeated = (values, width = 1) =>
  Float64Array.from(copies.flatMap((row) => [...values.slice(row * width, (row + 1) * width)]));
const near = (metrics, names) =>
  Object.fromEntries(names.map((name) => [name, expect.closeTo(metrics[name], 9)]));

describe('weighted metrics equal those of repeated rows', () => {
  it.each([2, 3])('for %i classes', (classes) => {
    const actual = Float64Array.from(weights, () => random.below(classes));
    const probabilities = Float64Array.from(
      [...actual].flatMap((own) => {
        const odds = range(classes).map((label) => 1 + random.below(6) + 2 * Number(label === own));
        return odds.map((value) => value / total(odds));
      }),
    );
    const rule = {
      labels: range(classes).map(String),
      decision: classes === 2 ? { positive: 1, threshold: 0.5 } : undefined,
    };
    const counts = range(classes).map((label) => label + 1);
    const own = evaluateClasses(rule, actual, probabilities, counts, weights);
    const plain = evaluateClasses(rule, repeated(actual), repeated(probabilities, classes), counts);
    const names = ['auc', 'prAuc', 'accuracy', 'balancedAccuracy', 'precision', 'recall', 'f1', 'logLoss'];
    expect(own.metrics).toMatchObject({ rows: 300, ...near(plain.metrics, names) });
    expect(own.baseline).toMatchObject(near(plain.baseline, names));
    expect(total(own.metrics.confusion.matrix.flat())).toBe(300);
    const curvesOf = ({ metrics }) => metrics.curves ?? metrics.perClass[0].curves;
    expect(curvesOf(own).roc).toEqual(curvesOf(plain).roc);
    expect(curvesOf(own).calibration).toMatchObject(
      curvesOf(plain).calibration.map((bin) => near(bin, ['predicted', 'observed'])),
    );
    const even = evaluateClasses(
      rule,
      actual,
      probabilities,
      counts,
      weights.map(() => 7),
    );
    expect(even.gain).toMatchObject(
      near(evaluateClasses(rule, actual, probabilities, counts).gain, ['low', 'high']),
    );
  });

  it('for numbers', () => {
    const actual = weights.map((weight) => weight + random.next());
    const predicted = actual.map((value) => value + value * random.next());
    const own = evaluateValues(actual, predicted, 2, weights);
    const plain = evaluateValues(repeated(actual), repeated(predicted), 2);
    for (const side of ['metrics', 'baseline'])
      expect(own[side]).toMatchObject(near(plain[side], ['r2', 'rmse', 'mae']));
    expect(own.metrics.residuals.mean).toBeCloseTo(plain.metrics.residuals.mean, 9);
  });

  it.each(['best-f1', { recall: 0.8 }] as const)('for the threshold %j', (goal) => {
    const scores = weights.map(() => random.next());
    const isPositive = [...scores].map((score, row) => random.next() < score ** weights[row]);
    const plain = sortScores(
      copies.length,
      (copy) => scores[copies[copy]],
      (copy) => isPositive[copies[copy]],
    );
    const own = sortScores(
      300,
      (row) => scores[row],
      (row) => isPositive[row],
      weights,
    );
    expect(chooseThreshold(own, goal)).toBe(chooseThreshold(plain, goal));
  });
});

it('gives weighted intervals that are as wide as the metrics vary between samples', () => {
  const samples = range(300).map(() => {
    const uneven = Float64Array.from(range(400), () => (random.next() < 0.3 ? 10 : 1));
    const scores = uneven.map(() => random.next());
    const labels = scores.map((score) => Number(random.next() < score));
    const rule = { labels: ['a', 'b'], decision: { positive: 1, threshold: 0.5 } };
    const probabilities = Float64Array.from([...scores].flatMap((score) => [1 - score, score]));
    return {
      auc: evaluateClasses(rule, labels, probabilities, [1, 1], uneven).metrics,
      r2: evaluateValues(labels, scores, 0.5, uneven).metrics,
    };
  });
  // With a uniform score that is the true probability, the AUC is 5/6 and R² is 1/3.
  for (const [name, truth] of [
    ['auc', 5 / 6],
    ['r2', 1 / 3],
  ] as const) {
    const covered = samples.map(({ [name]: { interval } }) =>
      Number(interval.low < truth && truth < interval.high),
    );
    expect(average(covered)).toBeGreaterThan(0.91);
    expect(average(covered)).toBeLessThan(0.985);
  }
});

describe('training with a weight', () => {
  // The few heavy rows follow a, and the many light ones follow b.
  const rows = generate(1500, (random, day) => {
    const [a, b, w] = [random.next(), random.next(), day % 4 ? 1 : 30];
    const y = (w > 1 ? a : b) + 0.1 * random.next();
    return { day, a, b, w, y, label: random.next() < (w > 1 ? a : 0.2 * b) ? 'yes' : 'no' };
  });
  const [trained, tested] = [rows.slice(0, 1200), rows.slice(1200)];
  const split = { test: 0.2, by: 'day' };
  const regression = {
    algorithm: 'linear-regression',
    target: 'y',
    features: ['a', 'b'],
    split,
    refit: false,
  };
  const classification = { target: 'label', positive: 'yes', features: ['a', 'b'], split, refit: false };
  const meanOf = (part, valueOf) =>
    total(part.map((row) => row.w * valueOf(row))) / total(part.map(({ w }) => w));

  it('weighs the fit, the baseline and the importance, and is no input', async () => {
    const version = await fit(rows, {
      ...regression,
      features: undefined,
      exclude: ['day', 'label'],
      weight: 'w',
    });
    const rmseOf = (predict) => Math.sqrt(meanOf(tested, (row) => (row.y - predict(row)) ** 2));
    const centre = meanOf(trained, ({ y }) => y);
    expect(version.inputs.map(({ name }) => name)).toEqual(['a', 'b']);
    expect(version.metrics.rmse).toBeCloseTo(
      rmseOf((row) => version.predict([row])[0].value),
      9,
    );
    expect(version.baseline.rmse).toBeCloseTo(
      rmseOf(() => centre),
      9,
    );
    expect(version.importance[0]).toEqual({ column: 'a', importance: expect.closeTo(0.99, 1) });
  });

  it.each([
    ['logistic-regression', 'weights'],
    ['logistic-regression', 'undersample'],
    ['decision-tree', 'oversample'],
  ])(
    'leaves the probabilities of %s true to the weighted rate under balance: %s',
    async (algorithm, balance) => {
      const version = await fit(rows, { ...classification, algorithm, balance, weight: 'w' });
      const rate = meanOf(trained, ({ label }) => Number(label === 'yes'));
      expect(version.threshold).toBeCloseTo(rate, 9);
      expect(meanOf(trained, (row) => version.predict([row])[0].probabilities.yes)).toBeCloseTo(rate, 1);
    },
  );

  it.each([
    ['r2', regression],
    ['auc', classification],
  ])('weighs the %s of both versions under if-better', async (metric, spec) => {
    const table = await readTable(rows);
    const live = await trainVersion(table, { ...spec, weight: 'w', features: ['b'], refit: true });
    const { finding, record } = await trainVersion(table, { ...spec, weight: 'w' }, live);
    expect(finding).toMatchObject({
      verdict: 'better',
      evidence: {
        candidate: expect.closeTo(record.metrics[metric], 9),
        reference: expect.closeTo(live.record.metrics[metric], 9),
      },
    });
  });

  it('leaves out the rows of weight 0', async () => {
    const version = await fit(rows, { ...regression, derive: { heavy: 'w - 1' }, weight: 'heavy' });
    expect(version.rows.dropped).toBe(1125);
    expect(version.warnings).toContainEqual(
      expect.objectContaining({ code: 'ROWS_DROPPED', column: 'heavy' }),
    );
  });

  it('refuses a bad weight by name, in the plan where the profile shows it', async () => {
    const table = await readTable(
      rows.map((row) => ({ ...row, below: row.day - 1, zero: 0, gappy: row.day || null })),
    );
    const lacking = await readTable(tested.map(({ a, b, y }) => ({ a, b, y })));
    const negative = await readTable(tested.map((row) => ({ ...row, w: -row.w })));
    const cases = [
      [{ weight: 'below' }, /"below" is -1/],
      [{ weight: 'gappy' }, /"gappy" is missing in 1 row/],
      [{ weight: 'zero' }, /"zero" is 0 in every row/],
      [{ weight: 'label' }, /"label" is a string/],
      [{ weight: 'y' }, /"y" is also the target/],
      [{ weight: 'a' }, /"a" is also in features/],
      [
        { weight: 'w', algorithm: 'auto', target: 'label', balance: 'smote' },
        /"w" cannot go with balance: smote/,
      ],
      [{ weight: 'w', split: { dataset: lacking.name } }, /"w" is not in split.dataset/],
      [{ weight: 'w', split: { dataset: negative.name } }, /"w" is -30/],
    ] as const;
    for (const [spec, message] of cases) {
      const error = await failure(() => plan(table, { ...regression, ...spec }));
      expect([error.code, error.details.field, error.message]).toEqual([
        'INVALID_SPEC',
        'weight',
        expect.stringMatching(message),
      ]);
    }
    for (const [made, message] of [
      ['w - 2', /is -1 in row 1 /],
      ['1 / day', /is missing in row 0 /],
      ['0 * w', /is 0 in every row/],
    ])
      expect(
        (await failure(fit(table, { ...regression, derive: { made }, weight: 'made' }))).message,
      ).toMatch(message);
    expect(plan(table, { ...regression, weight: 'gappy', impute: { values: { gappy: 1 } } })).toMatchObject({
      weight: 'gappy',
    });
  });
});
