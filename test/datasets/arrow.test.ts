import { readFileSync } from 'node:fs';
import * as arrow from 'apache-arrow';
import { expect, test } from 'vitest';
import { readBuffers } from '../../src/datasets/arrow/buffers.js';
import { range } from '../support/data.js';
import { failure, readTable, rowsOf } from '../support/lab.js';

const ipc = (columns) => Buffer.from(arrow.tableToIPC(new arrow.Table(columns)));

/** Puts another number in place of each 64-bit 77. */
function declaring(file, count) {
  const copy = Buffer.from(file);
  for (let at = 0; at + 8 <= copy.length; at += 4)
    if (copy.readBigInt64LE(at) === 77n) copy.writeBigInt64LE(count, at);
  return copy;
}

test.each(['plain.arrows', 'lz4.arrow', 'zstd.arrows'])(
  "pyarrow's %s is read as it was written",
  async (name) => {
    const rows = await rowsOf(readFileSync(`test/fixtures/arrow/${name}`));
    expect(rows.map(({ amount }) => amount)).toEqual(
      range(40).map((row) => (row % 7 === 3 ? null : row / 4)),
    );
    expect(rows[29]).toEqual({
      ...{
        amount: 7.25,
        plan: 'café',
        note: 'note 29 longlonglonglong',
        text: 'text 2',
        flag: false,
        price: 7.25,
      },
      ...{
        at: '1970-01-02T05:00:00',
        list: [29, 29],
        pair: [29, -29],
        record: { n: 29, s: 'x' },
        map: { k: 29 },
      },
      ...{ either: 'odd', nothing: null },
    });
  },
);

test("an upload's declared rows are held to its bytes, within lists too", async () => {
  const numbers = ipc({ amount: arrow.makeVector(new Float64Array(77)) });
  const list = new arrow.List(new arrow.Field('item', new arrow.Int32()));
  const lists = ipc({ list: arrow.vectorFromArray([range(77)], list) });
  for (const file of [declaring(numbers, 2n ** 40n), declaring(lists, 2n ** 30n)])
    expect((await failure(readTable(file))).message).toMatch(/not whole Arrow IPC: a column has fewer bytes/);
});

test('cells that take no bytes count towards what an upload expands to', async () => {
  const nulls = ipc({ amount: arrow.makeVector(arrow.makeData({ type: new arrow.Null(), length: 77 })) });
  expect((await failure(readTable(declaring(nulls, 2n ** 30n)))).message).toMatch(/800 times its size/);
  const repeated = ipc({ plan: arrow.vectorFromArray(Array(100).fill('x'.repeat(10_000))) });
  expect((await failure(readTable(repeated, {}, { maxExpandedBytes: 100_000 }))).code).toBe('TOO_LARGE');
});

// Each frame declares 64 bytes.
test.each([
  // One block of 98,047 matches, each of at least 65,539 bytes.
  ['ZSTD', '28b52ffd2040' + '550000' + '0861' + 'ffffff' + '54000034' + '01'],
  // A literal, and then a match of over 25,000 bytes.
  ['LZ4_FRAME', '04224d18404000' + '6a000000' + '1f610100' + 'ff'.repeat(100) + '0000' + '00000000'],
])('a %s frame that orders more than it declares is refused', (codec, frame) => {
  const body = Buffer.from(`4000000000000000${frame}`, 'hex');
  const batch = {
    buffers: [{ offset: 0, length: body.length }],
    compression: { type: arrow.CompressionType[codec] },
  };
  expect(() => readBuffers(batch, body, () => undefined)).toThrow(/size that it declares/);
});
