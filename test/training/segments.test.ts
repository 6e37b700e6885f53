import { describe, expect, test } from 'vitest';
import { encodeArtifact } from '../../src/models/artifact.js';
import { loadModel } from '../../src/models/load.js';
import { Notices } from '../../src/models/model.js';
import { average, generate, range } from '../support/data.js';
import { failure, fit, plan, readTable } from '../support/lab.js';

const AUTO = { algorithm: 'auto', task: 'clustering', effort: 'quick' };
const KMEANS = { algorithm: 'kmeans', params: { k: 3 } };

/** Row i is in group i mod 3, by age and visits. Income is noise, and has by far the largest numbers. */
const shoppers = (count = 300, seed = 7, more = (_random, _row) => ({})) =>
  generate(
    count,
    (random, row) => ({
      income: 50_000 + 12_000 * random.normal(),
      age: [22, 45, 70][row % 3] + 2 * random.normal(),
      visits: [30, 5, 15][row % 3] + random.normal(),
      ...more(random, row),
    }),
    seed,
  );
const table = await readTable(shoppers());
const segments = await fit(table, AUTO);

/** The share of the rows that are in the same cluster as the clean first row of their group. */
function agreement(trained, rows) {
  const clusters = trained.predict(rows).map(({ cluster }) => cluster);
  expect(new Set(clusters.slice(0, 3)).size).toBe(3);
  return average(clusters.map((cluster, row) => Number(cluster === clusters[row % 3])));
}
const treatmentOf = ({ columns }, name) => columns.find(({ column }) => column === name);

describe('auto', () => {
  test('finds the groups behind a column of noise, and gives their means as centres', () => {
    expect(segments.spec.params).toEqual({ k: 3 });
    expect(segments.codes).toEqual([]);
    expect(agreement(segments, shoppers())).toBe(1);
    expect(segments.trials.map(({ params, best }) => [params.k, best])).toEqual(
      range(7).map((index) => [index + 2, index === 1]),
    );
    const young = shoppers().filter((_, row) => row % 3 === 0);
    const { center, description } = segments.model.clusters[segments.predict(young)[0].cluster];
    for (const name of ['income', 'age', 'visits'])
      expect(center[name]).toBeCloseTo(average(young.map((row) => row[name])), 6);
    expect(description).toBe(`visits high, 30 against 17; age low, ${Math.round(center.age)} against 46`);
    expect(treatmentOf(segments, 'income').reason).toMatch(/unrelated/);
  });

  test('is not swamped by ids or categories, and is the same on any number of workers', async () => {
    const rows = shoppers(300, 7, (random, row) => ({
      customer_id: row,
      town: `town ${random.below(20)}`,
      plan: ['basic', 'plus', 'gold'][row % 3],
      ...Object.fromEntries(range(15).map((flag) => [`flag${flag}`, random.below(2)])),
    }));
    const mixed = await readTable(rows);
    const trained = await fit(mixed, AUTO);
    expect(agreement(trained, rows)).toBe(1);
    expect(trained.model.clusters).toHaveLength(3);
    expect(treatmentOf(trained, 'customer_id').treatedAs).toBe('unused');
    const answers = trained.predict(rows);
    const { center, description } = trained.model.clusters[answers[2].cluster];
    expect(center['plan=gold']).toBeCloseTo(1, 9);
    expect(description).toContain('plan always gold, 100% against 33%');
    expect(300 * average(answers.map(({ distance }) => distance ** 2))).toBeCloseTo(trained.metrics.wssse, 6);
    expect((await fit(mixed, AUTO, 2)).sha256).toBe(trained.sha256);
  });

  test('keeps rows with missing values, and spends no cluster on extreme ones', async () => {
    const rows = shoppers(300, 7, (_, row) =>
      row % 100 === 50 ? { age: 9999 * row } : row % 10 === 7 ? { income: null } : {},
    );
    const trained = await fit(rows, AUTO);
    expect(trained.rows.dropped).toBe(0);
    expect(trained.warnings.find(({ code }) => code === 'EXTREME_ROWS').message).toMatch(/^3 rows/);
    expect(agreement(trained, shoppers())).toBe(1);
    expect(trained.predict([rows[50]])[0].outlier).toBe(true);
  });

  test('takes the logarithm of a long tail, and reports the centre in its own units', async () => {
    const rows = generate(300, (random, row) => ({ spend: 10 ** (2 + (row % 3) + 0.1 * random.normal()) }));
    const trained = await fit(rows, { ...AUTO, params: { k: 3 } });
    expect(treatmentOf(trained, 'spend').treatedAs).toBe('skewed');
    const centres = trained.model.clusters.map(({ center }) => Math.log10(center.spend)).sort();
    centres.forEach((centre, group) => expect(centre).toBeCloseTo(2 + group, 1));
    expect(trained.trials).toHaveLength(1);
  });

  test.each([
    ['uniform', (random) => [random.next(), random.next()]],
    ['correlated', (random, shared) => [shared + 0.3 * random.normal(), shared + 0.3 * random.normal()]],
    ['skewed', (random, shared) => [Math.exp(shared), Math.exp(shared + random.normal())]],
    ['rated', (random) => [random.below(3), random.below(4)]],
    ['categorical', (random) => [`a${random.below(3)}`, `b${random.below(2)}`]],
  ])('warns that %s rows have no clusters', async (_, draw) => {
    const rows = generate(300, (random) => {
      const [a, b] = draw(random, random.normal());
      return { a, b };
    });
    expect((await fit(rows, AUTO)).codes).toContain('NO_CLEAR_CLUSTERS');
  });

  test('clusters a longitude and a latitude over the ground', async () => {
    const rows = generate(150, (random, row) => ({
      lat: [-17, 35, 60][row % 3] + random.normal(),
      lon: (([180, 140, -150][row % 3] + random.normal() + 540) % 360) - 180,
    }));
    const trained = await fit(rows, AUTO);
    expect(trained.spec.params).toEqual({ distance: 'geodesic', k: 3 });
    expect(agreement(trained, rows)).toBe(1);
    expect(trained.model.clusters[trained.predict(rows)[1].cluster].description).toMatch(
      /^50 rows \(33%\) within \d+ km of 3[45]\.\d+° N, 1(39|40)\.\d+° E$/,
    );
    expect(plan(await readTable(rows), trained.spec).warnings).toEqual([]);
  });

  test.each([
    [{ params: { restarts: 2 } }, /takes only params.k/],
    [{ params: { k: 0 } }, /params.k/],
    [{ search: { grid: { k: [2, 3] } } }, /searches for k by itself/],
    [{ target: 'age' }, /Clustering has no use for the field "target"/],
    [{ algorithm: 'random-forest', target: 'age' }, /random-forest does not do clustering/],
    [{ algorithm: 'kmeans', task: 'regression' }, /kmeans does not do regression/],
  ])('refuses %j', async (change, message) => {
    expect((await failure(() => plan(table, { ...AUTO, ...change }))).message).toMatch(message);
  });
});

