import { describe, expect, test } from 'vitest';
import { Random } from '../../src/numeric/random.js';
import { contrast } from '../../src/releases/evidence/contrast.js';
import { classMeasures, listMeasures, meanOf, valueMeasures } from '../../src/releases/evidence/measures.js';
import { readOutcome } from '../../src/releases/evidence/outcomes.js';
import { studentBound } from '../../src/releases/evidence/student.js';
import { afterLook, fires, takeLook } from '../../src/releases/guard.js';
import { average, deviation, generate, pairwiseAuc, range } from '../support/data.js';

const all = (rows) => new Uint8Array(rows).fill(1);
const binary = (actual, scores) =>
  classMeasures({
    classes: 2,
    positive: 1,
    actual,
    predicted: scores.map((score) => Number(score >= 0.5)),
    probabilities: Float64Array.from(scores.flatMap((score) => [1 - score, score])),
  });

test.each([
  [0.95, 1, 12.7062],
  [0.95, 2, 4.3027],
  [0.95, 9, 2.2622],
  [0.99, 30, 2.75],
  [0.999, 40, 3.551],
])("Student's bound at %d with %d degrees of freedom is the tables' %d", (confidence, freedom, expected) => {
  expect(studentBound(confidence, freedom)).toBeCloseTo(expected, 3);
});

test('the measures equal their definitions, with ties and with rows left out', () => {
  const rows = generate(300, (random) => ({
    actual: random.below(2),
    score: random.below(20) / 20,
    kept: random.below(4) > 0,
  }));
  const kept = rows.filter((row) => row.kept);
  const { auc } = binary(
    rows.map(({ actual }) => actual),
    rows.map(({ score }) => score),
  );
  expect(auc(Uint8Array.from(rows, (row) => Number(row.kept)))).toBeCloseTo(
    pairwiseAuc(
      kept.map(({ score }) => score),
      kept.map(({ actual }) => actual),
    ),
    12,
  );

  const figures = (measures, count) =>
    Object.fromEntries(Object.entries(measures).map(([name, measure]) => [name, measure(all(count))]));
  const close = (expected) =>
    Object.fromEntries(Object.entries(expected).map(([name, value]) => [name, expect.closeTo(value, 12)]));
  expect(figures(binary([1, 0, 1, 1, 0], [0.9, 0.8, 0.6, 0.3, 0.1]), 5)).toEqual(
    close({
      ...{
        auc: 4 / 6,
        prAuc: (1 + 2 / 3 + 3 / 4) / 3,
        accuracy: 3 / 5,
        balancedAccuracy: (2 / 3 + 1 / 2) / 2,
      },
      ...{ precision: 2 / 3, recall: 2 / 3, f1: 2 / 3, logLoss: -Math.log(0.9 * 0.2 * 0.6 * 0.3 * 0.9) / 5 },
    }),
  );
  expect(figures(valueMeasures([1, 2, 6], [2, 2, 4]), 3)).toEqual(
    close({ rmse: Math.sqrt(5 / 3), mae: 1, r2: 1 - 5 / 14 }),
  );
  expect(figures(listMeasures([0, 2, -1, -1], [5, 5, 5, 5]), 4)).toEqual(
    close({ hitRate: 0.5, recall: 0.5, precision: 0.1, ndcg: 1.5 / 4 }),
  );
});

test('for a mean, the jackknife gives the paired t interval', () => {
  const pairs = generate(31, (random) => [random.normal(), random.normal()]);
  const [candidate, reference] = [0, 1].map((side) => meanOf((row) => pairs[row][side]));
  const drops = pairs.map(([own, other]) => other - own);
  const { low, high } = contrast('accuracy', { candidate, reference }, 31, 0.99);
  const margin = (2.75 * deviation(drops)) / Math.sqrt(31);
  expect([low, high]).toEqual([
    expect.closeTo(average(drops) - margin, 4),
    expect.closeTo(average(drops) + margin, 4),
  ]);
  expect(contrast('rmse', { candidate, reference }, 31, 0.99).drop).toBeCloseTo(-average(drops), 12);
});

