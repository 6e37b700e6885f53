import * as arrow from 'apache-arrow';
import { compress } from 'lz4js';
import { expect, test } from 'vitest';
import { failure } from '../../support/lab.js';
import { read, rowsOf, STREAM } from './bodies.js';

const ipc = (columns, form?) => Buffer.from(arrow.tableToIPC(new arrow.Table(columns), form));
const amounts = (count) => ({ amount: arrow.makeVector(new Float64Array(count).fill(1)) });

/** Puts another number in place of each 64-bit `from`. */
function replaced(body, from, to) {
  const copy = Buffer.from(body);
  for (let at = 0; at + 8 <= copy.length; at += 4)
    if (copy.readBigInt64LE(at) === from) copy.writeBigInt64LE(to, at);
  expect(copy.equals(body)).toBe(false);
  return copy;
}

test('64-bit integers are numbers where that is exact, and times round down', async () => {
  const data = new BigInt64Array([1_709_251_199_999_999_999n, -1n]);
  const body = ipc({
    id: arrow.makeVector(new BigInt64Array([2n ** 53n - 1n, 2n ** 53n + 1n])),
    at: arrow.makeVector(arrow.makeData({ type: new arrow.TimestampNanosecond(), data })),
  });
  expect(await rowsOf('rest', body, STREAM)).toEqual([
    { id: 9007199254740991, at: '2024-02-29T23:59:59.999' },
    { id: '9007199254740993', at: '1969-12-31T23:59:59.999' },
  ]);
});

test('declared rows are held to the bytes, and then to the limit', async () => {
  const refusal = (body) => failure(read('rest', body, STREAM));
  for (const rows of [78n, 2n ** 31n, 2n ** 50n, -5n])
    expect((await refusal(replaced(ipc(amounts(77)), 77n, rows))).status).toBe(400);
  expect((await refusal(replaced(ipc(amounts(77)), 616n, 2n ** 40n))).message).toMatch(
    /more bytes than it has/,
  );
  expect((await refusal(ipc(amounts(101)))).status).toBe(413);
  const nulls = ipc({ amount: arrow.makeVector(arrow.makeData({ type: new arrow.Null(), length: 77 })) });
  expect((await refusal(replaced(nulls, 77n, 2n ** 40n))).status).toBe(413);
});

test("a compressed buffer's declared size is checked before it is allocated", async () => {
  const { readBuffers } = await import('../../../src/datasets/arrow/buffers.js');
  const content = new Uint8Array(4000).fill(7);
  const body = Buffer.concat([Buffer.alloc(8), compress(content)]);
  const batch = {
    buffers: [{ offset: 0, length: body.length }],
    compression: { type: arrow.CompressionType.LZ4_FRAME },
  };
  const reserved = [];
  const declaring = (size) => {
    body.writeBigInt64LE(size);
    return readBuffers(batch, body, (bytes) => reserved.push(bytes));
  };
  expect(declaring(4000n)).toEqual([content]);
  for (const size of [3999n, 2n ** 31n, -2n]) expect(() => declaring(size)).toThrow(/size that it declares/);
  expect(reserved).toEqual([4000, 3999]);
});

test('a long dictionary entry cannot be multiplied without end', async () => {
  const plan = arrow.vectorFromArray(Array(100).fill('x'.repeat(100_000)));
  expect((await failure(read('rest', ipc({ plan }), STREAM))).status).toBe(413);
});

test.each(['stream', 'file'])(
  'a %s with a huge number anywhere, or cut short, is read or refused',
  async (form) => {
    const whole = ipc({ ...amounts(2), plan: arrow.vectorFromArray(['basic', null]) }, form);
    const messages = new Set<string>();
    for (let at = 0; at + 4 <= whole.length; at += 4) {
      const body = Buffer.from(whole);
      body.writeInt32LE(0x7fff_fff0, at);
      for (const bytes of [body, whole.subarray(0, at + 1)]) {
        await read('rest', bytes, STREAM).catch((error) => {
          expect(error.status, error.message).toBe(400);
          messages.add(error.message);
        });
      }
    }
    expect([...messages].join()).toMatch(/metadata declares more than it holds/);
  },
);

test('Accept chooses the answer, and Arrow carries all of it', async () => {
  const explained = { score: 1, scoreKind: 'log-odds', scoreOf: 'b', base: 0.25 };
  const prediction = {
    label: 'b',
    probabilities: { a: 0.25, b: 0.75 },
    ...explained,
    contributions: { amount: 0.75 },
  };
  const answer = { id: 'x', model: 'm', version: 3, warnings: [], predictions: [prediction] };
  const written = async (body, type, accept) =>
    (await read('rest', body, type, { headers: { accept } })).write(answer, ['a', 'b']);
  const typeOf = async (...request) => (await written(...request)).headers['content-type'];
  expect(await typeOf(ipc(amounts(1)), STREAM, '*/*')).toBe(STREAM);
  expect(await typeOf(ipc(amounts(1)), STREAM, 'application/json')).toMatch(/json/);
  expect(await typeOf('amount\n1', 'text/csv', `${STREAM};q=0.5, application/json`)).toMatch(/json/);

  const table = arrow.tableFromIPC((await written({ instances: [{}] }, undefined, STREAM)).body);
  expect(table.get(0).toJSON()).toEqual({
    prediction: 'b',
    probability_a: 0.25,
    probability_b: 0.75,
    ...explained,
    contribution_amount: 0.75,
  });
  expect(Object.fromEntries(table.schema.metadata)).toEqual({
    id: 'x',
    model: 'm',
    version: '3',
    warnings: '[]',
  });
});
