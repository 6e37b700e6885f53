import { beforeAll, describe, expect, test } from 'vitest';
import { encodeArtifact } from '../../src/models/artifact.js';
import { ItemFilters } from '../../src/models/item-filter.js';
import { loadModel } from '../../src/models/load.js';
import { average, generateRatings, largestGap, range, solve, total } from '../support/data.js';
import { failure, fit, readTable } from '../support/lab.js';

const ratings = generateRatings(120, 160, 20);
const films = range(160).map((index) => ({
  movieId: index + 1,
  genres: ['Comedy|Drama', 'Horror', 'Drama', 'Dark Comedy'][index % 4],
  year: 1900 + index,
}));
const [rank, alpha, regParam, flatRegParam] = [5, 0.7, 0.05, 0.4];
const VARIANTS = {
  implicit: { feedback: 'raw' },
  'implicit, nonnegative': { feedback: 'raw', nonnegative: true },
  explicit: { implicitPrefs: false, biases: false },
  'explicit, biases': { implicitPrefs: false },
  'explicit, nonnegative, biases': { implicitPrefs: false, nonnegative: true, biases: true },
};
const trained = {};
beforeAll(async () => {
  const [table, titles] = [await readTable(ratings), await readTable(films)];
  const spec = { algorithm: 'als', user: 'userId', item: 'movieId', rating: 'rating', split: { test: 0 } };
  const items = { dataset: titles.name, key: 'movieId' };
  for (const [name, params] of Object.entries(VARIANTS))
    trained[name] = await fit(table, {
      ...spec,
      items,
      params: { rank, alpha, regParam, flatRegParam, maxIter: 40, ...params },
    });
});

const dot = (a, b) => total(a.map((value, index) => value * b[index]));
const idsOf = ({ items }) => items.map(({ item }) => item);
const scoresOf = ({ items }) => items.map(({ score }) => score);
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
const factorsOf = ({ state, items }) =>
  items.ids.map((_, item) => [...state.itemFactors.subarray(item * rank, (item + 1) * rank)]);
const historyOf = (user) =>
  ratings.filter(({ userId }) => userId === user).map(({ movieId, rating }) => ({ item: movieId, rating }));

/**
 * Every item's score, from the dense problem, or the part of it that comes from the liked item `only`. Under
 * `nonnegative` it tries every set of factors held at zero.
 */
function denseScores(data, history, { implicitPrefs = true, nonnegative, biases = !implicitPrefs }, only?) {
  const { state, items } = data;
  const own = new Map(history.map(({ item, rating }) => [items.ids.indexOf(String(item)), rating]));
  const columns = factorsOf(data).map((y) => (biases ? [...y, 1] : y));
  const offset = (item) => state.means[0] + state.itemBiases[item];
  const entries = columns.map((y, item) =>
    implicitPrefs
      ? { y, weight: 1 + alpha * Math.abs(own.get(item) ?? 0), target: Number(own.get(item) > 0) }
      : { y, weight: Number(own.has(item)), target: (own.get(item) ?? 0) - offset(item) },
  );
  const ridge = regParam * history.filter(({ rating }) => !implicitPrefs || rating > 0).length + flatRegParam;
  const unknowns = range(columns[0].length);
  const a = (i, j) =>
    total(entries.map(({ y, weight }) => weight * y[i] * y[j])) + (i !== j ? 0 : i < rank ? ridge : 5);
  const b = unknowns.map((i) => total(entries.map(({ y, weight, target }) => weight * target * y[i])));
  const [best] = range(nonnegative ? 2 ** rank : 1)
    .map((held) => {
      const isFree = (i) => !((held >> i) & 1);
      const matrix = unknowns.map((i) => unknowns.map((j) => (isFree(i) ? a(i, j) : Number(i === j))));
      return solve(
        matrix,
        b.map((value, i) => (isFree(i) ? value : 0)),
      );
    })
    .filter((x) => !nonnegative || x.slice(0, rank).every((value) => value > -1e-12))
    .sort((x, y) => dot(y, b) - dot(x, b));
  if (only !== undefined) {
    const { y, weight, target } = entries[items.ids.indexOf(only)];
    const isFree = (i) => !nonnegative || i >= rank || Math.abs(best[i]) > 1e-12;
    const matrix = unknowns.map((i) => unknowns.map((j) => (isFree(i) ? a(i, j) : Number(i === j))));
    const part = solve(
      matrix,
      unknowns.map((i) => (isFree(i) && target > 0 ? weight * target * y[i] : 0)),
    );
    return (id) => dot(part, columns[items.ids.indexOf(id)]);
  }
  return (id) => offset(items.ids.indexOf(id)) + dot(best, columns[items.ids.indexOf(id)]);
}