describe('a dominant column', () => {
  test.each(['kmeans', 'bisecting-kmeans'])('is named by %s, and the remedy lifts it', async (algorithm) => {
    const trained = await fit(table, { ...KMEANS, algorithm });
    const [warning] = trained.warnings;
    expect(warning).toMatchObject({
      code: 'DOMINANT_COLUMN',
      column: 'income',
      remedy: { scale: 'standard' },
    });
    expect(warning.message).toContain('over 99.99% of the variance');
    expect((await fit(table, { ...trained.spec, ...warning.remedy })).codes).toEqual([]);
  });

  test('is not a lone column, or a coordinate', async () => {
    expect((await fit(table, { ...KMEANS, features: ['income'] })).codes).toEqual([]);
    const road = generate(50, (random) => ({ longitude: 20 * random.next(), latitude: random.next() }));
    expect((await fit(road, KMEANS)).codes).toEqual([]);
  });
});

describe('outliers', () => {
  test('are 1% of the training rows, and about as many of new ones', () => {
    const shareIn = (rows) => average(segments.predict(rows).map(({ outlier }) => Number(outlier)));
    expect(shareIn(shoppers())).toBe(0.01);
    expect(shareIn(shoppers(3000, 8))).toBeLessThan(0.03);
    expect(shareIn([{ income: 50_000, age: 70, visits: 30 }])).toBe(1);
  });

  test('lie beyond the radius in a version without limits, which is described all the same', async () => {
    const { data } = await fit(table, { ...KMEANS, exclude: ['income'] });
    const clusters = data.clusters.map(({ size, radius, profile }) => ({ size, radius, profile }));
    const model = loadModel(Buffer.from(encodeArtifact({ ...data, clusters, variances: undefined })));
    const isOutlier = (row) => model.predictor({})(row, 0, new Notices()).outlier;
    expect(shoppers().some(isOutlier)).toBe(false);
    expect(isOutlier({ age: 70, visits: 30 })).toBe(true);
    expect(model.clusters.map(({ description }) => description)).toContain('age high, 70 against 46');
  });
});
