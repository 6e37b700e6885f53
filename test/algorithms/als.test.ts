import { beforeAll, expect, test } from 'vitest';
import { average, generateFilms, generateRatings, largestGap, range, solve, total } from '../support/data.js';
import { failure, fit, readTable } from '../support/lab.js';

const ratings = generateRatings(120, 160, 20);
const spec = { algorithm: 'als', user: 'userId', item: 'movieId', rating: 'rating', split: { test: 0 } };
const rank = 5;
let table;
beforeAll(async () => (table = await readTable(ratings)));

/** User 1's ratings and factors, with every item's factors. Users are solved last, so theirs are exact. */
function firstUser({ data: { state, items } }) {
  const own = new Map(
    ratings
      .filter(({ userId }) => userId === 1)
      .map(({ movieId, rating }) => [items.ids.indexOf(String(movieId)), rating]),
  );
  const factors = range(items.ids.length).map((item) => [
    ...state.itemFactors.subarray(item * rank, (item + 1) * rank),
  ]);
  return { own, factors, solved: [...state.userFactors.subarray(0, rank)], state };
}

function normalEquations(entries, ridge) {
  const matrix = ridge.map((own, i) =>
    ridge.map((_, j) => total(entries.map(({ y, weight }) => weight * y[i] * y[j])) + (i === j ? own : 0)),
  );
  return [matrix, ridge.map((_, i) => total(entries.map(({ y, weight, target }) => weight * target * y[i])))];
}

test.each([0, 3])(
  'implicit factors solve the dense confidence-weighted problem, flat penalty %d',
  async (flatRegParam) => {
    const { own, factors, solved } = firstUser(
      await fit(table, {
        ...spec,
        params: { rank, alpha: 0.7, regParam: 0.05, flatRegParam, maxIter: 60, feedback: 'raw' },
      }),
    );
    const entries = factors.map((y, item) => ({
      y,
      weight: 1 + 0.7 * (own.get(item) ?? 0),
      target: Number(own.has(item)),
    }));
    expect(
      largestGap(
        solved,
        solve(
          ...normalEquations(
            entries,
            range(rank).map(() => 0.05 * own.size + flatRegParam),
          ),
        ),
      ),
    ).toBeLessThan(1e-3);
  },
);

test('explicit factors and biases solve their least-squares problem', async () => {
  const { own, factors, solved, state } = firstUser(
    await fit(table, { ...spec, params: { rank, regParam: 0.1, implicitPrefs: false, biases: true } }),
  );
  const mean = average(ratings.map(({ rating }) => rating));
  const entries = [...own].map(([item, rating]) => ({
    y: [...factors[item], 1],
    weight: 1,
    target: rating - mean - state.itemBiases[item],
  }));
  const expected = solve(...normalEquations(entries, [...range(rank).map(() => 0.1 * own.size), 5]));
  expect(largestGap([...solved, state.userBiases[0]], expected)).toBeLessThan(1e-5);
});

test('non-negative factors meet the optimality conditions', async () => {
  const { own, factors, solved, state } = firstUser(
    await fit(table, { ...spec, params: { rank, regParam: 0.1, implicitPrefs: false, nonnegative: true } }),
  );
  expect(Math.min(...state.userFactors, ...state.itemFactors)).toBe(0);
  const entries = [...own].map(([item, target]) => ({ y: factors[item], weight: 1, target }));
  const [matrix, vector] = normalEquations(
    entries,
    range(rank).map(() => 0.1 * own.size),
  );
  solved.forEach((value, i) => {
    const slope = total(matrix[i].map((cell, j) => cell * solved[j])) - vector[i];
    expect(value === 0 ? -slope : Math.abs(slope)).toBeLessThan(0.01);
  });
});

test('a list is the best unseen items by predicted rating, with their attributes', async () => {
  const films = await readTable(generateFilms(160));
  const trained = await fit(table, {
    ...spec,
    params: { implicitPrefs: false },
    items: { dataset: films.name, key: 'movieId' },
  });
  const seen = new Set(ratings.filter(({ userId }) => userId === 7).map(({ movieId }) => String(movieId)));
  const rated = trained.data.items.ids.map((item) => ({
    item,
    value: trained.predict([{ userId: 7, movieId: item }])[0].value,
  }));
  rated.sort((a, b) => b.value - a.value);
  const unseen = rated.filter(({ item }) => !seen.has(item));
  const itemsOf = (list) => list.map(({ item }) => item);
  const listed = (request) => itemsOf(trained.model.recommend({ user: 7, ...request }).items);

  expect(listed({ n: 10 })).toEqual(itemsOf(unseen.slice(0, 10)));
  expect(listed({ n: 10, includeSeen: true })).toEqual(itemsOf(rated.slice(0, 10)));
  expect(listed({ n: 3, exclude: [Number(unseen[0].item), 'none'] })).toEqual(itemsOf(unseen.slice(1, 4)));
  expect(listed({ n: 5000 })).toHaveLength(unseen.length);
  const [best] = trained.model.recommend({ user: '7.0' }).items;
  expect(best.score).toBeCloseTo(unseen[0].value, 4);
  expect(best.attributes).toEqual({ title: `Generated film ${best.item}`, genres: expect.any(String) });
  expect(trained.predict([{ user: 7, item: best.item }])).toEqual([{ value: unseen[0].value }]);
  expect(trained.answer([{ userId: 'new', movieId: 'new' }])).toMatchObject({
    predictions: [{ value: expect.closeTo(average(ratings.map(({ rating }) => rating)), 6) }],
    warnings: [{ code: 'UNKNOWN_USER' }, { code: 'UNKNOWN_ITEM' }],
  });
});