test('an outcome is read however it was written', () => {
  const of = (labels, splits?) => (actual) =>
    readOutcome({ version: 1, task: 'classification', labels, splits }, actual);
  expect(['Yes', ' yes', 'NO', 'maybe', null, 1].map(of(['No', 'Yes']))).toEqual([
    1,
    1,
    0,
    undefined,
    undefined,
    undefined,
  ]);
  expect([true, 'TRUE', 0, '1.0'].map(of(['false', 'true']))).toEqual([1, 1, 0, 1]);
  expect([-3, 15, '59.5', 60, 'late'].map(of(['0', '1', '2'], [15, 60]))).toEqual([0, 1, 1, 2, undefined]);
  expect(['2.5', 'many', null].map(of(undefined))).toEqual([2.5, undefined, undefined]);
});

describe('in simulation, with looks from 250 outcomes on', () => {
  const RUNS = 200;

  /** Each gives the two versions' measures on generated outcomes, the candidate being worse by `drop`. */
  const WORLDS = {
    // They agree on four rows in five, and are right on 80% and 80% − drop.
    accuracy(random, drop, outcomes) {
      const draws = range(outcomes).map(() =>
        random.next() < 0.8 ? Array(2).fill(random.next()) : [random.next(), random.next()],
      );
      return [0.8 - drop, 0.8].map((rate, side) => meanOf((row) => Number(draws[row][side] < rate)));
    },
    // Binormal scores with correlation 0.8, where AUC = Φ(shift / √2): 0.84 for a shift of 1.4064, and 0.80 for 1.1902.
    auc(random, drop, outcomes) {
      const actual = range(outcomes).map(() => Number(random.next() < 0.3));
      const shared = actual.map(() => random.normal());
      const scores = (shift) =>
        actual.map(
          (label, row) => shift * label + Math.sqrt(0.8) * shared[row] + Math.sqrt(0.2) * random.normal(),
        );
      return [drop > 0 ? 1.1902 : 1.4064, 1.4064].map((shift) => binary(actual, scores(shift)).auc);
    },
    rmse(random, drop, outcomes) {
      const actual = range(outcomes).map(() => 0.9 * random.normal());
      return [1 + drop, 1].map(
        (rmse) =>
          valueMeasures(
            actual,
            actual.map(() => Math.sqrt(rmse ** 2 - 0.81) * random.normal()),
          ).rmse,
      );
    },
  };

  function firingRate(metric, maxDrop, outcomes, drop) {
    const fired = range(RUNS).map((run) => {
      const measures = WORLDS[metric](new Random(run, 5), drop, outcomes);
      for (let guard = { metric, maxDrop, looks: 0, nextLookAt: 250 }; guard.nextLookAt <= outcomes;) {
        const [flags, count] = [new Uint8Array(outcomes), guard.nextLookAt];
        const [candidate, reference] = measures.map((measure) => (kept) => (flags.set(kept), measure(flags)));
        const look = takeLook(guard, { candidate, reference }, count);
        if (fires(guard, look)) return 1;
        guard = afterLook(guard, count, look);
      }
      return 0;
    });
    return average(fired);
  }

  test.each([
    ['accuracy', 0.02, 2000],
    ['auc', 0.02, 2000],
    ['rmse', 0.03, 4000],
  ])(
    'a guard on %s with maxDrop %d, by %d outcomes, spares equal versions and stops those worse by twice that',
    (metric, maxDrop, outcomes) => {
      expect(firingRate(metric, maxDrop, outcomes, 0)).toBeLessThan(0.05);
      expect(firingRate(metric, maxDrop, outcomes, 2 * maxDrop)).toBeGreaterThan(0.9);
    },
  );
});