describe.each(Object.keys(VARIANTS))('folding in, %s', (name) => {
  test('solves the dense problem', () => {
    const { model, data } = trained[name];
    const history = [5, 1, -2, 4, 0, 3].map((rating, index) => ({ item: data.items.ids[7 * index], rating }));
    const answer = model.recommend({ history, n: 1000, includeSeen: true });
    expect([answer.source, answer.items.length]).toEqual(['fold-in', data.items.ids.length]);
    expect(
      largestGap(scoresOf(answer), idsOf(answer).map(denseScores(data, history, VARIANTS[name]))),
    ).toBeLessThan(2e-4);
  });

  test("explains an entry by each item's part of the dense solution", () => {
    const { model, data } = trained[name];
    const history = [5, 4.5, 4].map((rating, index) => ({ item: data.items.ids[7 * index], rating }));
    const { items } = model.recommend({ history, explain: true });
    expect(items.filter(({ because }) => because.length > 0).length).toBeGreaterThan(0);
    for (const { item, because } of items) {
      const parts = history
        .map((entry) => ({
          item: entry.item,
          score: denseScores(data, history, VARIANTS[name], entry.item)(item),
        }))
        .filter(({ score }) => score > 1e-6)
        .sort((a, b) => b.score - a.score);
      expect(because).toMatchObject(parts.map((part) => ({ ...part, score: expect.closeTo(part.score, 3) })));
    }
  });

  test("gives a training user's own list from their ratings", () => {
    const { model } = trained[name];
    const [known, folded] = [model.recommend({ user: 3 }), model.recommend({ history: historyOf(3) })];
    expect(idsOf(folded).sort()).toEqual(idsOf(known).sort());
    expect(largestGap(scoresOf(folded), scoresOf(known))).toBeLessThan(5e-3);
  });

  test('joins a known user to their history, and merges repeats', () => {
    const { model } = trained[name];
    const [item] = idsOf(model.recommend({ user: 3 }));
    const merged = { item, rating: name.startsWith('implicit') ? 6 : 3 };
    const answer = model.recommend({
      user: 3,
      history: [
        { item, rating: 1 },
        { item, rating: 5 },
      ],
    });
    expect(answer).toEqual(model.recommend({ history: [...historyOf(3), merged] }));
    expect(idsOf(answer)).not.toContain(item);
  });
});

test('a missing rating is a typical liking', () => {
  const all = ratings.map(({ rating }) => rating);
  const likings = {
    implicit: average(all),
    'explicit, biases': average(all.filter((rating) => rating > average(all))),
  };
  for (const [name, rating] of Object.entries(likings)) {
    const scores = (entry) => scoresOf(trained[name].model.recommend({ history: [entry] }));
    expect(largestGap(scores({ item: 1 }), scores({ item: 1, rating }))).toBeLessThan(1e-6);
  }
});

test('a history with nothing to go on says where the list came from', () => {
  const { model } = trained.implicit;
  const history = [{ item: 'new' }];
  const outline = (request) => [model.recommend(request).source, ...codesOf(model.recommend(request))];
  expect(outline({ history })).toEqual(['popular', 'UNKNOWN_ITEM']);
  expect(outline({ history, user: 1 })).toEqual(['factors', 'UNKNOWN_ITEM']);
  expect(outline({ history: [...history, { item: 1 }], user: 'new' })).toEqual(['fold-in', 'UNKNOWN_ITEM']);
  const [first, second] = idsOf(model.recommend({}));
  const disliking = model.recommend({ history: [{ item: first, rating: -1 }], n: 1 });
  expect([disliking.source, ...idsOf(disliking)]).toEqual(['popular', second]);
});

test('a model that stores neither its objective nor its ratings still folds in', () => {
  const { data } = trained.implicit;
  const state = Object.fromEntries(
    Object.entries(data.state).filter(([name]) => !/objective|seenRatings/.test(name)),
  );
  const model = loadModel(encodeArtifact({ ...data, state }));
  const folded = model.recommend({ user: 3, history: historyOf(3).slice(0, 1) });
  const known = idsOf(model.recommend({ user: 3 }));
  expect(folded.source).toBe('fold-in');
  expect(idsOf(folded).filter((item) => known.includes(item)).length).toBeGreaterThanOrEqual(7);
});

