import { describe, expect, test } from 'vitest';
import { BestItems } from '../../src/algorithms/best-items.js';
import { findAlgorithm, resolveParams } from '../../src/algorithms/index.js';
import { boundProfile, LONGEST_PROFILE } from '../../src/algorithms/item-links/profiles.js';
import { Arena } from '../../src/kernels/arena.js';
import { Random } from '../../src/numeric/random.js';
import { largestGap, range, solve, total } from '../support/data.js';

// More than two blocks of the inverse, and no multiple of one.
const [USERS, ITEMS] = [200, 140];
const random = new Random(5);
/** Users by items. A user mostly has the items of one kind of four, and dislikes a few. */
const X = range(USERS).map((user) =>
  range(ITEMS).map((item) => {
    const chance = (item % 4 === user % 4 ? 0.6 : 0.05) * (1 - item / (1.3 * ITEMS));
    return random.next() > chance ? 0 : random.next() < 0.1 ? -1 : 1;
  }),
);
const columns = range(ITEMS).map((item) => X.map((row) => row[item]));
const dot = (a, b) => total(a.map((value, index) => value * b[index]));
const gram = columns.map((one) => columns.map((other) => dot(one, other)));
const arena = new Arena();

function sparse(rows, weightOf) {
  const entries = rows.map((row) => range(row.length).filter((partner) => row[partner] !== 0));
  let end = 0;
  return {
    starts: Int32Array.from([0, ...entries.map(({ length }) => (end += length))]),
    partners: Int32Array.from(entries.flat()),
    values: Float32Array.from(entries.flatMap((own, row) => own.map((partner) => rows[row][partner]))),
    weights:
      weightOf &&
      Float32Array.from(entries.flatMap((own, row) => own.map((partner) => weightOf(row, partner)))),
  };
}

async function train(name, params, weightOf?) {
  const algorithm = findAlgorithm(name);
  const { kernels } = arena;
  const data = {
    byUser: sparse(X, weightOf),
    byItem: sparse(columns, weightOf && ((item, user) => weightOf(user, item))),
    rated: true,
  };
  const map = async (step, input, shards) =>
    shards.map((shard) => step.run(input, shard, { index: 0, kernels }));
  const context = { lanes: 1, map, seed: 1, memory: arena.lease(), kernels, report() {} };
  const { state } = await algorithm.fit(data, resolveParams(algorithm, params), context);
  const load = (changes = {}) =>
    algorithm.load({ ...state, ...changes }, { users: USERS, items: ITEMS }, arena.lease(), kernels);
  return { state, load, ranker: load() };
}

function scoresOf(ranker, user) {
  const out = new Float32Array(ITEMS);
  ranker.addScores(user, 1, out);
  return [...out];
}

const linksFrom = (ranker, item) => scoresOf(ranker, ranker.foldIn([{ item }]));

/** The ridge regression of one item on some others. */
const regress = (target, others, ridge) =>
  solve(
    others.map((i) => others.map((j) => gram[i][j] + (i === j ? ridge : 0))),
    others.map((i) => gram[i][target]),
  );

