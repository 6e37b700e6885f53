import { beforeAll, describe, expect, test } from 'vitest';
import { detectFeedback, fitLikingScale, likingOf } from '../../src/algorithms/likings.js';
import { generateRatings, range } from '../support/data.js';
import { failure, fit, plan, readTable } from '../support/lab.js';

test.each([
  ['stars', [1, 3, 4, 4, 5], 'ratings'],
  ['half stars', [0.5, 2, 3.5, 4, 5], 'ratings'],
  ['marks out of ten', [0, 6, 7, 8, 10], 'ratings'],
  ['percentages', range(60).map((step) => 41 + step), 'ratings'],
  ['thumbs', [-1, 1, 1], 'ratings'],
  ['clicks', [0, 1, 1], 'counts'],
  ['quantities', [1, 1, 1, 2, 2, 6], 'counts'],
  ['quantities with returns', [-6, -1, 1, 1, 1, 1, 2, 6], 'counts'],
  ['plays', [3, 40, 900], 'counts'],
  ['plays spread evenly', range(50).map((step) => 1 + step), 'counts'],
  ['one value', [5, 5], 'counts'],
])('%s are recognised', (_name, values, feedback) => {
  expect(detectFeedback(Float32Array.from(values))).toBe(feedback);
});

function likings(trained, values) {
  const scale = fitLikingScale({ byUser: { values: Float32Array.from(trained) }, rated: true });
  return values.map((value) => likingOf(scale, value));
}

test('low stars are dislikes, even if training saw none, and a rating off the scale is its end', () => {
  const unit = 4 - 2.4;
  expect(likings([3, 4, 5], [-9, 1, 2, 3, 4, 5, 1e30])).toEqual(
    [1, 1, 2, 3, 4, 5, 5].map((stars) => expect.closeTo((stars - 2.4) / unit, 9)),
  );
});

test('counts are damped, and none or a return is no liking', () => {
  const [returned, none, few, many] = likings([1, 10, 100, 1000, 10_000], [-3, 0, 100, 10_000]);
  expect([returned, none]).toEqual([0, 0]);
  expect(many / few).toBeCloseTo((1 + Math.log(101)) / (1 + Math.log(2)), 9);
});

describe.each(['als', 'ease', 'item-knn'])('%s', (algorithm) => {
  const ratings = generateRatings(120, 160, 20);
  const spec = { algorithm, user: 'userId', item: 'movieId', rating: 'rating', split: { test: 0 } };
  let table, trained;
  beforeAll(async () => (trained = await fit((table = await readTable(ratings)), spec)));
  // Generated films of one genre are eight apart.
  const ofGenre = (genre, rating) => range(3).map((step) => ({ item: genre + 8 * step, rating }));
  const shareOf = (genre, history) =>
    trained.model.recommend({ history }).items.filter(({ item }) => item % 8 === genre).length / 10;

  test('a history of half stars leads away from what five stars lead to', () => {
    expect(shareOf(1, ofGenre(1, 5))).toBeGreaterThan(0.7);
    expect(shareOf(1, ofGenre(1))).toBeGreaterThan(0.7);
    expect(shareOf(1, ofGenre(1, 0.5))).toBeLessThan(0.3);
    expect(shareOf(1, [...ofGenre(1, 0.5), ...ofGenre(2, 5)])).toBe(0);
  });

  test('a low rating given twice is still a dislike', async () => {
    const twice = await fit([...ratings, ...ratings.filter(({ rating }) => rating <= 2)], spec);
    expect(twice.spec.params.feedback).toBe('ratings');
    expect(twice.sha256).toBe(trained.sha256);
  });

  test('ratings need a rating column', async () => {
    const unrated = { ...spec, rating: undefined, params: { feedback: 'ratings' } };
    expect((await failure(() => plan(table, unrated))).message).toMatch(/feedback .* needs a rating column/);
  });
});
