import { expect, test } from 'vitest';
import { skewed } from '../../src/features/encoders/skewed.js';
import { indices } from '../../src/numeric/arrays.js';
import { encodeRows } from '../../src/numeric/encoding.js';

test.each([
  [Int8Array, 2 ** 7],
  [Int16Array, 2 ** 15],
])('a long skewed column of %o needs no floats, and has the same values', (Type, limit) => {
  const values = Type.from({ length: 2 * limit + 3 }, (_, row) => row);
  const feature = { kind: 'skewed', source: 'x', unit: 3, fill: 0.3 };
  const [bound] = skewed.encodeColumn(feature, { name: 'x', type: 'number', values });
  const encoded = new Float64Array(values.length);
  encodeRows(bound, indices(values.length), encoded);
  expect(bound.kind).toBe('lookup');
  const expected = (cell) => Math.fround(cell === -limit ? 0.3 : Math.asinh(cell / 3));
  expect(encoded.every((value, row) => value === expected(values[row]))).toBe(true);
});
