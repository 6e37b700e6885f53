import { describe, expect, it } from 'vitest';
import { orderOf } from '../../src/numeric/order.js';
import { Random } from '../../src/numeric/random.js';
import { numberValues } from '../../src/numeric/value-hashes.js';

const random = new Random(1);
const ODD = [0, -0, NaN, -NaN, Infinity, -Infinity, Number.MIN_VALUE, -Number.MIN_VALUE, 1, -1];
const KINDS = {
  spread: () => random.normal() * 10 ** random.below(9),
  'different in their last bits': () => (random.next() < 0.5 ? -1 : 1) * (1 + 1e-9 * random.next()),
  'in short runs': () => -(random.below(200) + 1e-9 * random.below(3)),
  'odd and repeated': () => ODD[random.below(ODD.length)],
};

describe.each(Object.keys(KINDS))('values that are %s', (kind) => {
  const draws = [0, 1, 2, 60, 3000].map((length) => Float64Array.from({ length }, KINDS[kind]));

  it('are ordered as a stable sort orders them', () => {
    for (const values of draws) {
      const isLast = (index) => Number(Number.isNaN(values[index]));
      const expected = [...values.keys()].sort((a, b) => isLast(a) - isLast(b) || values[a] - values[b] || 0);
      expect([...orderOf(values)]).toEqual(expected);
    }
  });

  it('are numbered as a set tells them apart', () => {
    for (const values of draws) {
      const numbers = new Map([...new Set(values)].map((value, number) => [value, number]));
      const groupOf = Int32Array.from(values, (value) => numbers.get(value));
      expect(numberValues(values)).toEqual({ groupOf, groups: numbers.size });
    }
  });
});
