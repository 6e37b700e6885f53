import { describe, expect, it } from 'vitest';
import { indices } from '../../src/numeric/arrays.js';
import { buildColumn } from '../../src/features/table.js';
import { binLabels, binnerOf, describeColumn } from '../../src/models/distribution.js';

function describeValues(type, values, asCategories = false) {
  const field = { name: 'x', type };
  const column = buildColumn(field, values.length, (row) => values[row]);
  const reference = JSON.parse(JSON.stringify(describeColumn(column, indices(values.length), asCategories)));
  const labels = binLabels(reference);
  expect(labels).toHaveLength(reference.counts.length);
  const binOf = binnerOf(reference, field);
  const recounted = reference.counts.map(() => 0);
  for (const value of values) recounted[binOf(value)]++;
  expect(recounted).toEqual(reference.counts);
  return { ...reference, labelOf: (raw) => labels[binOf(raw)] };
}

const range = (count, from = 1) => Array.from({ length: count }, (_, index) => from + index);

describe("a column's reference", () => {
  it('cuts numbers at the deciles', () => {
    const { bins, counts, labelOf } = describeValues('number', [...range(100), NaN]);
    expect(bins).toEqual([10, 20, 30, 40, 50, 60, 70, 80, 90]);
    expect(counts).toEqual([...Array(10).fill(10), 1]);
    expect([-5, 10, '10.5', 91, null, 'many'].map(labelOf)).toEqual([
      '≤ 10',
      '≤ 10',
      '(10, 20]',
      '> 90',
      '(missing)',
      '(missing)',
    ]);
  });

  it.each([0, 7, -3])('tells the common value %d from both its neighbours', (common) => {
    const { labelOf } = describeValues('number', [...Array(950).fill(common), ...range(50, 10)]);
    expect([common - 1e-9, common, common + 1e-9].map(labelOf)).toEqual([
      `< ${common}`,
      `${common}`,
      `> ${common}`,
    ]);
  });

  it('gives each of a few values its own bin', () => {
    expect(describeValues('number', range(20)).counts).toEqual([...Array(20).fill(1), 0, 0]);
  });

  it('keeps the 30 commonest categories', () => {
    const names = [...range(40).map((index) => `c${index}`), '__proto__', '__proto__', NaN];
    const { bins, counts, labelOf } = describeValues('string', names);
    expect([bins.length, bins[0], counts[0], ...counts.slice(-2)]).toEqual([30, '__proto__', 2, 11, 1]);
    expect([' c1 ', 'new', ''].map(labelOf)).toEqual(['c1', '(other)', '(missing)']);
  });

  it('reads codes and truth values as a request would', () => {
    expect(['2.0', 2, 3].map(describeValues('number', [1, 2], true).labelOf)).toEqual(['2', '2', '(other)']);
    expect([true, 'FALSE'].map(describeValues('boolean', [0, 1]).labelOf)).toEqual(['true', 'false']);
  });

  it('counts only the gaps of times, and of a column with no value', () => {
    const times = describeValues('timestamp', [1e12, 2e12, NaN]);
    expect([times.counts, times.labelOf('2090-01-01')]).toEqual([[2, 1], 'present']);
    expect(describeValues('number', [NaN]).counts).toEqual([0, 1]);
  });
});
