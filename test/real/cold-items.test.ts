import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { average, range, total } from '../support/data.js';
import { fit, readTable } from '../support/lab.js';
import { dataFile } from './require-data.js';

const isHidden = (film: string) => film.endsWith('3');
const gain = (place: number) => 1 / Math.log2(place + 2);
const gainOfFirst = (count: number) => total(range(Math.min(10, count)).map(gain));

/** Each user's films of 4 stars or more. */
function likedIn(rows): [string, Set<string>][] {
  const liked = new Map();
  for (const { userId, movieId, rating } of rows)
    if (rating >= 4) liked.set(userId, (liked.get(userId) ?? new Set()).add(movieId));
  return [...liked];
}

const meanNdcg = (users: [string, Set<string>][], listFor) =>
  average(
    users.map(([user, liked]) => {
      const gains = listFor(user).items.map(({ item }, place) => (liked.has(item) ? gain(place) : 0));
      return total(gains) / gainOfFirst(liked.size);
    }),
  );

test('films whose ratings are hidden are ranked by their attributes, at no cost to ordinary lists', async () => {
  const lines = readFileSync(dataFile('movielens/ratings.csv'), 'utf8').trim().split(/\r?\n/).slice(1);
  const ratings = lines.map((line, row) => {
    const [userId, movieId, rating] = line.split(',');
    return { userId, movieId, rating: Number(rating), isTest: row % 5 === 4 };
  });
  const films = await readTable(readFileSync(dataFile('movielens/movies.csv')));
  const shown = ratings.filter(({ movieId }) => !isHidden(movieId));
  const { model, data } = await fit(
    shown.filter(({ isTest }) => !isTest),
    {
      algorithm: 'als',
      user: 'userId',
      item: 'movieId',
      rating: 'rating',
      items: { dataset: films.name, key: 'movieId' },
      split: { test: 0 },
    },
  );
  const tested = likedIn(shown.filter(({ isTest }) => isTest));
  const hidden = likedIn(ratings.filter(({ movieId }) => isHidden(movieId)));
  const hiddenOf = new Map(hidden);
  const both = tested.filter(([user]) => hiddenOf.has(user));
  const exclude = [...data.items.ids, ...data.coldItems].filter((film) => !isHidden(film));
  const hiddenFilms = data.coldItems.filter(isHidden).length;
  const historyOf = (user) => [...hiddenOf.get(user)].slice(0, 10).map((item) => ({ item }));

  const ndcg = {
    withColdItems: meanNdcg(tested, (user) => model.recommend({ user })),
    withoutColdItems: meanNdcg(tested, (user) => model.recommend({ user, exclude: data.coldItems })),
    amongHidden: meanNdcg(hidden, (user) => model.recommend({ user, exclude })),
    amongHiddenForAnyone: meanNdcg(hidden, () => model.recommend({ exclude })),
    amongHiddenAtRandom: average(
      hidden.map(([, { size }]) => ((size / hiddenFilms) * gainOfFirst(10)) / gainOfFirst(size)),
    ),
    fromHiddenHistory: meanNdcg(both, (user) => model.recommend({ history: historyOf(user) })),
    fromNoHistory: meanNdcg(both, () => model.recommend({})),
  };
  for (const [name, value] of Object.entries(ndcg)) process.stdout.write(`  ${name}: ${value.toFixed(4)}\n`);
  expect(ndcg.withColdItems).toBeGreaterThan(0.995 * ndcg.withoutColdItems);
  expect(ndcg.amongHidden).toBeGreaterThan(1.3 * ndcg.amongHiddenForAnyone);
  expect(ndcg.amongHidden).toBeGreaterThan(4 * ndcg.amongHiddenAtRandom);
  expect(ndcg.fromHiddenHistory).toBeGreaterThan(0.9 * ndcg.fromNoHistory);
});
