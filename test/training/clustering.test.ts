import { beforeAll, expect, test } from 'vitest';
import { average, generate, range, total } from '../support/data.js';
import { failure, fit } from '../support/lab.js';
import { useServer } from '../support/server.js';

const server = useServer();
const TOWNS = [
  [-3.2, 55.9],
  [-0.1, 51.5],
  [-2.2, 53.5],
  [-5.9, 54.6],
  [1.3, 52.6],
];
const rows = generate(500, (random, row) => ({
  Longitude: TOWNS[row % 5][0] + 0.05 * random.normal(),
  Latitude: TOWNS[row % 5][1] + 0.05 * random.normal(),
  type: [null, 'theft', '__proto__'][random.below(3)],
}));

/** By the chord between two points of the unit sphere. */
function kilometres(a, b) {
  const [x, y] = [a, b]
    .map(({ Longitude, Latitude }) => [Longitude, Latitude].map((degrees) => (degrees * Math.PI) / 180))
    .map(([lon, lat]) => [Math.cos(lat) * Math.cos(lon), Math.cos(lat) * Math.sin(lon), Math.sin(lat)]);
  return 2 * 6371.0088 * Math.asin(Math.hypot(...x.map((value, axis) => value - y[axis])) / 2);
}

beforeAll(() => server.upload('crimes', rows));

test.each(['kmeans', 'bisecting-kmeans'])(
  '%s: a grid over k picks the true count, and centres, profiles and radii match a direct count',
  async (algorithm) => {
    const trained = await fit(rows, {
      algorithm,
      scale: 'standard',
      profile: ['type'],
      search: { grid: { k: range(9).map((k) => k + 1) } },
    });
    expect(trained.trials.map(({ params, best }) => best && params.k).filter(Boolean)).toEqual([5]);
    expect(
      trained.trials
        .slice(1)
        .every(({ wssse, silhouette }, index) => wssse < trained.trials[index].wssse && silhouette > 0),
    ).toBe(true);
    expect(trained.codes).toEqual(['PLANAR_DISTANCE']);
    const answers = trained.predict(rows);
    for (const { cluster, center, profile, radiusKm } of trained.model.clusters) {
      const members = rows.filter((_, row) => answers[row].cluster === cluster);
      expect([members.length, center.Latitude]).toEqual([
        100,
        expect.closeTo(average(members.map(({ Latitude }) => Latitude)), 9),
      ]);
      expect(radiusKm).toBeCloseTo(Math.max(...members.map((member) => kilometres(member, center))), 6);
      expect(new Map(Object.entries(profile.type))).toEqual(
        new Map(
          [null, 'theft', '__proto__'].map((type) => [
            type ?? 'Unknown',
            members.filter((member) => member.type === type).length,
          ]),
        ),
      );
    }
    expect(total(answers.map(({ distance }) => distance ** 2))).toBeCloseTo(trained.metrics.wssse, 9);
  },
);

test('coordinates give GeoJSON, and other columns do not', async () => {
  await server.train({
    model: 'spots',
    dataset: 'crimes',
    algorithm: 'kmeans',
    features: ['Latitude', 'Longitude'],
    params: { k: 5 },
  });
  const { body, headers } = await server.call('GET', '/v1/models/spots/clusters?format=geojson');
  const { clusters } = await server.client.clusters('spots');
  expect(headers.get('content-type')).toContain('application/geo+json');
  expect(body).toMatchObject({
    type: 'FeatureCollection',
    features: clusters.map((properties) => ({
      properties,
      geometry: { type: 'Point', coordinates: [properties.center.Longitude, properties.center.Latitude] },
    })),
  });
  await server.train({ model: 'line', dataset: 'crimes', algorithm: 'kmeans', features: ['Latitude'] });
  await server.refusal(400, 'WRONG_TASK', 'GET', '/v1/models/line/clusters?format=geojson');
});

test('coordinates out of range earn a warning, and too few distinct points a refusal', async () => {
  const { warnings } = await fit([...rows, { Longitude: 0, Latitude: 999, type: 'theft' }], {
    algorithm: 'kmeans',
    exclude: ['type'],
  });
  const remedy = { params: expect.objectContaining({ distance: 'geodesic' }) };
  expect(warnings).toEqual([
    { code: 'COORDINATES_OUT_OF_RANGE', message: expect.stringContaining('1 row has'), remedy },
    { code: 'PLANAR_DISTANCE', severity: 'note', message: expect.stringContaining('latitude 54°'), remedy },
    {
      code: 'SENTINEL_VALUE',
      column: 'Latitude',
      message: expect.stringContaining('999'),
      remedy: expect.objectContaining({ exclude: ['type', 'Latitude'] }),
    },
  ]);
  const repeated = range(60).map((row) => ({ x: row % 3 }));
  expect((await failure(fit(repeated, { algorithm: 'bisecting-kmeans', params: { k: 4 } }))).message).toMatch(
    /only 3 distinct points/,
  );
});
