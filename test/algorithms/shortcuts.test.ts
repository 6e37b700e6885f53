import { expect, test } from 'vitest';
import { Shelf } from '../../src/algorithms/als/shelf.js';
import { nearestFinder } from '../../src/algorithms/kmeans/nearest.js';
import { Random } from '../../src/numeric/random.js';
import { fitContext } from '../support/context.js';

// Small whole numbers make many ties, and leave nothing to round.

test.each([1, 2, 5])('the nearest centre in %i dimensions is that of trying them all', (dimensions) => {
  const random = new Random(dimensions);
  const draw = (spread) => Array.from({ length: dimensions }, () => random.below(2 * spread + 1) - spread);
  const centres = Array.from({ length: 60 }, () => draw(6));
  const [point, found] = [new Float64Array(dimensions), new Float64Array(2)];
  const find = nearestFinder(point, Float64Array.from(centres.flat()));
  for (let trial = 0; trial < 300; trial++) {
    point.set(draw(9));
    const distances = centres.map((centre) =>
      centre.reduce((total, value, axis) => total + (value - point[axis]) ** 2, 0),
    );
    const least = Math.min(...distances);
    find(found);
    expect([...found]).toEqual([distances.indexOf(least), least]);
  }
  point.fill(NaN);
  find(found);
  expect(found[1]).toBeNaN();
});

test.each([1, 3])(
  'the top items of a long tail in %i dimensions are those of scoring them all',
  (dimensions) => {
    const random = new Random(dimensions);
    const draw = (scale) => Array.from({ length: dimensions }, () => scale * (random.below(7) - 3));
    const vectors = Array.from({ length: 500 }, () => draw(2 ** -random.below(6)));
    const { memory, kernels } = fitContext();
    const shelf = new Shelf(500, dimensions, (item, axis) => vectors[item][axis], memory, kernels);
    for (let trial = 0; trial < 100; trial++) {
      const [query, count] = [draw(1), 1 + random.below(80)];
      const skipped = Array.from({ length: 50 }, () => random.below(500));
      const scores = vectors.map((vector) =>
        vector.reduce((total, value, axis) => total + value * query[axis], 0),
      );
      const ranked = [...scores.keys()]
        .filter((item) => !skipped.includes(item))
        .sort((a, b) => scores[b] - scores[a]);
      shelf.query.set(query);
      expect(shelf.top(count, 0, [skipped]).items).toEqual(ranked.slice(0, count));
    }
  },
);