describe('ease', () => {
  test("an item's weights are its ridge regression on all the others", async () => {
    const { ranker } = await train('ease', { regParam: 7 });
    const links = range(ITEMS).map((item) => linksFrom(ranker, item));
    for (const target of [0, 70, 139]) {
      const others = range(ITEMS).filter((item) => item !== target);
      expect(
        largestGap(
          others.map((item) => links[item][target]),
          regress(target, others, 7),
        ),
      ).toBeLessThan(1e-5);
      expect(links[target][target]).toBe(0);
    }
  });

  test('pruning keeps the largest weights of either sign', async () => {
    const whole = linksFrom((await train('ease', {})).ranker, 3);
    const least = whole.map(Math.abs).sort((a, b) => b - a)[39];
    const kept = whole.map((weight) => (Math.abs(weight) >= least ? weight : 0));
    expect(Math.min(...kept)).toBeLessThan(0);
    expect(linksFrom((await train('ease', { neighbors: 40 })).ranker, 3)).toEqual(kept);
  });

  test('an item beyond maxItems is regressed on common ones, and leads back to them', async () => {
    const { ranker } = await train('ease', { regParam: 7, maxItems: 60 });
    const byCount = range(ITEMS).sort((a, b) => gram[b][b] - gram[a][a] || a - b);
    const [common, rare] = [byCount.slice(0, 60), byCount[70]];
    const nearness = (item) => gram[item][rare] / Math.sqrt(gram[item][item] + 7);
    const nearest = common
      .filter((item) => nearness(item) > 0)
      .sort((a, b) => nearness(b) - nearness(a))
      .slice(0, 24);
    const expected = regress(rare, nearest, 7).map((weight) => Math.max(0, weight));
    expect(
      largestGap(
        nearest.map((item) => linksFrom(ranker, item)[rare]),
        expected,
      ),
    ).toBeLessThan(1e-5);
    const back = regress(rare, nearest, 7).map(
      (weight, place) => (weight * (gram[nearest[place]][nearest[place]] + 7)) / (gram[rare][rare] + 7) / 2,
    );
    expect(
      largestGap(
        nearest.map((item) => linksFrom(ranker, rare)[item]),
        back,
      ),
    ).toBeLessThan(1e-5);
  });
});

test('item-knn keeps the highest shrunk cosines, with heavy users damped', async () => {
  const { ranker } = await train('item-knn', {
    neighbors: 9,
    shrinkage: 4,
    asymmetry: 0.7,
    userDamping: 0.6,
  });
  const lengths = X.map((row) => row.filter(Boolean).length);
  const shares = lengths.map((length) => (total(lengths) / USERS / length) ** 0.6);
  const overlap = (i, j) => total(X.map((row, user) => shares[user] * row[i] * row[j]));
  for (const item of [0, 77]) {
    const cosine = (other) =>
      overlap(item, other) / (overlap(item, item) ** 0.7 * overlap(other, other) ** 0.3 + 4);
    const cosines = range(ITEMS).map(cosine);
    const expected = range(ITEMS)
      .filter((other) => other !== item)
      .sort((a, b) => cosines[b] - cosines[a])
      .slice(0, 9);
    const { items, scores } = ranker.similar(item, 9, []);
    expect(items).toEqual(expected);
    expect(largestGap(scores, expected.map(cosine))).toBeLessThan(1e-6);
  }
});

test('beyond its own links, an item is similar to those where a walk of two links ends', async () => {
  const { ranker } = await train('item-knn', { neighbors: 4 });
  const chances = (item) => linksFrom(ranker, item).map((link, _, all) => link / total(all));
  const [near, first] = [ranker.similar(0, 4, []), chances(0)];
  const walked = (end) => total(near.items.map((middle) => first[middle] * chances(middle)[end]));
  const far = range(ITEMS).map((end) => (end === 0 || first[end] > 0 ? 0 : near.scores[3] * walked(end)));
  const { items, scores } = ranker.similar(0, ITEMS, []);
  expect(items.slice(0, 4)).toEqual(near.items);
  expect(items).toHaveLength(4 + far.filter(Boolean).length);
  expect(
    largestGap(
      scores.slice(4),
      items.slice(4).map((item) => far[item]),
    ),
  ).toBeLessThan(1e-7);
  expect(scores).toEqual(scores.toSorted((a, b) => b - a));
});

test('items that no link reaches follow by popularity, also when a list is asked for again', async () => {
  const { ranker } = await train('item-knn', { neighbors: 1 });
  const scores = scoresOf(ranker, 9);
  const likers = columns.map((column) => column.filter((liking) => liking > 0).length);
  const expected = range(ITEMS).sort((a, b) => scores[b] - scores[a] || likers[b] - likers[a]);
  expect(scores[expected[24]]).toBe(0);
  expect(ranker.rank(9, 25, [expected.slice(0, 2)]).items).toEqual(expected.slice(2, 27));
  expect(ranker.rank(9, 25, []).items).toEqual(expected.slice(0, 25));
});

