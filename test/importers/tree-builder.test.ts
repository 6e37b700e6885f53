import { expect, test } from 'vitest';
import { gradientBoosting } from '../../src/algorithms/gradient-boosting/index.js';
import { ownThreshold } from '../../src/importers/thresholds.js';
import { buildBoostedTrees, buildMeanTrees } from '../../src/importers/tree-builder.js';
import { generate, sigmoid, total } from '../support/data.js';

const IDENTITY = { name: 'identity', base: 0 };
const leaf = (value) => ({ rows: 1, values: [value] });
const stump = (test, left, right) =>
  new Map([
    [0, { rows: 2, values: [0], split: { feature: 0, children: [7, 3], ...test } }],
    [3, leaf(right)],
    [7, leaf(left)],
  ]);
const imported = (trees, more = {}) => ({
  trees,
  layout: [0],
  comparison: 'at-most',
  remedy: 'Save it again.',
  ...more,
});

function predict(source, link, classes, value) {
  const out = new Float64Array(Math.max(1, classes));
  gradientBoosting.load(buildBoostedTrees(source, link), source.layout, classes)(Float64Array.of(value), out);
  return [...out];
}

function nextFloat64(value) {
  const numbers = Float64Array.of(value);
  new BigInt64Array(numbers.buffer)[0] += value < 0 ? -1n : 1n;
  return numbers[0];
}

test('a float32 threshold becomes the very last float64 that rounds below it', () => {
  const drawn = generate(2000, (random) => random.normal() * 10 ** (random.below(80) - 44));
  const largest = 2 ** 128 - 2 ** 104;
  for (const threshold of [...drawn, 0, -0, 1, -1, 2 ** -149, -(2 ** -149), largest, -largest, Infinity]) {
    const own = ownThreshold(threshold, 'below-in-float32');
    const goLeft = [own, nextFloat64(own)].map((value) => Math.fround(value) < Math.fround(threshold));
    expect(goLeft, String(threshold)).toEqual([true, false]);
  }
});

test.each([
  ['at-most', 0.1, [0.1, 0.1 + 1e-12], [1, 2]],
  ['at-most', Infinity, [1e308], [1]],
  ['below-in-float32', 0.1, [0.0999999, 0.1 - 1e-12, 0.1], [1, 2, 2]],
])(
  '%s %s sends values and missing values the way that their program does',
  (comparison, threshold, values, leaves) => {
    for (const missingGoesLeft of [true, false]) {
      const source = imported([stump({ threshold, missingGoesLeft }, 1, 2)], { comparison });
      const found = [...values, NaN].flatMap((value) => predict(source, IDENTITY, 0, value));
      expect(found).toEqual([...leaves, missingGoesLeft ? 1 : 2]);
    }
  },
);

test.each([5, 1000])('each of %i category codes goes its own way', (codes) => {
  const source = imported([stump({ goesLeft: (code) => code % 3 === 0 }, 1, 2)], { layout: [codes] });
  for (const code of [0, 1, codes - 2, codes - 1])
    expect(predict(source, IDENTITY, 0, code)).toEqual([code % 3 === 0 ? 1 : 2]);
});

const softmax = (margins) => margins.map((margin) => Math.exp(margin) / total(margins.map(Math.exp)));

test.each([
  [{ name: 'identity', base: 5 }, 0, [7.1]],
  [{ name: 'logit', base: -1, slope: 0.7 }, 2, [sigmoid(-0.7 * 1.1), sigmoid(0.7 * 1.1)]],
  [{ name: 'softmax', bases: [1, 2] }, 2, softmax([1.9, 3.2])],
  [{ name: 'softmax', bases: [1, 2, 0] }, 3, softmax([1.5, 2.7, 0.9])],
])('the link %j gives its closed form', (link, classes, expected) => {
  const trees = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6].map((left) => stump({ threshold: 0 }, left, 9));
  expect(predict(imported(trees), link, classes, -1)).toEqual(
    expected.map((value) => expect.closeTo(value, 12)),
  );
});

test.each([
  ['do not form one', { threshold: 0, children: [0, 3] }, [0]],
  ['do not form one', { threshold: 0, children: [7, 8] }, [0]],
  ['a feature that the model lacks', { threshold: 0, feature: 1 }, [0]],
  ['a category as if it were a number', { threshold: 0 }, [3]],
  ['a number as if it were a category', { goesLeft: () => true }, [0]],
])('a malformed tree is refused: %s (%#)', (fault, split, layout) => {
  expect(() => buildMeanTrees(imported([stump(split, 1, 2)], { layout }))).toThrow(
    new RegExp(`${fault}.*Save it again`),
  );
});
