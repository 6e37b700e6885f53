import { buffer } from 'node:stream/consumers';
import { tableFromIPC } from 'apache-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import { partsOf } from '../../src/prediction-log/entries.js';
import { scoreShadow, type ShadowWork } from '../../src/serving/shadow-scoring.js';
import { generate, total } from '../support/data.js';
import { failure, fit } from '../support/lab.js';
import { metresBetween, scatter, type Place } from '../support/places.js';
import { useServer } from '../support/server.js';

const spots = (params = {}, rest = {}) => ({ algorithm: 'hot-spots', params, ...rest });

/** Half of the places are in eight neighbourhoods of unequal size, and half are spread over the town. */
function town(centre: Place, count: number) {
  let peaks: Place[] | undefined;
  return generate(count, (random, row) => {
    peaks ??= Array.from({ length: 8 }, () => scatter(centre, 4000, random));
    const peak = peaks[Math.floor(8 * random.next() ** 2)];
    return { ...(row % 2 ? scatter(peak, 300, random) : scatter(centre, 5000, random)), kind: `k${row % 3}` };
  });
}

/** By brute force: the row with most rows around it, again and again, without those that are covered. */
function greedyPeaks(places: Place[], radius: number, k: number): Place[] {
  const around = places.map((centre) => places.filter((place) => metresBetween(centre, place) <= radius));
  const covered = new Set<Place>();
  return Array.from({ length: k }, () => {
    const gains = around.map((members) => members.filter((place) => !covered.has(place)).length);
    const best = gains.indexOf(Math.max(...gains));
    for (const place of around[best]) covered.add(place);
    return places[best];
  });
}

const shareWithin = (places: Place[], centres: Place[], radius: number): number =>
  places.filter((place) => centres.some((centre) => metresBetween(centre, place) <= radius)).length /
  places.length;

const CAMBRIDGE = { longitude: 0.12, latitude: 52.2 };

test.each([
  ['in England', CAMBRIDGE],
  ['on the antimeridian', { longitude: 180, latitude: -17 }],
  ['near the pole', { longitude: 40, latitude: 89.7 }],
])('%s, spots cover as much as greedy peaks, and say so honestly', async (_, centre) => {
  const all = town(centre, 6000);
  const [known, later] = [all.slice(0, 1200), all.slice(1200)];
  const trained = await fit(known, spots({ k: 6, radiusMeters: 500 }, { profile: ['kind'] }));
  const { clusters } = trained.model;
  const centres = clusters.map(({ center }) => center);
  const truth = shareWithin(later, centres, 500);
  expect(truth).toBeGreaterThan(0.95 * shareWithin(later, greedyPeaks(known, 500, 6), 500));
  expect(Math.abs(trained.metrics.coverage - truth)).toBeLessThan(0.08);
  expect([trained.metrics.rows, trained.codes]).toEqual([240, []]);

  const nearest = known.map((place) => {
    const distances = centres.map((one) => metresBetween(one, place));
    const distance = Math.min(...distances);
    const cluster = distance <= 500 ? distances.indexOf(distance) : null;
    return { cluster, distance: expect.closeTo(distance, 4), outlier: cluster === null };
  });
  expect(trained.predict(known)).toEqual(nearest);
  const sizes = clusters.map((_, spot) => nearest.filter(({ cluster }) => cluster === spot).length);
  expect(sizes).toEqual(sizes.toSorted((a, b) => b - a));
  expect(
    clusters.map(({ size, share, profile }) => [size, share, total(Object.values(profile.kind))]),
  ).toEqual(sizes.map((size) => [size, size / 1200, size]));
});

test('evenly spread places are no better than the baseline', async () => {
  const even = generate(3000, (random) => ({ lon: random.next() / 2, lat: random.next() / 2 }));
  const trained = await fit(even, spots({ radiusMeters: 1000 }));
  expect(trained.codes).toEqual(['NO_BETTER_THAN_BASELINE']);
  expect(trained.metrics.coverage).toBeLessThan(total(trained.model.clusters.map(({ share }) => share)));
});

