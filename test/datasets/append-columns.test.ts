import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scanParquet, sqlText, withEngine } from '../../src/datasets/engine.js';
import { appendColumns } from '../../src/datasets/parquet/append-columns.js';
import {
  fieldsOf,
  int32,
  int64,
  integerOf,
  itemsOf,
  list,
  struct,
} from '../../src/datasets/parquet/thrift.js';
import { hashFile } from '../../src/registry/files.js';
import { range } from '../support/data.js';
import { newFolder } from '../support/lab.js';

const KEPT = `i AS id, (i / 7)::FLOAT AS single, CASE WHEN i % 3 > 0 THEN 'é' || i % 5 END AS label,
  {'a': [i, NULL], 'b': {'c': i % 2 = 0}} AS nested, TIMESTAMP '2024-01-01' + INTERVAL (i) HOUR AS time`;
const NAMES = ['id', 'single "renamed"', 'label', 'nested.ü', 'time'];

/** Each added column's type, its cell for a row, and the same in SQL. */
const ADDED = [
  ['number', (row) => row / 3, 'i / 3'],
  ['number', (row) => (row % 11 ? row / 3 : NaN), 'CASE WHEN i % 11 > 0 THEN i / 3 END'],
  ['number', () => 0.5, '0.5::DOUBLE'],
  ['number', (row) => row % 4096, '(i % 4096)::DOUBLE'],
  ['number', (row) => row % 4097, '(i % 4097)::DOUBLE'],
  ['integer', (row) => (row % 9 ? (row % 300) - 5 : NaN), 'CASE WHEN i % 9 > 0 THEN i % 300 - 5 END'],
  ['integer', (row) => row * 2 ** 33, 'i << 33'],
  ['boolean', (row) => (row % 7 ? row % 2 : NaN), 'CASE WHEN i % 7 > 0 THEN i % 2 = 1 END'],
  ['string', (row) => row % 3, "'ß' || i % 3"],
  ['string', (row) => (row % 50 ? row : NaN), "CASE WHEN i % 50 > 0 THEN 'ß' || i END"],
  ['string', () => NaN, 'NULL::VARCHAR'],
] as const;

test.each([0, 1, 15_001])('DuckDB reads %i rows back with their new names and columns', (count) =>
  withEngine({ threads: 1 }, async (engine) => {
    const [path, output] = ['input', 'output'].map((name) => join(newFolder(), name));
    const numbers = `range(${count}) AS numbers(i)`;
    await engine.run(
      `COPY (SELECT ${KEPT} FROM ${numbers}) TO ${sqlText(path)} (FORMAT parquet, ROW_GROUP_SIZE 6144)`,
    );
    const added = ADDED.map(([type, cellOf], index) => ({
      name: `added ${index}`,
      type,
      textOf: (cell) => `ß${cell}`,
      cells: (first, rows) => Promise.resolve(Float64Array.from(range(rows), (row) => cellOf(first + row))),
    }));
    expect(await appendColumns({ path, names: NAMES }, added, output)).toBe(await hashFile(output));

    const expected = `(SELECT ${KEPT}, ${ADDED.map(([, , sql]) => sql).join(', ')} FROM ${numbers})`;
    const names = [...NAMES, ...added.map(({ name }) => name)];
    expect(await engine.describe(scanParquet(output))).toEqual(
      (await engine.describe(expected)).map(({ type }, column) => ({ name: names[column], type })),
    );
    const rowsOf = (relation) => `(SELECT row(*COLUMNS(*)) AS cells FROM ${relation})`;
    expect(
      await engine.row(`SELECT count(*), count(*) FILTER (a.cells IS DISTINCT FROM b.cells)
        FROM ${rowsOf(scanParquet(output))} AS a POSITIONAL JOIN ${rowsOf(expected)} AS b`),
    ).toEqual([count, 0]);

    // The chunks follow one another with no byte between them, up to the footer.
    const spans = await engine.rows<[number, number]>(
      `SELECT coalesce(dictionary_page_offset, data_page_offset), total_compressed_size
       FROM parquet_metadata(${sqlText(output)}) ORDER BY row_group_id, column_id`,
    );
    const bytes = readFileSync(output);
    const footerStart = bytes.length - 8 - bytes.readUInt32LE(bytes.length - 8);
    expect([...spans.map(([start]) => start), footerStart]).toEqual([
      4,
      ...spans.map(([start, size]) => start + size),
    ]);
  }),
);

test('Thrift is written as its specification says, with far field ids, long lists and offsets past 4 GiB', () => {
  const written = struct({ 1: int32(3), 2: undefined, 40: int64(2 ** 35), 41: list(range(15).map(int32)) });
  expect(Buffer.from(written.bytes).toString('hex')).toBe(
    ['1506', '0650808080808002', '19f50f00020406080a0c0e10121416181a1c', '00'].join(''),
  );
  const fields = fieldsOf(written);
  expect([integerOf(fields[40]), itemsOf(fields[41]).map(integerOf)]).toEqual([2 ** 35, range(15)]);
  expect(() => fieldsOf({ bytes: written.bytes.subarray(0, 9) })).toThrow('cut short');
});
