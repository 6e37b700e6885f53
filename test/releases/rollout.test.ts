import { beforeAll, expect, test } from 'vitest';
import { average, generateRatings, pairwiseAuc, range } from '../support/data.js';
import { serveAndLabel, stockVersions, traffic } from '../support/releases.js';
import { useServer } from '../support/server.js';

const server = useServer();
const GUARD = { metric: 'auc', maxDrop: 0.02, minOutcomes: 200 };
const { instances } = traffic(50);
const set = (model, request) => server.client.setAlias(model, 'production', request);
const refusal = (model, request) =>
  server.refusal(400, 'INVALID_RELEASE', 'PUT', `/v1/models/${model}/aliases/production`, request);

beforeAll(async () => {
  const makeModel = await stockVersions(server);
  await makeModel('churn', 'good', 'similar', 'poor');
});

test('a canary takes its share, sticky by key across a restart and a widening; a rollback ends only the canary', async () => {
  const versionsByKey = async () => {
    const answers = await Promise.all(
      range(400).map((key) => server.client.predict('churn', { instances: instances.slice(0, 1), key })),
    );
    return answers.map(({ version }) => version);
  };
  await set('churn', { version: 2 });
  await set('churn', { version: 2, canary: { version: 3, percent: 25 } });
  const before = await versionsByKey();
  // Three standard deviations of the share are 0.065.
  expect(Math.abs(average(before.map((version) => Number(version === 3))) - 0.25)).toBeLessThan(0.065);
  await server.refusal(409, 'IN_USE', 'DELETE', '/v1/models/churn/versions/3');

  await server.restart();
  expect(await versionsByKey()).toEqual(before);
  const large = await server.client.predict('churn', {
    instances: traffic(2500).instances,
    key: before.indexOf(3),
  });
  expect(large.version).toBe(3);
  await set('churn', { version: 2, canary: { version: 3, percent: 60 } });
  expect((await versionsByKey()).filter((version, key) => before[key] === 3 && version !== 3)).toEqual([]);

  expect(await server.client.rollback('churn')).toEqual({ model: 'churn', alias: 'production', version: 2 });
  expect((await server.client.rollback('churn')).version).toBe(1);
});

test('a shadow answers nothing, and the monitor shows how it differs', async () => {
  await set('churn', { version: 1, shadow: { version: 3 } });
  const [live, other] = [
    await server.predict('churn', instances),
    await server.predict('churn@3', instances),
  ];
  // The shadow knows none of these columns, which fails it and not the request.
  expect((await server.predict('churn', [{ tenure: 3 }])).version).toBe(1);
  const gaps = live.predictions.map(({ probabilities }, row) =>
    Math.abs(probabilities.Yes - other.predictions[row].probabilities.Yes),
  );
  await expect
    .poll(async () => (await server.client.monitor('churn')).shadow, { timeout: 60_000 })
    .toEqual({
      ...{ version: 3, rows: 50, failed: 1, skipped: 0 },
      agreement: average(
        live.predictions.map(({ label }, row) => Number(label === other.predictions[row].label)),
      ),
      meanDifference: expect.closeTo(average(gaps), 12),
      maxDifference: expect.closeTo(Math.max(...gaps), 12),
    });
  expect(await set('churn', { version: 1 })).not.toHaveProperty('shadow');
});

test('a guard outlasts a restart, rolls a worse version back once, and records the figures', async () => {
  await set('churn', { version: 3, guard: GUARD });
  await server.refusal(409, 'IN_USE', 'DELETE', '/v1/models/churn/versions/1');
  await serveAndLabel(server, 'churn', 199, 11);
  expect((await server.client.release('churn')).guard).toMatchObject({
    candidate: 3,
    reference: 1,
    looks: 0,
    nextLookAt: 200,
  });
  await server.restart();
  await serveAndLabel(server, 'churn', 101, 12);

  const sent = [traffic(199, 11), traffic(101, 12)];
  const aucOf = async (ref) => {
    const { predictions } = await server.predict(
      ref,
      sent.flatMap((part) => part.instances),
    );
    return pairwiseAuc(
      predictions.map(({ probabilities }) => probabilities.Yes),
      sent.flatMap((part) => part.actual).map((label) => label === 'Yes'),
    );
  };
  const [move] = (await server.client.history('churn')).items;
  expect(move).toMatchObject({ action: 'rollback', actor: 'guard', from: 3, to: 1 });
  expect(move.evidence).toMatchObject({
    outcomes: 300,
    candidate: expect.closeTo(await aucOf('churn@3'), 9),
    reference: expect.closeTo(await aucOf('churn@1'), 9),
  });
  expect(move.evidence.low).toBeGreaterThan(0);

  await serveAndLabel(server, 'churn@3', 600, 13);
  expect((await server.client.history('churn')).items[0]).toEqual(move);
});

