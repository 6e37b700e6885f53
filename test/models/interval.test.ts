import { beforeAll, describe, expect, test } from 'vitest';
import { encodeArtifact } from '../../src/models/artifact.js';
import { loadBounder, supportOf } from '../../src/models/interval.js';
import { loadModel } from '../../src/models/load.js';
import { Random } from '../../src/numeric/random.js';
import { tabulateQuantiles } from '../../src/training/interval/quantiles.js';
import { range } from '../support/data.js';
import { failure, fit, readTable } from '../support/lab.js';

const LINEAR = { algorithm: 'linear-regression', target: 'y', features: ['x', 'noise', 'site'] };

/** The errors' deviation is `noise`, and three times that at the site "far". */
function generate(count, seed, error = (random) => random.normal()) {
  const random = new Random(seed);
  return range(count).map(() => {
    const [x, noise] = [random.normal(), Math.exp(2 * random.next() - 1)];
    const site = ['near', 'mid', 'far'][random.below(3)];
    return { x, noise, site, y: 5 * x + noise * (site === 'far' ? 3 : 1) * error(random) };
  });
}

const shareOf = (rows, holds) => rows.filter(holds).length / rows.length;
const isCovered = ({ y, lower, upper }) => lower <= y && y <= upper;
const isOrdered = ({ lower, value, upper }) => lower <= value && value <= upper;
const bound = (version, rows, interval = 0.9) =>
  version.predict(rows, { interval }).map((prediction, row) => ({ ...rows[row], ...prediction }));
function expectCoverage(rows, level, within = 0.03) {
  expect(Math.abs(shareOf(rows, isCovered) - level)).toBeLessThan(within);
}

const fresh = generate(6000, 2);
let table, version;
beforeAll(async () => {
  table = await readTable(generate(6000, 1));
  version = await fit(table, { ...LINEAR, split: { test: 0.5 } });
});

describe('coverage', () => {
  test.each([0.5, 0.8, 0.9, 0.99])('is the level that was asked for: %d', (level) => {
    expectCoverage(bound(version, fresh, level), level);
  });

  test.each([false, true])('holds for quiet and for noisy rows, with refit %s', async (refit) => {
    const rows = bound(await fit(table, { ...LINEAR, split: { test: 0.5 }, refit }), fresh);
    for (const isIn of [({ site }) => site === 'far', ({ noise }) => noise < 0.6, ({ noise }) => noise > 1.8])
      expectCoverage(rows.filter(isIn), 0.9, 0.05);
  });

  test('follows skewed errors, and keeps the value inside at a low level', async () => {
    const skewed = (random) => Math.exp(random.normal()) - Math.exp(0.5);
    const own = await fit(generate(6000, 3, skewed), { ...LINEAR, split: { test: 0.5 } });
    const later = generate(6000, 4, skewed);
    const rows = bound(own, later);
    expect(shareOf(rows, ({ y, upper }) => y > upper)).toBeCloseTo(0.05, 1.5);
    expect(shareOf(rows, ({ y, lower }) => y < lower)).toBeCloseTo(0.05, 1.5);
    const narrow = bound(own, later, 0.2);
    expect(narrow.every(isOrdered)).toBe(true);
    expectCoverage(narrow, 0.2);
  });

  test('comes from the folds of auto when there is no test, on any number of workers', async () => {
    const rows = await readTable(generate(800, 5).map((row) => ({ ...row, y: Math.max(0, row.y) })));
    const spec = { algorithm: 'auto', effort: 'quick', target: 'y', split: { test: 0 } };
    const [one, two] = [await fit(rows, spec, 1), await fit(rows, spec, 2)];
    expect(two.sha256).toBe(one.sha256);
    const later = bound(
      one,
      fresh.map((row) => ({ ...row, y: Math.max(0, row.y) })),
    );
    expectCoverage(later, 0.9, 0.05);
    expect(Math.min(...later.map(({ lower }) => lower))).toBe(0);
    expect(later.every(isOrdered)).toBe(true);
  });

  test('is not flattered by a model that has learned its rows by heart', async () => {
    const spec = { ...LINEAR, algorithm: 'decision-tree', params: { maxDepth: 20 }, refit: true };
    expectCoverage(bound(await fit(table, spec), fresh), 0.9);
  });
});

describe('the quantiles', () => {
  const scores = Float64Array.from(range(99), (index) => ((index * 37) % 99) - 49);

  test('are the conformal order statistics', () => {
    const interval = { rows: 99, terms: [], quantiles: tabulateQuantiles(scores) };
    expect(supportOf(interval)).toEqual({ rows: 99, maxLevel: 0.98 });
    const boundsAt = (level) => loadBounder({ task: 'regression', interval }, level)([], 100);
    // The 5th and 95th of 99, and then the first and the last.
    expect(boundsAt(0.9)).toEqual({ lower: 55, upper: 145 });
    expect(boundsAt(0.98)).toEqual({ lower: 51, upper: 149 });
  });

  test('follow the weights, and are fewer when a few rows have most of the weight', () => {
    const weights = scores.map((score) => (score > 0 ? 9 : 1));
    const quantiles = tabulateQuantiles(scores, weights);
    expect(quantiles.length).toBe(Math.floor((49 * 9 + 50) ** 2 / (49 * 81 + 50)));
    expect(shareOf(quantiles, (quantile) => quantile > 0)).toBeCloseTo(441 / 491, 1.5);
  });
});

describe('refusals', () => {
  const refusal = (own, interval) => failure(() => own.model.predictor({ interval }));

  test('a level that the rows cannot support', async () => {
    const small = await fit(generate(200, 6), LINEAR);
    const { rows, maxLevel } = small.interval;
    expect(rows).toBe(small.rows.test);
    expect(bound(small, fresh.slice(0, 50), maxLevel).every(isOrdered)).toBe(true);
    expect(await refusal(small, 0.99)).toMatchObject({
      code: 'INVALID_REQUEST',
      details: { field: 'interval', limit: maxLevel },
    });
  });

  test.each([
    ['no test rows', { ...LINEAR, split: { test: 0 } }, /has no interval/],
    ['too few', { ...LINEAR, split: { test: 0.001 } }, /has no interval/],
    ['a classifier', { target: 'site' }, /does classification/],
    ['a clustering', { algorithm: 'kmeans', features: ['x'], params: { k: 2 } }, /does clustering/],
  ])('%s', async (_name, spec, message) => {
    const own = await fit(table, spec);
    expect(own.interval).toBeUndefined();
    const error = await refusal(own, 0.9);
    expect(error).toMatchObject({ code: 'WRONG_TASK', details: { field: 'interval' } });
    expect(error.message).toMatch(message);
  });

  test.each([
    ['quantiles out of order', ({ quantiles }) => ({ quantiles: quantiles.toReversed() })],
    ['an output that it lacks', () => ({ terms: [{ output: 99, edges: [], factors: [1, 1] }] })],
    ['too few factors', () => ({ terms: [{ edges: [0], factors: [1, 1] }] })],
    ['a negative factor', () => ({ terms: [{ edges: [], factors: [1, -1] }] })],
  ])('an artifact with %s', async (_name, damage) => {
    const { interval } = version.data;
    const bytes = encodeArtifact({ ...version.data, interval: { ...interval, ...damage(interval) } });
    expect((await failure(() => loadModel(bytes))).code).toBe('ARTIFACT_DAMAGED');
  });
});