describe.each(['ease', 'item-knn'])('%s', (name) => {
  const history = range(ITEMS)
    .filter((item) => X[9][item] !== 0)
    .map((item) => ({ item, rating: X[9][item] }));

  test("a score is the sum of the user's likings times their links, and those are its reasons", async () => {
    const { ranker } = await train(name, {});
    const links = history.map(({ item }) => linksFrom(ranker, item));
    const terms = (target) => history.map(({ rating }, entry) => rating * links[entry][target]);
    const scores = scoresOf(ranker, 9);
    expect(
      largestGap(
        scores,
        range(ITEMS).map((item) => total(terms(item))),
      ),
    ).toBeLessThan(1e-5);
    expect(scoresOf(ranker, ranker.foldIn(history))).toEqual(scores);

    const list = ranker.rank(9, 5, []);
    expect(list.scores).toEqual(scores.toSorted((a, b) => b - a).slice(0, 5));
    const reasons = ranker.because(9, list.items[0], 3);
    expect(reasons.scores).toEqual(
      terms(list.items[0])
        .sort((a, b) => b - a)
        .slice(0, 3),
    );
    expect(reasons.items.map((item) => linksFrom(ranker, item)[list.items[0]])).toEqual(reasons.scores);
  });

  test('only the ratios of weights shape the links, and a pair of weight 0 is absent', async () => {
    const [plain, halved] = [await train(name, {}), await train(name, {}, () => 0.5)];
    expect(largestGap(linksFrom(halved.ranker, 2), linksFrom(plain.ranker, 2))).toBeLessThan(1e-6);
    const { ranker } = await train(name, {}, (_user, item) => (item === 5 ? 0 : 1 / (1 + (item % 3))));
    expect(ranker.similar(5, 10, []).items).toEqual([]);
    const weighted = history.map((entry) => ({
      ...entry,
      weight: entry.item === 5 ? 0 : 1 / (1 + (entry.item % 3)),
    }));
    expect(largestGap(scoresOf(ranker, ranker.foldIn(weighted)), scoresOf(ranker, 9))).toBeLessThan(1e-6);
  });

  test('refuses links and profiles that point nowhere', async () => {
    const { state, load } = await train(name, {});
    for (const [array, place, value] of [
      ['linkItems', 0, ITEMS],
      ['profileItems', 0, -1],
      ['linkStarts', 1, 1e9],
      ['profileStarts', 0, 1],
      ['likingScale', 0, 7],
      ['likingScale', 5, 0],
    ])
      expect(() => load({ [array]: state[array].with(place, value) }), array).toThrow(
        expect.objectContaining({ code: 'ARTIFACT_DAMAGED' }),
      );
  });
});

test.each([true, false])(
  'ALS weighs pairs in training as in a history, with implicitPrefs %s',
  async (implicitPrefs) => {
    const weightOf = (item) => 1 / (1 + (item % 3));
    const { ranker } = await train('als', { rank: 4, maxIter: 40, implicitPrefs }, (_user, item) =>
      weightOf(item),
    );
    const history = range(ITEMS)
      .filter((item) => X[9][item] !== 0)
      .map((item) => ({ item, rating: X[9][item], weight: weightOf(item) }));
    expect(largestGap(scoresOf(ranker, ranker.foldIn(history)), scoresOf(ranker, 9))).toBeLessThan(1e-3);
  },
);

test('a long history keeps its strongest opinions', () => {
  const likings = range(2 * LONGEST_PROFILE).map((item) => (item % 2 === 0 ? 0.1 : item % 3 === 0 ? -2 : 1));
  expect(boundProfile(range(likings.length), likings).items).toEqual(
    range(likings.length).filter((item) => item % 2 === 1),
  );
});

test.each([0, 1, 7, 500])('the best %d items are those of a full sort', (count) => {
  const scores = range(200).map(() => random.below(30));
  const best = new BestItems(count);
  scores.forEach((_, step) => best.offer((step * 77) % 200, scores[(step * 77) % 200]));
  expect(best.list().items).toEqual(
    range(200)
      .sort((a, b) => scores[b] - scores[a])
      .slice(0, count),
  );
});
