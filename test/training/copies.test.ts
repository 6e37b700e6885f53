import { expect, test } from 'vitest';
import { buildColumn } from '../../src/features/table.js';
import { indices } from '../../src/numeric/arrays.js';
import { Random } from '../../src/numeric/random.js';
import { groupCopies, groupRows } from '../../src/training/groups.js';
import { generate, range } from '../support/data.js';

const columnsOf = (rows) =>
  rows[0].map((first, place) =>
    buildColumn(
      { name: `c${place}`, type: typeof first === 'string' ? 'string' : 'number' },
      rows.length,
      (row) => rows[row][place],
    ),
  );
const copiesIn = (rows) => groupCopies(columnsOf(rows), indices(rows.length));

test('rows are grouped by their values, and one with none is alone', () => {
  const rows = [
    ['a', 1],
    ['a', NaN],
    [NaN, NaN],
    ['a', 1],
    ['a', NaN],
    [NaN, NaN],
    ['b', 0],
    ['b', -0],
  ];
  expect([...groupRows(columnsOf(rows), indices(8)).ids]).toEqual([0, 1, 2, 0, 1, 3, 4, 4]);
  expect(groupRows(columnsOf(rows), Int32Array.of(6, 0, 3))).toEqual({
    ids: Int32Array.of(0, 1, 1),
    count: 2,
  });
});

const random = new Random(3);
const originals = generate(1000, (own) => [`New Town ${own.below(9)}`, ...range(7).map(() => own.normal())]);
const onNumbers = (change) => (row) => row.map((cell) => (typeof cell === 'number' ? change(cell) : cell));

test.each([
  ['nothing', (row) => row],
  ['case and spacing', ([town, ...rest]) => [town.toUpperCase().replace(' ', '  '), ...rest]],
  ['slight noise', onNumbers((cell) => cell + 0.002 * random.normal())],
  ['rounding', onNumbers((cell) => Number(cell.toFixed(2)))],
  ['one cell', (row, index) => row.with(1 + (index % 7), random.normal())],
])('a copy that differs in %s is with its original, and with no other row', (_, copy) => {
  const { ids, count } = copiesIn([...originals, ...originals.map(copy)]);
  expect(ids.subarray(1000)).toEqual(ids.subarray(0, 1000));
  expect(count).toBe(1000);
});

test('a repeated sentence is a copy, even as the only column', () => {
  const texts = range(500).map((n) => [`this is review number ${n}`]);
  expect(copiesIn([...texts, ...texts]).count).toBe(500);
});

test.each([
  ['a few categories', (own) => range(3).map(() => `k${own.below(4)}`)],
  ['eight flags', (own) => range(8).map(() => own.below(2))],
  ['one dense column', (own) => [own.normal()]],
  ['two dense columns', (own) => [own.next(), own.next()]],
  ['a smooth curve in eight columns', (_, step) => range(8).map((wave) => Math.sin(wave + step / 900))],
])('rows that are alike by chance are not copies: %s', (_, row) => {
  expect(copiesIn(generate(3000, row)).count).toBe(3000);
});