test('similar items are those of the largest cosine', () => {
  const { model, data } = trained['explicit, biases'];
  const [own, ...others] = factorsOf(data);
  const expected = others
    .map((y, index) => ({
      item: data.items.ids[index + 1],
      score: dot(own, y) / Math.sqrt(dot(own, own) * dot(y, y)),
    }))
    .sort((a, b) => b.score - a.score);
  const answer = model.similar({ item: data.items.ids[0], exclude: [expected[0].item] });
  expect(answer.items).toMatchObject(
    expected.slice(1, 11).map(({ item, score }) => ({ item, score: expect.closeTo(score, 5) })),
  );
  expect(model.similar({ item: 'new' })).toMatchObject({ items: [], warnings: [{ code: 'UNKNOWN_ITEM' }] });
});

test.each([
  ['factors', 'recommend', { user: 1 }],
  ['fold-in', 'recommend', { history: [{ item: 1 }] }],
  ['popular', 'recommend', {}],
  ['similar', 'similar', { item: 1 }],
])('a filter on the %s path keeps the best n that pass', (_path, call, request) => {
  const ask = (options) => trained.implicit.model[call]({ ...request, ...options });
  const whole = ask({ n: 1000 });
  const passing = whole.items.filter(({ attributes }) => attributes.genres === 'Comedy|Drama');
  const filter = { genres: 'comedy' };
  expect(ask({ filter, exclude: [passing[0].item] })).toMatchObject({
    items: passing.slice(1, 11),
    warnings: [],
  });
  expect(ask({ filter, n: 100 })).toMatchObject({ items: passing, warnings: [{ code: 'FEWER_ITEMS' }] });
  expect(ask({ n: 1000 })).toEqual(whole);
});

describe('filters', () => {
  const columns = {
    genres: ['Comedy|Drama', 'Dark Comedy', 'horror; drama', null],
    tags: [['Old', 'long'], [], ['new'], null],
    year: [999, 1995, 2001, null],
    added: ['2020-01-05T10:00:00', '2021-06-01T00:00:00', null, '2019-01-01T00:00:00'],
    sizes: ['9,10', '38', 'one size', null],
    stocked: [true, false, true, null],
  };
  const filters = new ItemFilters(
    Object.entries(columns).map(([name, values]) => ({ name, values })),
    4,
  );

  test.each([
    [{ genres: 'COMEDY' }, [0]],
    [{ Genres: 'comedy|drama' }, [0]],
    [{ genres: ['Dark Comedy', 'Horror'] }, [1, 2]],
    [{ genres: '' }, [3]],
    [{ tags: 'old' }, [0]],
    [{ year: '1995.0' }, [1]],
    [{ year: { min: '1995' } }, [1, 2]],
    [{ genres: 'drama', year: { max: 2000 } }, [0]],
    [{ added: { min: '2020-01-01', max: '2021-06-01' } }, [0, 1]],
    [{ sizes: { min: 10, max: 20 } }, [0]],
    [{ genres: { min: 'E' } }, [2]],
    [{ stocked: true }, [0, 2]],
  ])('%j passes %j', (filter, items) => {
    expect(range(4).filter((item) => !filters.barredBy(filter)[item])).toEqual(items);
  });

  test.each([
    [{ genre: 'x' }, 'Did you mean "genres"'],
    [JSON.parse('{"__proto__": 1}'), '__proto__'],
    [{ year: { min: 'old' } }, 'cannot be compared'],
    [{ added: { min: 2020 } }, 'cannot be compared'],
    [{ year: { min: 2, max: 1 } }, 'min above max'],
  ])('%j is refused', async (filter, message) => {
    expect(await failure(() => filters.barredBy(filter))).toMatchObject({
      status: 400,
      message: expect.stringContaining(message),
    });
  });
});

test("a rating's explanation gives each side its bias and half of their product", () => {
  const { predict, data } = trained['explicit, biases'];
  const { userFactors, userBiases, itemBiases } = data.state;
  const half = dot([...userFactors.subarray(0, rank)], factorsOf(data)[0]) / 2;
  const [answer] = predict([{ user: data.users.ids[0], item: data.items.ids[0] }], { explain: true });
  expect(answer).toMatchObject({
    score: answer.value,
    base: expect.closeTo(average(ratings.map(({ rating }) => rating)), 9),
    contributions: {
      userId: expect.closeTo(userBiases[0] + half, 9),
      movieId: expect.closeTo(itemBiases[0] + half, 9),
    },
  });
});
