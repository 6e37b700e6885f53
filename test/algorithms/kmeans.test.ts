import { expect, test } from 'vitest';
import { average, generate, range, total } from '../support/data.js';
import { failure, fit } from '../support/lab.js';

const spec = { algorithm: 'kmeans' };
const CENTRES = [
  [-3.2, 5e6],
  [0.5, 5e6 + 4],
  [4, 5e6 - 3],
];
const blobs = generate(300, (random, row) => ({
  x: CENTRES[row % 3][0] + 0.2 * random.normal(),
  y: CENTRES[row % 3][1] + 0.2 * random.normal(),
}));
const gap = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
const meanOf = (points) => ({ x: average(points.map(({ x }) => x)), y: average(points.map(({ y }) => y)) });
const groups = range(3).map((blob) => blobs.filter((_, row) => row % 3 === blob));

test.each(['none', 'standard', 'minmax'])(
  'with scale %s, centres are the means in original units',
  async (scale) => {
    const { model } = await fit(blobs, { ...spec, scale, params: { k: 3 } });
    model.clusters
      .toSorted((a, b) => a.center.x - b.center.x)
      .forEach(({ center, size }, blob) => {
        expect(gap(center, meanOf(groups[blob]))).toBeLessThan(1e-6);
        expect(size).toBe(100);
      });
  },
);

test('WSSSE, radius, silhouette and the baseline match brute force', async () => {
  const { model, metrics, baseline, predict } = await fit(blobs, { ...spec, params: { k: 3 } });
  const scatter = (points) => total(points.map((point) => gap(point, meanOf(points)) ** 2));
  expect(metrics.wssse).toBeCloseTo(total(groups.map(scatter)), 5);
  expect(baseline.wssse).toBeCloseTo(scatter(blobs), 4);
  const widths = blobs.map((point, row) => {
    const distances = groups.map((group) => total(group.map((other) => gap(point, other))));
    const [within, between] = [
      distances[row % 3] / 99,
      Math.min(...distances.filter((_, blob) => blob !== row % 3)) / 100,
    ];
    return (between - within) / Math.max(within, between);
  });
  expect(metrics.silhouette).toBeCloseTo(average(widths), 8);
  const answers = predict(blobs);
  for (const { cluster, center, radius } of model.clusters) {
    expect(radius).toBeCloseTo(
      Math.max(
        ...blobs.filter((_, row) => answers[row].cluster === cluster).map((point) => gap(point, center)),
      ),
      9,
    );
  }
});

test('a few far points in a large table get a cluster of their own', async () => {
  const rows = generate(80_000, (random, row) => ({
    x: random.normal() + (row % 40_000 === 7 ? 5000 : 0),
    y: random.normal(),
  }));
  const { model } = await fit(rows, { ...spec, params: { k: 2, restarts: 1 } });
  expect(model.clusters.map(({ size }) => size).sort((a, b) => a - b)).toEqual([2, 79_998]);
});

test('rows with gaps are dropped and counted, and a category is centred as shares', async () => {
  const rows = [
    ...blobs.map((point, row) => ({ ...point, kind: row % 3 === 0 ? 'a' : 'b', blank: null })),
    { x: null, y: 1, kind: 'a', blank: null },
  ];
  const trained = await fit(rows, { ...spec, params: { k: 1 } });
  expect(trained.rows).toEqual({ train: 300, test: 0, dropped: 1 });
  expect(trained.model.clusters[0].center).toMatchObject({
    'kind=a': expect.closeTo(1 / 3, 6),
    'kind=b': expect.closeTo(2 / 3, 6),
  });
  expect(trained.metrics).not.toHaveProperty('silhouette');
});

test('k above the rows, or above the distinct points, is refused with what is needed', async () => {
  const repeated = range(60).map((row) => ({ x: row % 3, y: (row % 3) * 2 }));
  expect((await failure(fit(repeated, { ...spec, params: { k: 61 } }))).message).toMatch(/60 rows.*k is 61/);
  expect((await failure(fit(repeated, { ...spec, params: { k: 5 } }))).message).toMatch(
    /only 3 distinct points/,
  );
  expect((await fit(repeated, { ...spec, params: { k: 3 } })).metrics.wssse).toBeCloseTo(0, 9);
});

test('a few rows with a huge placeholder value blur no centre', async () => {
  const { model, metrics } = await fit(
    [...blobs, ...range(20).map(() => ({ x: 999_999_999, y: 999_999_999 }))],
    { ...spec, params: { k: 4 } },
  );
  expect(model.clusters.find(({ size }) => size === 20)).toMatchObject({
    center: { x: 999_999_999, y: 999_999_999 },
    radius: 0,
  });
  expect(metrics.wssse).toBeCloseTo(
    total(blobs.map((point, row) => gap(point, meanOf(groups[row % 3])) ** 2)),
    5,
  );
});
