import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { Header } from 'tar';
import { expect, test } from 'vitest';
import { failure, readTable, rowsOf } from '../support/lab.js';
import { zip } from '../support/workbook.js';

const CSV = 'a,b\n1,x\n2,y\n';
const ROWS = [
  { a: 1, b: 'x' },
  { a: 2, b: 'y' },
];
const [bzip2, zstd] = ['bz2', 'zst'].map((end) => readFileSync(`test/fixtures/types/two-streams.csv.${end}`));

function tar(files, fields = {}) {
  const entries = Object.entries<string>(files).map(([path, content]) => {
    const entry = Buffer.alloc(512 + Math.ceil(content.length / 512) * 512);
    new Header({ path: `./${path}`, type: 'File', size: content.length, ...fields }).encode(entry);
    entry.write(content, 512);
    return entry;
  });
  return Buffer.concat([...entries, Buffer.alloc(1024)]);
}

test.each([
  [['bzip2'], bzip2],
  [['zstd'], zstd],
  [['gzip', 'tar'], gzipSync(tar({ 'a.csv': CSV, '._a.csv': '\0' }))],
])('%s is unpacked, within the limit', async (archives, content) => {
  const table = await readTable(content);
  expect([await table.read(), table.detected[0].archives]).toEqual([ROWS, archives]);
  expect((await failure(readTable(content, {}, { maxExpandedBytes: 10 }))).code).toBe('TOO_LARGE');
});

test('a tar archive is held to the limit on entries', async () => {
  const error = await failure(readTable(tar({ a: CSV, b: CSV }), {}, { maxArchiveEntries: 1 }));
  expect(error.message).toMatch(/--max-archive-entries/);
});

test('folders named key=value are columns, and markers are not tables', async () => {
  const files = {
    'out/_SUCCESS': '',
    'out/_committed_17': '{"added":["part-0.csv"]}',
    'out/_temporary/0/part-9.csv': 'a\n9\n',
    "out/year=2023/city=L'Aquila%2FAQ/a=7/part-0.csv": 'a\n1\n',
    'out/year=2024/city=__HIVE_DEFAULT_PARTITION__/a=7/x=1.csv': 'a\n2\n',
  };
  for (const content of [{ files }, zip(files), tar(files)]) {
    const table = await readTable(content);
    expect(await table.read()).toEqual([
      { a: 1, year: 2023, city: "L'Aquila/AQ" },
      { a: 2, year: 2024, city: null },
    ]);
    expect(table.warnings).toEqual([]);
  }
});

test.each([
  ['bzip2: it is cut short', bzip2.subarray(0, -10)],
  ['not whole zstd', zstd.subarray(0, -2)],
  ['zstd: it is damaged', Buffer.concat([zstd, Buffer.from('not a frame')])],
  ['not whole tar', tar({ a: CSV }).subarray(0, 515)],
  ['tar: it is cut short', tar({ a: CSV, b: CSV }).subarray(0, 1024)],
  ['link or special file "a"', tar({ a: '' }, { type: 'SymbolicLink', linkpath: 'b' })],
  ['Delta Lake', zip({ 't/_delta_log/00000000000000000000.json': '{}', 't/a.csv': CSV })],
  ['Iceberg', { files: { 'metadata/v1.metadata.json': '{}', 'data/a.csv': CSV } }],
  ['Hudi', tar({ '.hoodie/hoodie.properties': 'a=b', 'a.csv': CSV })],
  ['ARFF', `${'% a long comment\n'.repeat(100)}\n@RELATION r\n@attribute a numeric\n@data\n1\n`],
  ['Python dictionaries', "{'a': 1, 'b': 'x'}\n{'a': 2, 'b': 'y'}\n"],
  ['XML', '<rows>\n <row a="1"/>\n</rows>'],
  ['SQL dump', '-- made today\n\nCREATE TABLE t (a int);'],
  ['Avro', 'Obj\x01\x04\x14avro.codec'],
  ['ORC', 'ORC\n\x0b\n\x03\0\0'],
  ['pickle', Buffer.from('80049505', 'hex')],
])('"%s" is the cause that a refusal gives', async (cause, content) => {
  expect(await failure(readTable(content))).toMatchObject({
    code: 'INVALID_FILE',
    message: expect.stringContaining(cause),
  });
});

test.each(['ORC\tb', '<DATE>\t<TIME>', 'PGDMP\tb', 'BZh9\tb'])(
  'a header of %j names no format',
  async (header) => {
    expect(await rowsOf(`${header}\n1\t2\n`)).toHaveLength(1);
  },
);

test("R's write.table is read, whatever its text holds", async () => {
  expect(await rowsOf('"a" "b"\n"p, q" "x; y"\n"r, s" "z"\n')).toEqual([
    { a: 'p, q', b: 'x; y' },
    { a: 'r, s', b: 'z' },
  ]);
  expect((await rowsOf('"a" "b"\n"say \\"hi there\\" now" 1\n"x" 2\n'))[0].a).toBe('say "hi there" now');
  expect((await rowsOf('a b\n1 u 2.5\n2 v 1.5\n3 w 2\n'))[1]).toMatchObject({ a: 'v', b: 1.5 });
});

test('bytes after the end of a zip are ignored, and a zip that is cut short is still refused', async () => {
  const whole = Buffer.from(zip({ 'a.csv': CSV }));
  expect(await rowsOf(Buffer.concat([whole, Buffer.from('\n')]))).toEqual(ROWS);
  expect(await failure(readTable(whole.subarray(0, -1)))).toMatchObject({ code: 'INVALID_FILE' });
});
