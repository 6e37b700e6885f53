import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import * as arrow from 'apache-arrow';
import { strFromU8, unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { generate, range, toCsv } from '../support/data.js';
import { failure, fit, readTable } from '../support/lab.js';
import { workbook, zip } from '../support/workbook.js';

const ROWS = [
  { name: 'Zoë', n: 1, x: 1.5, ok: true },
  { name: 'Bo', n: 2, x: null, ok: false },
  { name: 'Cy', n: 3, x: -0.25, ok: null },
];
const csv = toCsv(ROWS);
const names = Object.keys(ROWS[0]);
const grid = [names, ...ROWS.map(Object.values)];
const columns = Object.fromEntries(names.map((name) => [name, ROWS.map((row) => row[name])]));
const arrowTable = new arrow.Table({
  name: arrow.vectorFromArray(columns.name),
  n: arrow.vectorFromArray(columns.n, new arrow.Int16()),
  x: arrow.vectorFromArray(columns.x, new arrow.Float32()),
  ok: arrow.vectorFromArray(columns.ok),
});
const parquetOf = async (rows) => readFileSync((await readTable(rows)).table.path);
const lines = (rows) => rows.map((row) => `${JSON.stringify(row)}\r\n`).join('');

test.each(
  Object.entries({
    JSON: JSON.stringify(ROWS),
    'indented JSON in UTF-16': Buffer.from(`\ufeff${JSON.stringify(ROWS, null, 2)}`, 'utf16le'),
    'JSON with a record on each line': `[\n${ROWS.map((row) => JSON.stringify(row)).join(',\n')}\n]`,
    'JSON Lines, with absent keys and a blank line': `${lines(ROWS).replace('"x":null,', '')}\n`,
    'JSON in a wrapper': JSON.stringify({ count: 3, links: [{ self: 'x' }], data: ROWS }),
    'JSON by columns': JSON.stringify(columns),
    "pandas's default JSON": JSON.stringify(
      Object.fromEntries(names.map((name) => [name, { ...columns[name] }])),
    ),
    "pandas's split JSON": JSON.stringify({ columns: names, index: [0, 1, 2], data: grid.slice(1) }),
    'JSON keyed by row': JSON.stringify({ ...ROWS }),
    'JSON lists under a header': JSON.stringify(grid),
    'an Arrow stream': arrow.tableToIPC(arrowTable, 'stream'),
    'an Arrow file': arrow.tableToIPC(arrowTable, 'file'),
    xlsx: workbook([{ name: 'Data', rows: grid }]),
    'xlsx with a title, a margin and a hidden sheet': workbook([
      {
        name: 'Old',
        rows: [
          ['a', 'b'],
          [1, 2],
        ],
        hidden: true,
      },
      { name: 'Data', rows: [['Report'], [], ...grid.map((row) => [null, ...row])] },
    ]),
    gzip: gzipSync(csv),
    'gzip of two members': Buffer.concat([gzipSync(csv.slice(0, 20)), gzipSync(csv.slice(20))]),
    "zip with a Mac's clutter": zip({
      'a/data.csv': csv,
      '__MACOSX/a/._data.csv': '\0\0',
      'a/.DS_Store': '\0',
    }),
    'zip of gzip of JSON': zip({ 'data.json.gz': gzipSync(JSON.stringify(ROWS)) }),
  }),
)('%s gives the same table as CSV', async (_name, content) => {
  const table = await readTable(content);
  expect(table.types).toEqual({ name: 'string', n: 'integer', x: 'number', ok: 'boolean' });
  expect([await table.read(), table.warnings]).toEqual([ROWS, []]);
});

test('a workbook keeps dates, times and long numbers, and has sheets to choose from', async () => {
  const cells = [
    ['day', 'at', 'clock', 'id', 'x'],
    [{ serial: 45351 }, { serial: 45351.34375 }, { serial: 0.75 }, 12345678901234567890n, '1.234'],
  ];
  const file = workbook([
    { name: 'Notes', rows: [['Read me']] },
    { name: 'Data', rows: cells },
    { name: 'More', rows: grid },
  ]);
  const table = await readTable(file);
  expect(await table.read()).toEqual([
    { day: '2024-02-29', at: '2024-02-29T08:15:00', clock: '18:00:00', id: '12345678901234567890', x: 1.234 },
  ]);
  expect(table).toMatchObject({
    detected: [{ format: 'xlsx', sheet: 'Data' }],
    warnings: [{ code: 'OTHER_SHEETS' }, { code: 'LONG_INTEGERS' }],
  });
  for (const sheet of ['more', '3']) expect(await (await readTable(file, { sheet })).read()).toEqual(ROWS);
  expect((await failure(readTable(file, { sheet: 'Dta' }))).message).toMatch(/Did you mean "Data"/);
});

test('many files are one table, matched by name, with their differences reported', async () => {
  const files = {
    '1.csv': toCsv(ROWS.slice(0, 1)),
    '2.csv': 'OK;N;Name;extra\r\nFALSE;2;Bo;e\r\n',
    '3.parquet': await parquetOf(ROWS.slice(2)),
    '4.csv': 'name,n,x,ok\n',
    '5.csv': '',
    'README.txt': 'About these files',
  };
  for (const content of [{ files }, zip(Object.fromEntries(Object.entries(files).reverse()))]) {
    const table = await readTable(content);
    expect(await table.read()).toEqual(ROWS.map((row) => ({ ...row, extra: row.n === 2 ? 'e' : null })));
    expect(table.detected.map(({ file }) => file)).toEqual(['1.csv', '2.csv', '3.parquet', '4.csv']);
    expect(table.warnings.map(({ code, column }) => column ?? code)).toEqual([
      'FILES_SKIPPED',
      'FILES_SKIPPED',
      'x',
      'extra',
    ]);
  }
  expect((await failure(readTable({ files: { 'a.csv': csv, 'b.csv': 'p,q\n1,2\n' } }))).message).toMatch(
    /"b.csv" shares no column/,
  );
  expect((await failure(readTable({ files: { 'a.csv': csv, 'b.csv': `${csv}x\n` } }))).message).toMatch(
    /"b.csv" has 1 broken row: line 5/,
  );
});

test('a type is judged over all the files, which stay in order', async () => {
  const files = Object.fromEntries(
    range(120).map((n) => [
      `${n}.csv`,
      `n,day,x\n${n},01/${n === 119 ? 13 : '02'}/2024,${n === 70 ? 0.5 : 1}\n`,
    ]),
  );
  const table = await readTable({ files });
  expect(table.types).toEqual({ n: 'integer', day: 'date', x: 'number' });
  expect((await table.read()).map(({ n }) => n)).toEqual(range(120));
});

test('a nested column is kept as it is, and is no default feature; long JSON ids stay exact', async () => {
  const rows = generate(60, (random, row) => ({
    x: random.next(),
    tags: row % 3 ? ['a', row] : null,
    place: { 'a/b': { c: row % 2 } },
    y: row % 2,
  }));
  const table = await readTable(lines(rows));
  const flattened = rows.map((row) => ({ ...row, 'place.a/b.c': row.y }));
  expect(await table.read()).toEqual(flattened);
  expect(await (await readTable(readFileSync(table.table.path))).read()).toEqual(flattened);
  const trained = await fit(table, { target: 'y' });
  expect([trained.spec.features, trained.codes.filter((code) => code === 'NESTED_COLUMN').length]).toEqual([
    ['x', 'place.a/b.c'],
    2,
  ]);

  const listed = new arrow.Table({
    list: arrow.vectorFromArray([[1, 2], null], new arrow.List(new arrow.Field('item', new arrow.Int32()))),
    id: arrow.vectorFromArray([2n ** 60n, 1n]),
    clock: arrow.vectorFromArray([3720, 0], new arrow.TimeSecond()),
  });
  expect((await (await readTable(arrow.tableToIPC(listed))).read())[0]).toEqual({
    list: [1, 2],
    id: '1152921504606846976',
    clock: '01:02:00',
  });
  expect(await (await readTable('[{"id": 12345678901234567890123, "__proto__": 1}]')).read()).toEqual([
    JSON.parse('{"id": "12345678901234567890123", "__proto__": 1}'),
  ]);
});

test('a broken JSON line is refused by number, or skipped', async () => {
  const file = '{"a": 1}\n\n{"a": \n{"a": 3}\n';
  expect(await failure(readTable(file))).toMatchObject({ code: 'BAD_ROW', details: { line: 3 } });
  expect(await failure(readTable(`# note\n${file}`))).toMatchObject({
    code: 'BAD_ROW',
    details: { line: 1 },
  });
  expect(await readTable(file, { badRows: 'skip' })).toMatchObject({
    rows: 2,
    warnings: [{ code: 'BAD_ROWS_SKIPPED' }],
  });
});

const linked = zip({ 'link.csv': [Buffer.from('elsewhere.csv'), { os: 3, attrs: 0o120777 << 16 }] });

test.each([
  ['cut gzip', gzipSync(csv).subarray(0, -6), /not whole gzip/],
  ['cut zip', zip({ 'a.csv': csv }).subarray(0, -9), /not whole zip/],
  [
    'cut Arrow',
    arrow.tableToIPC(arrowTable, 'file').subarray(0, -30),
    /not whole Arrow IPC: it is cut short/,
  ],
  ['cut JSON', JSON.stringify(ROWS).slice(0, -9), /not whole JSON/],
  ['a list of plain values', '[1, 2, 3]', /list of records/],
  ['an empty list', '[]', /no records/],
  ['a header alone', 'a,b\n', /no rows/],
  ['blank lines alone', '\n \n', /no rows/],
  ['binary noise', Buffer.from(generate(2000, (random) => random.below(256))), /not a table/],
  ['a web page', '<!DOCTYPE html><html>', /HTML/],
  ['a cut xls', Buffer.from('d0cf11e0a1b11ae1', 'hex'), /not whole xls/],
  ['an empty zip', zip({}), /holds no table/],
  ['a link in a zip', linked, /the link "link.csv"/],
  ['a path out of a zip', zip({ '../../a.csv': csv }), /invalid relative path/],
  ['archives without end', range(5).reduce((inner) => gzipSync(inner), csv), /within 3 others/],
])('%s is refused with the cause', async (_name, content, message) => {
  const error = await failure(readTable(content));
  expect(error).toMatchObject({ code: 'INVALID_FILE', message: expect.stringMatching(message) });
  expect(error.message).not.toContain('modelyard-test');
});

test('archives are held to the limits on entries and expanded size', async () => {
  const big = `a\n${'1\n'.repeat(50_000)}`;
  for (const archive of [gzipSync(big), zip({ 'a.csv': big })]) {
    expect(await failure(readTable(archive, {}, { maxExpandedBytes: 100_000 }))).toMatchObject({
      status: 413,
      message: expect.stringContaining('--max-expanded-bytes'),
    });
  }
  expect(
    await failure(readTable(zip({ a: csv, b: csv, c: csv }), {}, { maxArchiveEntries: 2 })),
  ).toMatchObject({ status: 413 });
  const zeros = gzipSync(Buffer.alloc(2 ** 24, 'a'));
  expect((await failure(readTable(Buffer.concat(range(64).map(() => zeros))))).message).toMatch(
    /800 times its size/,
  );
});

test('within a nested value, NaN is null and a long id is text; a duration keeps its days', async () => {
  expect(await (await readTable('[{"l": [1, NaN, "NaN", 1234567890123456789]}]')).read()).toEqual([
    { l: [1, null, 'NaN', '1234567890123456789'] },
  ]);
  expect(
    await (await readTable(workbook([{ name: 'S', rows: [['took'], [{ serial: 1.25, style: 2 }]] }]))).read(),
  ).toEqual([{ took: '30:00:00' }]);
});

test('a workbook is refused if its addresses span far more than it holds', async () => {
  const parts = unzipSync(workbook([{ name: 'Data', rows: grid }]));
  const sheet = 'xl/worksheets/sheet0.xml';
  const ending = (row) =>
    readTable(zip({ ...parts, [sheet]: strFromU8(parts[sheet]).replace('</sheetData>', `${row}$&`) }));
  for (const [row, message] of [
    ['<row r="999999999"/>', /a cell at "999999999"/],
    ['<row r="9"><c r="ZZZZZZZ9"><v>1</v></c></row>', /a cell at "ZZZZZZZ9"/],
    ['<row r="99999"><c r="XFD99999"><v>1</v></c></row>', /nearly all empty/],
  ])
    expect((await failure(ending(row))).message).toMatch(message);
  expect((await ending('<row r="99999"><c r="XFD99999" s="1"/></row>')).rows).toBe(3);
});