test('a guard leaves an equal version alone, ends a worse canary, and never overrides a later move', async () => {
  await set('churn', { version: 2, guard: GUARD });
  await serveAndLabel(server, 'churn', 450, 14);
  const { guard } = await server.client.release('churn');
  expect(guard).toMatchObject({ candidate: 2, looks: 1, nextLookAt: 800 });
  expect((await set('churn', { version: 2, guard: GUARD })).guard).toEqual(guard);

  await set('churn', { version: 2, canary: { version: 3, percent: 100 }, guard: GUARD });
  await serveAndLabel(server, 'churn', 400, 15);
  expect(await server.client.release('churn')).toEqual({
    model: 'churn',
    alias: 'production',
    version: 2,
    rollbackTo: 1,
  });

  await set('churn', { version: 3, guard: GUARD });
  const { ids, actual, instances: rows } = traffic(400, 16);
  await server.predict('churn', rows, { ids });
  await set('churn', { version: 3 });
  await server.client.feedback('churn', {
    outcomes: ids.map((entityId, row) => ({ entityId, actual: actual[row] })),
  });
  expect((await server.client.release('churn')).version).toBe(3);
});

test('a candidate that reads more columns is flagged, and a rollout that cannot work is refused', async () => {
  const { warnings } = await set('churn', { version: 3, canary: { version: 1, percent: 5 } });
  expect(warnings.map(({ code, column }) => `${code} ${column}`)).toEqual([
    'NEW_INPUTS tenure',
    'NEW_INPUTS Contract',
    'NEW_INPUTS MonthlyCharges',
  ]);
  expect((await server.client.history('churn')).items[0]).toMatchObject({
    warnings,
    canary: { version: 1, percent: 5 },
  });

  expect(await refusal('churn', { version: 1, canary: { version: 1, percent: 5 } })).toContain(
    'canary.version',
  );
  expect(await refusal('churn', { version: 1, guard: { ...GUARD, metric: 'acc' } })).toContain(
    'guard.metric',
  );
  expect(await refusal('good', { version: 1, guard: GUARD })).toContain('earlier version');
  await server.refusal(404, 'VERSION_NOT_FOUND', 'PUT', '/v1/models/churn/aliases/production', {
    version: 1,
    shadow: { version: 9 },
  });
});

test("a recommender's guard needs a canary, and compares the arms", async () => {
  const ratings = generateRatings(300, 160, 16);
  await server.upload(
    'ratings',
    ratings.filter((_, row) => row % 16 > 0),
  );
  const spec = {
    model: 'films',
    dataset: 'ratings',
    algorithm: 'als',
    user: 'userId',
    item: 'movieId',
    rating: 'rating',
  };
  await server.train({ ...spec, params: { rank: 8 } });
  await server.train({ ...spec, params: { rank: 30, implicitPrefs: false, regParam: 0, biases: false } });
  const guard = { metric: 'hitRate', maxDrop: 0.05, minOutcomes: 300 };
  expect(await refusal('films', { version: 2, guard })).toContain('needs a canary');

  await set('films', { version: 1, canary: { version: 2, percent: 50 }, guard });
  const choices = ratings.filter((_, row) => row % 16 === 0);
  const answers = await Promise.all(
    choices.map(({ userId }) => server.client.recommend('films', { user: userId, n: 20 })),
  );
  await server.client.feedback('films', {
    outcomes: answers.map(({ id }, user) => ({ id, actual: choices[user].movieId })),
  });
  const hitRate = (arm) =>
    average(
      answers.flatMap(({ version, items }, user) =>
        version === arm ? Number(items.some(({ item }) => item === String(choices[user].movieId))) : [],
      ),
    );
  const [move] = (await server.client.history('films')).items;
  expect(move).toMatchObject({
    actor: 'guard',
    to: 1,
    evidence: { candidate: hitRate(2), reference: hitRate(1) },
  });
  expect((await server.client.monitor('films')).metrics.hitRate).toBe(hitRate(1));
});

test('pruning keeps the newest, those in use and the way back', async () => {
  await set('churn', { version: 1 });
  await set('churn', { version: 3 });
  expect(await server.client.prune('churn', { keep: 2 })).toEqual({
    model: 'churn',
    deleted: [],
    kept: [1, 2, 3],
  });
  const expected = { model: 'churn', deleted: [2], kept: [1, 3] };
  expect(await server.client.prune('churn', { keep: 0, dryRun: true })).toEqual(expected);
  expect(
    (await server.graphql('mutation { prune(model: "churn", keep: 0) { model deleted kept } }')).data.prune,
  ).toEqual(expected);
  expect((await server.client.model('churn')).versions.map(({ version }) => version)).toEqual([1, 3]);
});

test('under steady load, 100 moves fail no request, and each answer is that of the version it names', async () => {
  const rows = instances.slice(0, 3);
  const expected = new Map();
  for (const version of [1, 3])
    expected.set(version, (await server.predict(`churn@${version}`, rows)).predictions);
  const seen = [];
  let isMoving = true;
  const callers = range(6).map(async () => {
    while (isMoving) {
      const { version, predictions } = await server.client.predict('churn', { instances: rows });
      expect(predictions).toEqual(expected.get(version));
      seen.push(version);
    }
  });
  try {
    for (const move of range(100)) {
      const version = move % 2 === 0 ? 1 : 3;
      await set('churn', { version, ...(move % 10 === 0 && { canary: { version: 3, percent: 50 } }) });
      if (move % 10 > 0)
        expect((await server.client.predict('churn', { instances: rows })).version).toBe(version);
    }
  } finally {
    isMoving = false;
  }
  await Promise.all(callers);
  expect(new Set(seen)).toEqual(new Set([1, 3]));
});
