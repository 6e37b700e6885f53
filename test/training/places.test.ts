import { describe, expect, test } from 'vitest';
import { checkSparkSupport } from '../../src/spark/support.js';
import { generate, total } from '../support/data.js';
import { failure, fit, plan, readTable } from '../support/lab.js';
import { metresBetween, scatter } from '../support/places.js';

const geodesic = (k: number, rest = {}) => ({
  algorithm: 'kmeans',
  params: { k, distance: 'geodesic' },
  ...rest,
});
const warning = ({ warnings }, wanted: string) => warnings.find(({ code }) => code === wanted);
const sizesOf = ({ model }) => model.clusters.map(({ size }) => size).sort((a, b) => b - a);

const FIJI = { longitude: 180, latitude: -17 };
const SAMOA = { longitude: -172, latitude: -14 };
const LEEDS = { longitude: -1.5, latitude: 53.8 };
const pacific = generate(300, (random, row) => scatter(row < 200 ? FIJI : SAMOA, 30_000, random));
const leeds = generate(200, (random) => scatter(LEEDS, 3000, random));

describe('geodesic distance', () => {
  test.each(['kmeans', 'bisecting-kmeans'])('%s: joins the antimeridian, in metres', async (algorithm) => {
    const trained = await fit(pacific, geodesic(2, { algorithm }));
    expect([sizesOf(trained), trained.codes]).toEqual([[200, 100], []]);
    const { clusters } = trained.model;
    const answers = trained.predict(pacific, { explain: true });
    answers.forEach(({ cluster, distance, contributions }, row) => {
      expect(distance).toBeCloseTo(metresBetween(pacific[row], clusters[cluster].center), 4);
      expect(Math.sqrt(contributions.longitude + contributions.latitude)).toBeCloseTo(distance, 4);
    });
    expect(total(answers.map(({ distance }) => distance ** 2)) / trained.metrics.wssse).toBeCloseTo(1, 9);
    const fiji = clusters.find(({ size }) => size === 200);
    expect(metresBetween(fiji.center, FIJI)).toBeLessThan(8000);
    expect(fiji.radiusKm * 1000).toBeCloseTo(fiji.radius, 3);
    const silhouettes = pacific.map((place, row) => {
      const [own, other] = [true, false].map((same) => {
        const members = pacific.filter((_, at) => at !== row && at < 200 === (row < 200 === same));
        return total(members.map((member) => metresBetween(place, member))) / members.length;
      });
      return (other - own) / other;
    });
    expect(trained.metrics.silhouette).toBeCloseTo(total(silhouettes) / 300, 9);
  });

  test('one cluster round the pole is centred there, and costs what the baseline does', async () => {
    const ring = generate(36, (_, row) => ({ lon: row * 10, lat: 88 }));
    const trained = await fit(ring, geodesic(1));
    expect(trained.model.clusters[0].center.lat).toBeCloseTo(90, 9);
    const wssse = 36 * ((2 * Math.PI * 6_371_008.8) / 180) ** 2;
    for (const figures of [trained.metrics, trained.baseline])
      expect(figures.wssse / wssse).toBeCloseTo(1, 9);
  });

  test('longitudes from 0 to 360 are the same places', async () => {
    const turned = pacific.map((place) => ({ ...place, longitude: (place.longitude + 360) % 360 }));
    const [usual, other] = [await fit(pacific, geodesic(2)), await fit(turned, geodesic(2))];
    expect(other.metrics.wssse / usual.metrics.wssse).toBeCloseTo(1, 9);
    expect([other.codes, other.answer(pacific).warnings]).toEqual([[], []]);
  });

  test('groups 30 m apart are told apart, on opposite sides of the Earth', async () => {
    const corners = [LEEDS, SAMOA].flatMap((at) => [at, { ...at, latitude: at.latitude + 0.00027 }]);
    const places = generate(400, (random, row) => scatter(corners[row % 4], 2, random));
    const trained = await fit(places, geodesic(4));
    expect(sizesOf(trained)).toEqual([100, 100, 100, 100]);
    for (const { center } of trained.model.clusters)
      expect(Math.min(...corners.map((corner) => metresBetween(corner, center)))).toBeLessThan(1);
  });

  test.each([
    [{ features: ['longitude'] }, /exactly two features/],
    [{ search: { grid: { distance: ['euclidean', 'geodesic'] } } }, /cannot vary distance/],
  ])('%j is refused', async (spec, message) => {
    const table = await readTable(leeds);
    expect((await failure(() => plan(table, geodesic(2, spec)))).message).toMatch(message);
  });

  test('Spark refuses it', () => {
    const spec = { model: 'places', dataset: 'places', ...geodesic(2) };
    expect(() => checkSparkSupport(spec, false)).toThrow(/Spark cannot honour params.distance/);
  });
});

