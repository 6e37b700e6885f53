import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readColumns, readRowHashes, TableScan } from '../../src/datasets/columns.js';
import { sqlText, withEngine } from '../../src/datasets/engine.js';
import { readLayouts } from '../../src/datasets/parquet/layout.js';
import { expandSnappy, SLACK_BYTES } from '../../src/datasets/parquet/snappy.js';
import { writeTable } from '../../src/datasets/write-table.js';
import { Workshop } from '../../src/training/workshop.js';
import { failure, newFolder } from '../support/lab.js';

// DuckDB, which wrote the file, is the reference for what our own decoder and hashing make of it.

const NUMBERS = {
  single: ['number', '(hash(i) / 1e19)::FLOAT'],
  Double: ['number', 'hash(i + 1) / 7'],
  cents: ['number', 'hash(i + 2) % 1000000 / 100'],
  quarters: ['number', '(i - 500) / -4'],
  coded: ['number', '(i // 50 % 9 / 10)::FLOAT'],
  late: ['number', 'CASE WHEN i = 12000 THEN 0.1::DOUBLE ELSE i % 3 END'],
  constant: ['number', '1.5::DOUBLE'],
  byte: ['integer', 'i % 255 - 127'],
  short: ['integer', 'i * 7 % 1201 - 600'],
  long: ['integer', '(i - 5000) * 999'],
  longest: ['integer', '(i % 9000 - 4500) * 2000000000001'],
};
const OTHERS = {
  text: ['string', "'label ' || i % 300"],
  flag: ['boolean', 'i % 3 = 0'],
  time: ['timestamp', "TIMESTAMP '1969-12-31' + to_microseconds(i * 9999999)"],
  day: ['date', "DATE '1969-01-01' + (i % 900)::INTEGER"],
};
const GAPS = { none: 'false', scattered: 'hash(i + 3) % 5 = 0', stretches: 'i // 3000 % 2 = 1', all: 'true' };

/** Written as if it were wide, so that it has several row groups. */
async function write(engine, rows, gaps = 'false') {
  const path = join(newFolder(), 'table.parquet');
  const entries = Object.entries({ ...OTHERS, ...NUMBERS });
  const cells = entries.map(([name, [, sql]]) => `CASE WHEN NOT (${gaps}) THEN ${sql} END AS "${name}"`);
  await writeTable(
    engine,
    `SELECT {'a': i, 'b': [i]} AS record, ${cells} FROM range(${rows}) t(i)`,
    300,
    path,
  );
  const columns = entries.map(([name, [type]]) => ({ name, type }));
  return { path, rows, columns: [{ name: 'record', type: 'string', nested: true }, ...columns] };
}

async function readWithWorkers(engine, table, wanted, workers = 1) {
  const workshop = new Workshop(workers, 0, () => {});
  const scan = new TableScan(engine, table, workshop);
  const [columns, hashes] = [await scan.columns(wanted), scan.rowHashes()];
  await workshop.pool.ready();
  await scan.run().finally(() => workshop.pool.close());
  return { columns, hashes };
}

const bytesOf = ({ buffer }) => Buffer.from(buffer).toString('base64');
const shown = ({ values, codes }) => `${(values ?? codes).constructor.name} ${(values ?? codes).join()}`;

async function expectAsDuckDb(engine, table, wanted, workers?) {
  const { columns, hashes } = await readWithWorkers(engine, table, wanted, workers);
  expect(columns.map(shown)).toEqual((await readColumns(engine, table, wanted)).map(shown));
  expect(bytesOf(hashes)).toBe(bytesOf(await readRowHashes(engine, table)));
}

describe('the workers read and hash a table as DuckDB does', () => {
  test.each(Object.keys(GAPS))('with gaps: %s', (gaps) =>
    withEngine({ threads: 1 }, async (engine) => {
      const table = await write(engine, 13_001, GAPS[gaps]);
      expect([...(await readLayouts(table)).keys()]).toEqual(Object.keys(NUMBERS));
      await expectAsDuckDb(engine, table, table.columns.slice(1));
    }),
  );

  test('on two workers', () =>
    withEngine({ threads: 1 }, async (engine) => {
      const table = await write(engine, 20_000);
      await expectAsDuckDb(engine, table, table.columns.slice(1), 2);
    }));

  test.each([0, 1, 9])('with %i rows, and all or few of the columns', (rows) =>
    withEngine({ threads: 1 }, async (engine) => {
      const table = await write(engine, rows);
      for (const first of [0, 10]) await expectAsDuckDb(engine, table, table.columns.slice(first));
    }),
  );

  test.each(['COMPRESSION zstd', 'PARQUET_VERSION v2', 'DICTIONARY_SIZE_LIMIT 8192'])(
    'written with %s',
    (option) =>
      withEngine({ threads: 1 }, async (engine) => {
        const first = await write(engine, 3000, GAPS.scattered);
        const table = { ...first, path: `${first.path}.parquet` };
        await engine.run(
          `COPY (FROM ${sqlText(first.path)}) TO ${sqlText(table.path)} (FORMAT parquet, ${option})`,
        );
        await expectAsDuckDb(engine, table, table.columns.slice(1));
      }),
  );
});

test('a damaged page is an error', () =>
  withEngine({ threads: 1 }, async (engine) => {
    const whole = await write(engine, 3000);
    const table = { ...whole, columns: whole.columns.filter(({ name }) => name === 'cents') };
    const [start, end] = (await readLayouts(table)).get('cents').spans;
    writeFileSync(table.path, readFileSync(table.path).fill(0xff, (start + end) >> 1, end));
    expect((await failure(readWithWorkers(engine, table, table.columns))).message).toMatch(/damaged/);
  }));

test('Snappy copies may overlap their output, with each width of distance', () => {
  const block = [
    22,
    2 << 2,
    ...Buffer.from('abc'),
    (3 << 2) | 1,
    3,
    (8 << 2) | 2,
    5,
    0,
    (2 << 2) | 3,
    19,
    0,
    0,
    0,
  ];
  const [input, output] = [
    Uint8Array.of(...block, ...new Uint8Array(SLACK_BYTES)),
    new Uint8Array(22 + SLACK_BYTES),
  ];
  expandSnappy(new DataView(input.buffer), 0, block.length, new DataView(output.buffer), 22);
  expect(Buffer.from(output.subarray(0, 22)).toString()).toBe('abc' + 'abcabca' + 'cabcacabc' + 'abc');
});
