import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readColumns } from '../../src/datasets/columns.js';
import { sqlText, withEngine } from '../../src/datasets/engine.js';
import { HashedCodes } from '../../src/datasets/hashed-codes.js';
import { scanTable } from '../../src/datasets/scan.js';
import { newFolder } from '../support/lab.js';

const ROWS = 10_001;

/** A table of `[type, SQL of the row number i]` by column name, in several row groups. */
async function write(engine, columns) {
  const path = join(newFolder(), 'table.parquet');
  const select = Object.entries(columns).map(([name, [, sql]]) => `${sql} AS ${name}`);
  await engine.run(
    `COPY (SELECT ${select} FROM range(${ROWS}) t(i)) TO ${sqlText(path)} (FORMAT parquet, ROW_GROUP_SIZE 2048)`,
  );
  return { path, rows: ROWS, columns: Object.entries(columns).map(([name, [type]]) => ({ name, type })) };
}

const each = (valueOf) => Array.from({ length: ROWS }, (_, row) => valueOf(row));

test('numbers are float32 where every one of them is exactly that', () =>
  withEngine({ threads: 1 }, async (engine) => {
    const table = await write(engine, {
      single: ['number', 'CASE WHEN i % 7 > 0 THEN (i / 10)::FLOAT END'],
      quarters: ['number', 'CASE WHEN i % 9 > 0 THEN i / 4 END'],
      tenths: ['number', 'i / 10'],
      late: ['number', 'CASE WHEN i = 9000 THEN 0.1::DOUBLE WHEN i > 0 THEN i / 4 END'],
      huge: ['number', '2 ** 200'],
    });
    const read = await readColumns(engine, table, table.columns);
    expect(read.map(({ values }) => values.BYTES_PER_ELEMENT)).toEqual([4, 4, 8, 8, 8]);
    expect(read.map(({ values }) => Array.from(values))).toEqual([
      each((row) => (row % 7 ? Math.fround(row / 10) : NaN)),
      each((row) => (row % 9 ? row / 4 : NaN)),
      each((row) => row / 10),
      each((row) => (row === 9000 ? 0.1 : row > 0 ? row / 4 : NaN)),
      each(() => 2 ** 200),
    ]);
  }));

test.each(['back', 'file_row_number'])('several readers put every row of %s in its place', (name) =>
  withEngine({ threads: 3 }, async (engine) => {
    const table = await write(engine, { [name]: ['integer', `CASE WHEN i % 5 > 0 THEN ${ROWS} - i END`] });
    const cells = new Int32Array(ROWS);
    const take = (part, row) => cells.set(part, row);
    await scanTable(engine, table, [{ sql: `${name}::INTEGER`, Type: Int32Array, gap: -1, take }], 1000);
    expect(Array.from(cells)).toEqual(each((row) => (row % 5 ? ROWS - row : -1)));
    expect(await engine.row("SELECT current_setting('threads')")).toEqual([3]);
  }),
);

test('text becomes codes in the order of its values, with gaps', () =>
  withEngine({ threads: 1 }, async (engine) => {
    const table = await write(engine, {
      text: ['string', "CASE WHEN i % 7 > 0 THEN 'é' || (i * 31 % 500) END"],
      none: ['string', 'NULL::VARCHAR'],
    });
    const expected = each((row) => (row % 7 ? `é${(row * 31) % 500}` : undefined));
    const [text, none] = await readColumns(engine, table, table.columns);
    expect(text.dictionary).toEqual([...new Set(expected.filter(Boolean))].sort());
    expect(Array.from(text.codes, (code) => text.dictionary[code])).toEqual(expected);
    expect(none).toEqual({ dictionary: [], codes: new Int8Array(ROWS).fill(-1) });
  }));

test('hashes that share a slot are told apart, and equal ones are refused', () => {
  const codes = new Int8Array(4);
  HashedCodes.of([0, 2 ** 40, 2 ** 51]).translate(Float64Array.of(2 ** 51, NaN, 0, 2 ** 40), codes, 0);
  expect(Array.from(codes)).toEqual([2, -1, 0, 1]);
  expect(HashedCodes.of([5, 7, 5])).toBeUndefined();
});