test('piles of points give one spot each, centred on the pile', async () => {
  const piles = generate(60, (_, row) => ({ lon: 10, lat: row < 40 ? 50 : 51 }));
  const trained = await fit(piles, spots());
  expect(trained.codes).toEqual(['FEWER_SPOTS']);
  expect(trained.model.clusters.map(({ description }) => description)).toEqual([
    '40 rows (67%) within 500 m of 50.000° N, 10.000° E',
    '20 rows (33%) within 500 m of 51.000° N, 10.000° E',
  ]);
  expect(trained.predict([{ lon: 10, lat: null }])[0].cluster).toBeNull();
  const search = { grid: { k: [1, 2] } };
  expect((await failure(fit(piles, spots({}, { search })))).message).toMatch(/nothing to search for/);
});

test('the default radius suits a campus and a continent', async () => {
  const radiusFor = async (metres: number) => {
    const places = generate(500, (random) => scatter(CAMBRIDGE, metres, random));
    return (await fit(places, spots())).spec.params.radiusMeters;
  };
  expect(await radiusFor(100)).toBe(50);
  // Near the middle, a disc of radius r holds 500 · r² / 2σ² points, which is 10 at r = σ / 5.
  expect(await radiusFor(400_000)).toBe(100_000);
});

describe('a place outside every spot', () => {
  const server = useServer();
  const places = town(CAMBRIDGE, 400).map(({ longitude, latitude }) => ({ longitude, latitude }));
  let instances: Place[];
  beforeAll(async () => {
    await server.upload('places', places);
    await server.train({ model: 'spots', dataset: 'places', ...spots({ k: 3 }) });
    const [{ center }] = (await server.client.clusters('spots')).clusters;
    instances = [{ longitude: 1, latitude: 52 }, center as unknown as Place];
  });
  const post = async (path: string, body: unknown) => (await server.call('POST', path, body)).body;

  test('has no cluster over REST, GraphQL and the inference protocols', async () => {
    const expected = [{ cluster: null }, { cluster: 0 }];
    expect((await server.client.predict('spots', { instances })).predictions).toMatchObject(expected);
    const query =
      'query ($rows: [JSON!]!) { predict(model: "spots", instances: $rows) { predictions { cluster } } }';
    const { data } = await post('/graphql', { query, variables: { rows: instances } });
    expect(data.predict.predictions).toEqual(expected);
    expect((await post('/v1/models/spots/invocations', { instances })).predictions).toEqual([null, 0]);
    const inputs = ['longitude', 'latitude'].map((name) => ({
      name,
      shape: [2],
      datatype: 'FP64',
      data: instances.map((place) => place[name]),
    }));
    expect((await post('/v2/models/spots/infer', { inputs })).outputs[0].data).toEqual([-1, 0]);
    const arrow = await fetch(`${server.url}/v1/models/spots/predict`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', accept: 'application/vnd.apache.arrow.stream' },
      body: JSON.stringify({ instances }),
    });
    expect([...tableFromIPC(await arrow.arrayBuffer()).getChild('prediction')]).toEqual([null, 0]);
  });

  test('has none in a batch, where an impossible place is an error', async () => {
    await server.upload('later', [...instances, { longitude: 10, latitude: 100 }]);
    await server.client.wait((await server.client.batch('spots', { dataset: 'later', output: 'scored' })).id);
    expect(await server.client.rows('scored')).toMatchObject([
      { prediction: null, outlier: true, error: null },
      { prediction: 0, outlier: false, error: null },
      { prediction: null, distance: null, error: expect.stringContaining('100 is no latitude') },
    ]);
  });

  test('has none after an export, and a shadow agrees on that', async () => {
    const { client } = server;
    const file = await buffer(await client.exportVersion('spots', 1));
    await client.importVersion('copy', file);
    expect((await client.predict('copy@1', { instances })).predictions).toMatchObject([
      { cluster: null },
      { cluster: 0 },
    ]);
    const { model, predict } = await fit(places, spots({ k: 3 }));
    const [part] = partsOf(instances, predict(instances));
    expect(scoreShadow(model, [{ call: 'predict', part } as ShadowWork])).toMatchObject({
      labelled: 2,
      agreed: 2,
    });
    expect((await server.call('GET', '/v1/models/spots/monitor')).status).toBe(200);
  });
});
