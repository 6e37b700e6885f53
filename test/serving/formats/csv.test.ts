import { deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { readPlainCsv } from '../../../src/serving/formats/plain-csv.js';
import { failure } from '../../support/lab.js';
import { CONTEXT, read, rowsOf } from './bodies.js';

const CLEAN = 'amount,plan\n1234.5,café\n,basic\n';
const ROWS = [
  { amount: 1234.5, plan: 'café' },
  { amount: null, plan: 'basic' },
];

test.each([
  ['clean', CLEAN],
  ['a byte-order mark and CRLF', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
  ['UTF-16 with tabs', iconv.encode(CLEAN.replaceAll(',', '\t'), 'utf-16be', { addBOM: true })],
  ['a code page', iconv.encode(CLEAN, 'windows-1252')],
  ['semicolons and decimal commas', 'amount;plan\n1.234,5;café\n#N/A;basic'],
  ['a sep= line', 'sep=|\namount|plan\n1234.5|café\n|basic'],
  [
    'a title, thousands and padding',
    'Plans, by amount\n\namount,plan,\n"$1,234.50", "café" ,\n\n,basic,\n,,\n',
  ],
])('%s', async (_, body) => {
  expect(await rowsOf('rest', body, 'text/csv')).toEqual(ROWS);
});

test('1.234 is read as the file shows, and left to the model where it does not', async () => {
  const amountIn = async (body) => (await rowsOf('rest', body, 'application/csv'))[0].amount;
  expect(await amountIn('amount,plan\n1.234,a')).toBe('1.234');
  expect(await amountIn('amount;plan\n1.234;a\n0,5;b')).toBe(1234);
  expect(await amountIn('amount;plan\n1,234;a')).toBe('1,234');
  expect(await amountIn('amount;plan;other\n1,234;a;0,5')).toBe(1.234);
  expect(await amountIn('amount;plan\n1,234%;a\n0,5%;b')).toBe('1.2340%');
  expect(await amountIn('amount;plan\n1.234;a')).toBe('1.234');
});

test('a local date is read only where day and month cannot be swapped', async () => {
  const inputs = [{ name: 'day', type: 'timestamp' }];
  const first = async (body) => (await rowsOf('rest', body, 'text/csv', { inputs }))[0].day;
  expect(await first('day\n01/02/2024\n13/02/2024')).toBe('2024-02-01T00:00:00');
  expect(await first('day\n01/02/2024')).toBe('01/02/2024');
});

test.each([
  ['amount,plan\n1,"two\nlines"\n\n2,a,b\n', 'BAD_ROW', /line 5 has more than 2 cells/],
  ['Title\namount,plan\n1,a\n2\n', 'BAD_ROW', /line 4 has fewer than 2 cells/],
  ['amount,plan\n1,a\n\n2,"b\n3,c\n', 'BAD_ROW', /line 4 has a quote/],
  ['amount,plan\n', 'INVALID_REQUEST', /no rows/],
  ['amount,amount\n1,2', 'INVALID_REQUEST', /"amount" is given twice/],
  ['1,basic\n2,basic', 'NO_KNOWN_COLUMNS', /header row/],
  [`amount\n${'1\n'.repeat(101)}`, 'TOO_LARGE', /100 rows/],
])('refuses %j', async (body, code, message) => {
  expect(await failure(read('rest', body, 'text/csv'))).toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
});

test('the query gives the options and the ids', async () => {
  const query = { idColumn: 'ref', threshold: 0.2 };
  const { request } = await read('rest', 'ref,amount\n007,1', 'text/csv', { query });
  expect(request).toEqual({ instances: [{ amount: 1 }], ids: ['007'], threshold: 0.2 });
  expect((await failure(read('rest', 'ref,amount\n,1', 'text/csv', { query }))).message).toMatch(
    /Row 0 has no id/,
  );
});

test('a compressed body is expanded, up to the limit', async () => {
  const sent = (coding, body) =>
    rowsOf('rest', body, 'text/csv', { headers: { 'content-encoding': coding } });
  expect(await sent('gzip', gzipSync(CLEAN))).toEqual(ROWS);
  expect(await sent('deflate', deflateSync(CLEAN))).toEqual(ROWS);
  expect(await sent('deflate', deflateRawSync(CLEAN))).toEqual(ROWS);
  expect((await failure(sent('gzip', CLEAN))).status).toBe(400);
  expect((await failure(sent('gzip', gzipSync(Buffer.alloc(2 << 20))))).status).toBe(413);
});

test.each([
  ['a header that starts with #', '# amount,plan\n1,a\n2,b\n', [1, 2]],
  ['a header that joining repeated', 'amount,plan\n1,a\namount,plan\n2,b\n', [1, 2]],
  ["R's row names", 'amount\tplan\n1\t5\ta\n2\t6\tb\n3\t7\tc\n', [5, 6, 7]],
  ['an empty row between others', 'amount,plan\n1,a\n,\n2,b\n,\n', [1, null, 2]],
  ['an empty row under a title', 'Plans\n\namount,plan\n,\n1,a\n\n,\n,\n2,b\n,\n', [null, 1, null, null, 2]],
  ['a note below', 'amount,plan\n1,a\n2,b\n,\nSource: accounts,\n', [1, 2]],
  ['a version beside a number', 'amount,plan\n1.259,3.1\n', ['1.259']],
  ['a header that only the names show', 'north,south\nplan,amount\na,NA\nb,NA\n', [null, null]],
  ['a column that an upload finds ambiguous', 'Plans\namount;day\n1,259;01/02/2024\n', ['1,259']],
])('%s, plain and in gzip', async (_, body, amounts) => {
  for (const sent of [body, gzipSync(body)])
    expect((await rowsOf('rest', sent, 'text/csv')).map(({ amount }) => amount)).toEqual(amounts);
});

test.each([
  ['amount\n1\n-\n2', 'READ_AS_MISSING'],
  ['day\n2024-01-31T10:00:00-07:00\n2024-01-31T10:00:00', 'MIXED_TIME_ZONES'],
  ['amount;plan\n1,259;a', 'AMBIGUOUS_NUMBER'],
])('%j gets the warning %s', async (body, code) => {
  const inputs = [...CONTEXT.inputs, { name: 'day', type: 'timestamp' }];
  const { write } = await read('rest', body, 'text/csv', { inputs });
  expect(JSON.parse(write({ warnings: [] }).body).warnings).toMatchObject([{ code }]);
});

test.each([
  'amount,plan\n1.259,3.10\n007,NA\n',
  ',amount,plan,day\n0,12%,?,2024-01-31T10:00:00-07:00\n1,N/A, x ,2024-02-01T09:00Z\n',
  'amount;plan;day\n1,259;007;01/02/2024\n2;"a;""b""";03/04/2024\n',
  'amount|plan|day|other\n1,259|a|01/02/2024|13/02/2024\n||01/03/2024|\n',
])('the fast path reads %j as the ingest does', async (body) => {
  const inputs = [...CONTEXT.inputs, { name: 'day', type: 'timestamp' }];
  expect(readPlainCsv(Buffer.from(body), { ...CONTEXT, inputs })).toBeDefined();
  const [fast, slow] = await Promise.all(
    [body, gzipSync(body)].map((sent) => read('rest', sent, 'text/csv', { inputs })),
  );
  expect(fast.request).toEqual(slow.request);
  expect(fast.write({ warnings: [] })).toEqual(slow.write({ warnings: [] }));
});
