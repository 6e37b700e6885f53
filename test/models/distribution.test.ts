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
  // Grouped categories are counted on half of the rows.
  if (!reference.groups) expect(recounted).toEqual(reference.counts);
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
      `(${common}, 14]`,
    ]);
  });

  it('gives each of a few values its own bin', () => {
    expect(describeValues('number', range(20)).counts).toEqual([...Array(20).fill(1), 0, 0]);
  });

  it('gives the rest of a column that is mostly one value its own deciles', () => {
    const { counts } = describeValues('number', [...Array(950).fill(0), ...range(50)]);
    expect(counts).toEqual([0, 950, ...Array(10).fill(5), 0]);
  });

  it('cuts many numbers into nearly even bins, also where they repeat with a period', () => {
    const { counts } = describeValues(
      'number',
      range(20_000).map((row) => (row % 20) + row / 20_001),
    );
    expect(counts).toHaveLength(11);
    for (const count of counts.slice(0, 10)) expect(Math.abs(count / 20_000 - 0.1)).toBeLessThan(0.035);
  });

  it('finds the values that are too rare for a sample', () => {
    const zeros = Array(20_000).fill(0);
    expect(describeValues('number', [...zeros, 7, ...zeros]).counts).toEqual([0, 40_000, 1, 0, 0]);
    const { counts } = describeValues('number', [...zeros, ...range(50)]);
    expect(counts).toEqual([0, 20_000, ...Array(10).fill(5), 0]);
  });

  it('gives common categories a bin each, and groups the rare ones', () => {
    const names = [...range(2000).map((index) => `c${index % 100}`), ...Array(400).fill('__proto__')];
    const { bins, groups, counts, labelOf } = describeValues('string', names);
    expect([bins, groups.length, groups.flat().length]).toEqual([['__proto__'], 20, 100]);
    expect(counts.reduce((a, b) => a + b)).toBe(1200);
    expect([` ${groups[0][1]} `, 'new', ''].map(labelOf)).toEqual([
      `${groups[0][0]} and ${groups[0].length - 1} others`,
      '(other)',
      '(missing)',
    ]);
  });

  it('counts another spelling under the level that the model matches', () => {
    const reference = { column: 'x', kind: 'categories', bins: ['Yes', 'No'], counts: [5, 5, 1, 0] };
    const binOf = binnerOf(reference, { name: 'x', type: 'string' }, ['Yes', 'No', 'NO']);
    expect(['yes', 'No', 'NO', 'no'].map(binOf)).toEqual([0, 1, 2, 2]);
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