describe('plain degrees', () => {
  test('across the antimeridian are a problem, which the remedy mends', async () => {
    const spec = { algorithm: 'kmeans', params: { k: 2 } };
    const { severity, remedy } = warning(await fit(pacific, spec), 'PLANAR_DISTANCE');
    expect(severity).toBe('problem');
    expect(sizesOf(await fit(pacific, { ...spec, ...remedy }))).toEqual([200, 100]);
  });

  test.each([
    [5, undefined],
    [52, 'note'],
    [-75, 'question'],
  ])('at latitude %d earn the severity %s', async (latitude, severity) => {
    const places = generate(50, (random) => scatter({ longitude: 15, latitude }, 5000, random));
    expect(warning(await fit(places, { algorithm: 'kmeans' }), 'PLANAR_DISTANCE')?.severity).toBe(severity);
  });
});

describe('faulty coordinates', () => {
  const renamed = (places, [first, second]) =>
    places.map(({ longitude, latitude }) => ({ [second]: latitude, [first]: longitude }));

  test('names decide which is the latitude, then ranges, and then the order', async () => {
    const [one, other] = [
      await fit(leeds, geodesic(2, { features: ['latitude', 'longitude'] })),
      await fit(leeds, geodesic(2, { features: ['longitude', 'latitude'] })),
    ];
    expect(one.sha256).toBe(other.sha256);
    const byLetter = await fit(renamed(leeds, ['x', 'y']), geodesic(2));
    expect([byLetter.model.coordinates, byLetter.codes]).toEqual([['x', 'y'], []]);
    const byRange = await fit(renamed(pacific, ['a', 'b']), geodesic(2));
    expect(byRange.model.coordinates).toEqual(['a', 'b']);
    const byOrder = await fit(renamed(leeds, ['a', 'b']), geodesic(2));
    expect(warning(byOrder, 'COORDINATES_ASSUMED').remedy).toEqual({ features: ['a', 'b'] });
  });

  test('swapped columns, and columns that are not degrees, are refused', async () => {
    const swapped = renamed(pacific, ['latitude', 'longitude']);
    expect((await failure(fit(swapped, geodesic(2)))).message).toMatch(/300 rows have .* look swapped/);
    const projected = leeds.map((_, row) => ({ lon: 430_000 + 7 * row, lat: 433_000 - 3 * row }));
    expect((await failure(fit(projected, geodesic(2)))).message).toMatch(/Convert the columns to degrees/);
  });

  test('a pile at (0, 0) and a stray row are left out, but a node of a grid is kept', async () => {
    const dirty = [
      ...leeds,
      ...Array(20).fill({ longitude: 0, latitude: 0 }),
      { longitude: 3, latitude: 95 },
    ];
    const plain = await fit(dirty, { algorithm: 'kmeans', params: { k: 2 } });
    const mended = await fit(dirty, { algorithm: 'kmeans', ...warning(plain, 'ZERO_COORDINATES').remedy });
    expect(mended.rows).toEqual({ train: 200, test: 0, dropped: 21 });
    expect(mended.codes).toEqual(['COORDINATES_OUT_OF_RANGE', 'ZERO_COORDINATES']);
    const grid = generate(25, (_, row) => ({ lon: 5 * (row % 5) - 10, lat: 5 * Math.floor(row / 5) - 10 }));
    expect((await fit(grid, geodesic(2))).codes).toEqual([]);
  });

  test('a prediction refuses what is no place, and warns of what is suspect', async () => {
    const { answer } = await fit(leeds, geodesic(2));
    const codesOf = (longitude, latitude) =>
      answer([{ longitude, latitude }]).warnings.map(({ code }) => code);
    expect(codesOf(53.8, -1.5)).toEqual(['COORDINATES_SWAPPED']);
    expect(codesOf(0, 0)).toEqual(['ZERO_COORDINATES']);
    expect(codesOf(null, 53.8)).toEqual(['MISSING_VALUE']);
    expect(codesOf(358.5, 53.8)).toEqual([]);
    expect((await failure(() => codesOf(40, 140))).message).toMatch(/140 is no latitude.*swapped/);
    expect((await failure(() => codesOf(400, 40))).code).toBe('INVALID_VALUE');
  });
});