test('an unknown user gets the most popular items, and the answer says so', async () => {
  const { model } = await fit(table, spec);
  const counts = range(161).map((film) => ratings.filter(({ movieId }) => movieId === film).length);
  const answer = model.recommend({ user: 'nobody', n: 5 });
  expect(answer).toMatchObject({ source: 'popular', warnings: [{ code: 'UNKNOWN_USER' }] });
  expect(answer.items.map(({ item }) => counts[item])).toEqual(counts.toSorted((a, b) => b - a).slice(0, 5));
  expect(model.recommend({ n: 4, exclude: [answer.items[0].item] }).items).toEqual(answer.items.slice(1));
  expect(model.recommend({ user: 1 })).toMatchObject({ source: 'factors', warnings: [] });
});

test('ids past 2^53 and ids with leading zeros stay apart', async () => {
  const rows = ratings.map(({ userId, movieId }) => ({
    userId: String(2n ** 60n + BigInt(userId)),
    movieId: `00${movieId}`,
  }));
  const { data, model } = await fit(rows, { ...spec, rating: undefined });
  expect(data.users.ids).toHaveLength(120);
  expect(model.recommend({ user: rows[0].userId })).toMatchObject({
    source: 'factors',
    items: { 0: { item: expect.stringMatching(/^00/) } },
  });
  expect(await failure(() => model.recommend({ user: 2 ** 60 }))).toMatchObject({
    code: 'INVALID_VALUE',
    message: expect.stringContaining('2^53'),
  });
});

test('cold test rows are counted and left out, and the list metrics match a direct count', async () => {
  const [train, warm] = [
    ratings.filter((_, row) => row % 5 !== 4),
    ratings.filter((_, row) => row % 5 === 4),
  ];
  const known = new Set(train.map(({ movieId }) => movieId));
  const held = await readTable([
    ...warm,
    { userId: 999, movieId: 1, rating: 5 },
    { userId: 1, movieId: 999, rating: 5 },
  ]);
  const {
    metrics,
    model,
    spec: resolved,
  } = await fit(train, { ...spec, split: { dataset: held.name }, refit: false });
  expect(resolved.relevant).toBe(4);
  expect(metrics.coldRows).toBe(2 + warm.filter(({ movieId }) => !known.has(movieId)).length);

  const perUser = range(121).flatMap((user) => {
    const liked = warm
      .filter((row) => row.userId === user && row.rating >= 4 && known.has(row.movieId))
      .map(({ movieId }) => String(movieId));
    if (liked.length === 0) return [];
    const hits = model.recommend({ user }).items.map(({ item }) => Number(liked.includes(item)));
    const gain = (flags) => total(flags.map((flag, place) => flag / Math.log2(place + 2)));
    return {
      ndcg: gain(hits) / gain(liked.slice(0, 10).map(() => 1)),
      precision: total(hits) / 10,
      recall: total(hits) / liked.length,
    };
  });
  for (const metric of ['ndcg', 'precision', 'recall'])
    expect(metrics[metric]).toBeCloseTo(average(perUser.map((own) => own[metric])), 12);
});

test("a pair's repeated rows add up as counts", async () => {
  const once = await fit(
    ratings.map((row) => ({ ...row, rating: 2 })),
    spec,
  );
  const twice = await fit([...ratings, ...ratings], { ...spec, rating: undefined });
  for (const name of ['seenRatings', 'userFactors', 'itemFactors'])
    expect(twice.data.state[name]).toEqual(once.data.state[name]);
});

test('the defaults do not depend on the rating scale', async () => {
  const held = { ...spec, split: { test: 0.2 }, derive: { percent: 'rating * 20' } };
  for (const implicitPrefs of [true, false]) {
    const [stars, percent] = [
      await fit(table, { ...held, params: { implicitPrefs } }),
      await fit(table, { ...held, rating: 'percent', params: { implicitPrefs } }),
    ];
    expect(percent.metrics.ndcg).toBeCloseTo(stars.metrics.ndcg, 2);
    if (!implicitPrefs) expect(percent.metrics.rmse / 20).toBeCloseTo(stars.metrics.rmse, 3);
  }
});

test('ratings that show no liking are refused', async () => {
  expect(
    (await failure(fit(table, { ...spec, rating: 'none', derive: { none: 'rating * 0' } }))).message,
  ).toMatch(/"none" is never above 0/);
  expect((await failure(fit(table, { ...spec, relevant: 9 }))).message).toMatch(
    /relevant is 9, but .* is at most 5/,
  );
});
