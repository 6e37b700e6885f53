import { readFileSync } from 'node:fs';
import * as arrow from 'apache-arrow';
import { expect, test } from 'vitest';
import { read, rowsOf as requestRows, STREAM } from '../serving/formats/bodies.js';
import { failure, readTable } from '../support/lab.js';

const fixture = (name) => readFileSync(`test/fixtures/types/${name}`);

const VALUES = {
  ...{ d32: -2.79, d64: -2.79, d128: -2.79, d256: -2.79, coded: -2.79, half: 1.5, took: 90 },
  ...{ id: '1234567890123456789', u64: '18446744073709551615' },
  ...{ nanos: '1969-12-31T23:59:59.999999', zoned: '1970-01-01T01:00:00', day: '1969-12-31' },
  ...{
    clock: '23:59:59.999999999',
    utf8: 'é',
    bytes: 'a\\xFF',
    uuid: '80000000-0000-0000-0000-000000000005',
  },
  record: { prices: [-2.79, null], day: '2020-01-02' },
};

test.each(['both.arrows', 'both.parquet'])('each type of %s is read exactly', async (name) => {
  const [filled, empty] = await (await readTable(fixture(name))).read();
  expect(filled).toEqual(VALUES);
  expect(new Set(Object.values(empty))).toEqual(new Set([null]));
});

test('a request has the values of an upload, with times in milliseconds and their zone kept', async () => {
  const [row] = await requestRows('rest', fixture('both.arrows'), STREAM);
  expect(row).toEqual({
    ...VALUES,
    nanos: '1969-12-31T23:59:59.999',
    zoned: `${VALUES.zoned}Z`,
    record: null,
  });
});

test("Arrow's own types are read, and a time past the calendar is reported", async () => {
  const table = await readTable(fixture('arrow-only.arrows'));
  expect(await table.read(1)).toEqual([
    { wide: -2.79, hundreds: -300, interval: 'P1M2DT-0.000000005S', flag: true, never: null },
  ]);
  expect(table.warnings).toMatchObject([{ code: 'READ_AS_MISSING', column: 'never' }]);
});

test.each(['run-ends.arrows', 'periods.arrows', 'periods.parquet', 'wide-decimals.parquet'])(
  '%s is refused by its column',
  async (name) => {
    const refusal = { message: expect.stringContaining('"amount"'), details: { column: 'amount' } };
    expect(await failure(readTable(fixture(name)))).toMatchObject({ code: 'INVALID_FILE', ...refusal });
    if (name.endsWith('.arrows'))
      expect(await failure(read('rest', fixture(name), STREAM))).toMatchObject(refusal);
  },
);

test('long ids stay distinct where files hold them in different exact types', async () => {
  const integers = arrow.tableToIPC(new arrow.Table({ id: arrow.vectorFromArray([1234567890123456788n]) }));
  const table = await readTable({ files: { a: fixture('both.parquet'), b: integers } });
  expect((await table.read()).map(({ id }) => id)).toEqual([VALUES.id, null, '1234567890123456788']);
});

test('durations keep their unit, and files that are stacked meet in the finest', async () => {
  const parquet = await readTable(fixture('durations.parquet'));
  expect(parquet.columns.find(({ name }) => name === 'took').notation).toEqual({ durationUnit: 's' });
  const took = arrow.vectorFromArray([1500n], new arrow.DurationMillisecond());
  const files = { a: fixture('durations.parquet'), b: arrow.tableToIPC(new arrow.Table({ took })) };
  expect((await (await readTable({ files })).read()).map(({ took }) => took)).toEqual([90_000, null, 1500]);
});

test('Arrow batches of any lengths keep every cell in its row', async () => {
  const rowAt = (row) => ({
    n: row % 7 === 0 ? null : row - 9,
    x: row % 5 === 0 ? null : row / 8,
    text: row % 3 === 0 ? null : `a text too long to be inlined, with a \0 in it: ${row}`,
  });
  const types = { n: new arrow.Int32(), x: new arrow.Float32(), text: new arrow.Utf8() };
  const rows = Array.from({ length: 6000 }, (_, row) => rowAt(row));
  const tableOf = (part) =>
    new arrow.Table(
      Object.fromEntries(
        Object.entries(types).map(([name, type]) => [
          name,
          arrow.vectorFromArray(
            part.map((row) => row[name]),
            type,
          ),
        ]),
      ),
    );
  const [first, ...rest] = [
    rows.slice(0, 1),
    rows.slice(1, 2048),
    rows.slice(2048, 2050),
    rows.slice(2050),
  ].map(tableOf);
  const table = await readTable(arrow.tableToIPC(first.concat(...rest)));
  expect(await table.read(rows.length)).toEqual(rows);
});
