import { describe, expect, test } from 'vitest';
import { readColumns } from '../../src/datasets/columns.js';
import { withEngine } from '../../src/datasets/engine.js';
import { asCategories, timePartsOf } from '../../src/features/categories.js';
import { convertColumn, joinColumns, jsonAt, lengthOf } from '../../src/features/table.js';
import { fit, readTable } from '../support/lab.js';

const cellsOf = (column) => Array.from({ length: lengthOf(column) }, (_, row) => jsonAt(column, row));

async function load(rows) {
  const { table } = await readTable(rows);
  const read = await withEngine({ threads: 1 }, (engine) => readColumns(engine, table, table.columns));
  return read.map((cells, index) => ({
    name: table.columns[index].name,
    type: 'codes' in cells ? 'string' : 'number',
    ...cells,
  }));
}

describe('narrow columns', () => {
  const EXTREMES = [127, 128, 32_767, 32_768, 2 ** 24, 2 ** 24 + 1];
  const numbersTo = (extreme) => [-extreme, null, 0, extreme];

  test('keep every value and gap at the edge of each width, also when joined', async () => {
    const [, ...columns] = await load(
      [0, 1, 2, 3].map((row) => ({
        row,
        ...Object.fromEntries(EXTREMES.map((end) => [`to${end}`, numbersTo(end)[row]])),
      })),
    );
    expect(columns.map(({ values }) => values.BYTES_PER_ELEMENT)).toEqual([1, 2, 2, 4, 4, 8]);
    for (const [a, first] of columns.entries()) {
      expect(cellsOf(asCategories(first))).toEqual(
        numbersTo(EXTREMES[a]).map((cell) => cell?.toString() ?? null),
      );
      for (const [b, second] of columns.entries())
        expect(cellsOf(joinColumns(first, second))).toEqual([EXTREMES[a], EXTREMES[b]].flatMap(numbersTo));
    }
  });

  test('codes widen when joining brings more labels', async () => {
    const rows = Array.from({ length: 129 }, (_, row) => ({
      a: row < 128 ? `a${row}` : null,
      b: ` b${row}`,
    }));
    const [a, b] = await load(rows);
    expect([a, b].map(({ codes }) => codes.BYTES_PER_ELEMENT)).toEqual([1, 2]);
    expect(cellsOf(joinColumns(a, convertColumn(b, b)))).toEqual([
      ...rows.map((row) => row.a),
      ...rows.map((row) => row.b.trim()),
    ]);
  });

  test('whole numbers give the model that their halves, held as float64, do', async () => {
    const rowsBy = (unit) =>
      Array.from({ length: 300 }, (_, row) => ({
        small: row % 11 === 0 ? null : (((row * 7) % 41) - 20) * unit,
        large: row % 13 === 0 ? null : ((row * 131) % 2001) * unit,
        y: ((row * 7) % 41) + (row % 17) > 30,
      }));
    const spec = { target: 'y', split: { test: 0 }, impute: { default: 'median' } };
    const statesBy = async (algorithm) => [
      (await fit(rowsBy(1), { ...spec, algorithm })).data.state,
      (await fit(rowsBy(0.5), { ...spec, algorithm })).data.state,
    ];
    const [wholeTree, halvesTree] = await statesBy('decision-tree');
    expect(wholeTree).toEqual(halvesTree);
    // A linear model keeps whole numbers exact, and rounds others to float32.
    const [whole, halves] = await statesBy('logistic-regression');
    expect([...whole.coefficients]).toEqual(
      [...halves.coefficients].map((value) => expect.closeTo(value, 6)),
    );
  });
});

test.each([600_000, 86_400_000_000])('the parts of times %i ms apart agree with Date', (apart) => {
  const values = Float64Array.from({ length: 500 }, (_, row) => (row === 7 ? NaN : (row - 250) * apart + 59));
  const partOf = timePartsOf({ name: 'at', type: 'timestamp', values });
  const PARTS = {
    month: (date) => date.getUTCMonth() + 1,
    weekday: (date) => date.getUTCDay() || 7,
    hour: (date) => date.getUTCHours(),
    minute: (date) => date.getUTCMinutes(),
  };
  for (const [part, expected] of Object.entries(PARTS)) {
    expect(cellsOf(partOf(part))).toEqual(
      Array.from(values, (time) => (Number.isNaN(time) ? null : String(expected(new Date(time))))),
    );
  }
});
