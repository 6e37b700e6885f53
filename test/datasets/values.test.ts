import fc from 'fast-check';
import { expect, test } from 'vitest';
import { generate, range } from '../support/data.js';
import { failure, fit, readTable } from '../support/lab.js';

const fileOf = (cells, delimiter = ',') =>
  `n${delimiter}v\n${cells.map((cell, row) => `${row}${delimiter}"${cell}"\n`).join('')}`;

async function column(cells, { delimiter = ',', ...options } = {}) {
  const table = await readTable(fileOf(cells, delimiter), options);
  const last = await table.read(20, Math.max(0, cells.length - 20));
  return {
    type: table.types.v,
    values: last.map(({ v }) => v),
    codes: table.warnings.map(({ code }) => code),
  };
}

test.each([
  [['1', '+2', '-3', ' 4 '], 'integer', [1, 2, -3, 4]],
  [['1.5', '.5', '1e3', '-2.E-2', '0', '−7'], 'number', [1.5, 0.5, 1000, -0.02, 0, -7]],
  [['1,5', '-0,25', '3', '1,5E+03'], 'number', [1.5, -0.25, 3, 1500]],
  [['1,234', '12,345,678', '950'], 'integer', [1234, 12_345_678, 950]],
  [['1,234', '950'], 'integer', [1234, 950]],
  [['1.234', '950'], 'number', [1.234, 950]],
  [['1,234.50', '12,34,567.1'], 'number', [1234.5, 1_234_567.1]],
  [['1.234,5', '-7'], 'number', [1234.5, -7]],
  [['1 234,5', '2\u00a0000', '3\u202f000'], 'number', [1234.5, 2000, 3000]],
  [["1'234.5"], 'number', [1234.5]],
  [['$1,200.50', '-$3', '($4.25)', '$-1', '7'], 'number', [1200.5, -3, -4.25, -1, 7]],
  [['12,5 €', '3 €', '4-'], 'number', [12.5, 3, -4]],
  [['12%', '7.5 %'], 'number', [12, 7.5]],
  [['9007199254740991', '1'], 'integer', [9007199254740991, 1]],
  [['TRUE', 'false', 'True'], 'boolean', [true, false, true]],
  [['Yes', 'No'], 'string', ['Yes', 'No']],
  [['2024-02-29', '2024-3-1'], 'date', ['2024-02-29', '2024-03-01']],
  [['01/02/2024', '13/02/2024'], 'date', ['2024-02-01', '2024-02-13']],
  [['01/02/2024', '2/13/2024'], 'date', ['2024-01-02', '2024-02-13']],
  [['01.02.2024', '03.04.24'], 'date', ['2024-02-01', '2024-04-03']],
  [['1/1/2024', '2/2/2024'], 'date', ['2024-01-01', '2024-02-02']],
  [['2024/01/02'], 'date', ['2024-01-02']],
  [
    ['5-Jan-99', '12 March 2024', 'Jun 12 1998', 'May 3, 2020'],
    'date',
    ['1999-01-05', '2024-03-12', '1998-06-12', '2020-05-03'],
  ],
  [
    ['1/13/2024 12:05 AM', '1/2/2024 1:05:09 pm', '1/3/2024'],
    'timestamp',
    ['2024-01-13T00:05:00', '2024-01-02T13:05:09', '2024-01-03T00:00:00'],
  ],
  [
    ['2024-01-31T08:15Z', '2024-01-31 08:15:00 +0530', '2024-01-31 08:15:00.5 UTC', '2024-01-31T01:00-02:00'],
    'timestamp',
    ['2024-01-31T08:15:00', '2024-01-31T02:45:00', '2024-01-31T08:15:00.5', '2024-01-31T03:00:00'],
  ],
  [['1.2.10', '1.10.12'], 'string', ['1.2.10', '1.10.12']],
  [
    ['1', 'NA', 'N/A', '?', 'NULL', 'nan', ' ', '#N/A'],
    'integer',
    [1, null, null, null, null, null, null, null],
  ],
  [['a', '?', 'NULL', 'NA', 'None', '-'], 'string', ['a', null, null, 'NA', 'None', '-']],
])('%j is %s', async (cells, type, values) =>
  expect(await column(cells)).toEqual({ type, values, codes: [] }),
);

test.each([
  [['007', '12'], 'LEADING_ZEROS'],
  [['1.5', '007'], 'LEADING_ZEROS'],
  [['9007199254740993', '1'], 'LONG_INTEGERS'],
  [['123456789012345678901234567890'], 'LONG_INTEGERS'],
  [['1', '2', '3', 'many'], 'MIXED_TYPES'],
  [['1.5', '2.5', '3.5', '1_000'], 'MIXED_TYPES'],
  [['$1', '$2', '€3'], 'MIXED_TYPES'],
  [['13/01/2024', '01/13/2024'], 'MIXED_TYPES'],
  [['2024-01-01', '2024-01-02', '2023-02-29'], 'MIXED_TYPES'],
])('%j is kept exactly, with %s', async (cells, code) =>
  expect(await column(cells)).toEqual({ type: 'string', values: cells, codes: [code] }),
);

test('a dash, an error or an infinity among numbers is missing, with a warning', async () => {
  expect(await column(['1.5', '-', '#DIV/0!', 'inf'])).toEqual({
    type: 'number',
    values: [1.5, null, null, null],
    codes: ['READ_AS_MISSING'],
  });
});

test.each([
  ['7', '7.5', 'number', 7.5],
  ['7', 'seven', 'string', 'seven'],
  ['7', '007', 'string', '007'],
  ['7.5', '007', 'string', '007'],
  ['7.5', '1_0', 'string', '1_0'],
  ['7', '1,5', 'number', 1.5],
  ['7', '1,500', 'integer', 1500],
  ['7', '9007199254740993', 'string', '9007199254740993'],
  ['7', 'NA', 'integer', null],
  ['', '2.5', 'number', 2.5],
  ['true', 'maybe', 'string', 'maybe'],
  ['1,250', '1,25', 'number', 1.25],
  ['2024-01-02', '2024-01-02 03:04', 'timestamp', '2024-01-02T03:04:00'],
  ['01/02/2024', '01/13/2024', 'date', '2024-01-13'],
  ['01/01/2024', '13/01/2024', 'date', '2024-01-13'],
])('after many of %j, a last %j makes the column %s', async (usual, last, type, value) => {
  const read = await column([...range(9000).map(() => usual), last]);
  expect([read.type, read.values.at(-1)]).toEqual([type, value]);
  if (type === 'string') expect(read.values[0]).toBe(usual);
});

test('what is truly ambiguous is refused with the option that settles it; another column may settle it too', async () => {
  const dates = ['01/02/2024', '03/04/2024'];
  expect((await failure(column(dates))).message).toMatch(
    /"v", "01\/02\/2024" could be 2024-02-01 \(pass dateFormat=dmy\) or 2024-01-02 \(pass dateFormat=mdy\)/,
  );
  expect(await failure(column([...range(9000).map(() => '01/01/2024'), '01/02/2024']))).toMatchObject({
    code: 'AMBIGUOUS_FILE',
  });
  for (const dateFormat of ['mdy', '%m/%d/%Y', 'MM/DD/YYYY'])
    expect((await column(dates, { dateFormat })).values).toEqual(['2024-01-02', '2024-03-04']);
  expect(await (await readTable('a,b\n01/02/2024,30/01/2024\n')).read()).toEqual([
    { a: '2024-02-01', b: '2024-01-30' },
  ]);

  expect((await failure(column(['1.234', '2.345'], { delimiter: ';' }))).message).toMatch(
    /1.234 \(pass decimal=.\) or 1234 \(pass decimal=,\)/,
  );
  expect(await failure(column([...range(9000).map(() => '7'), '1.234'], { delimiter: ';' }))).toMatchObject({
    code: 'AMBIGUOUS_FILE',
  });
  expect((await column(['1.234'], { delimiter: ';', decimal: ',' })).values).toEqual([1234]);
  expect((await column(['1.200', '950'], { delimiter: ';' })).values).toEqual([1200, 950]);
  expect(await (await readTable('a;b;c\n1.234;0,5;1,234\n')).read()).toEqual([{ a: 1234, b: 0.5, c: 1.234 }]);
});

test('NA is missing in text when numeric columns use it, however far down, except among two-letter codes', async () => {
  const table = await readTable(`x,sex,land\n1,NA,NA\n${'2,male,DE\n'.repeat(9000)}NA,male,FR\n`);
  expect(await table.read(1)).toEqual([{ x: 1, sex: null, land: 'NA' }]);
});

test('types, nulls and dateFormat override what would be detected', async () => {
  const file =
    'zip,"a,b",clock,ok,day,t,note\n12,1,0005,Yes,20240131,-200.0,?\n34,2,1200,n,20240201,1.5,none\n';
  const options = {
    types: 'ZIP:string,a,b:number,clock:integer,ok:boolean',
    dateFormat: '%Y%m%d',
    nulls: '-200,none',
  };
  const table = await readTable(file, options);
  expect(table.types['a,b']).toBe('number');
  expect(await table.read()).toEqual([
    { zip: '12', 'a,b': 1, clock: 5, ok: true, day: '2024-01-31', t: null, note: '?' },
    { zip: '34', 'a,b': 2, clock: 1200, ok: false, day: '2024-02-01', t: 1.5, note: null },
  ]);
  expect((await failure(readTable(file, { types: 'ok:number' }))).message).toMatch(
    /"ok" a number, but it holds "Yes"/,
  );
  expect((await failure(readTable(file, { types: 'ok:float' }))).message).toMatch(
    /types cannot read "ok:float"/,
  );
  expect(await failure(readTable(file, { types: 'okay:string' }))).toMatchObject({ code: 'UNKNOWN_COLUMN' });
  expect(await failure(readTable(file, { dateFormat: '%Q' }))).toMatchObject({ code: 'INVALID_REQUEST' });
});

test("any numbers, as any locale's Intl writes them, read back as they were", async () => {
  const locales = fc.constantFrom('en-US', 'de-DE', 'fr-FR', 'de-CH', 'en-IN', 'sv-SE', 'pt-BR');
  const cents = fc.array(fc.integer({ min: -1e11, max: 1e11 }), { minLength: 1, maxLength: 15 });
  const property = fc.asyncProperty(locales, cents, async (locale, amounts) => {
    const values = amounts.map((amount) => amount / 100);
    const cells = values.map((value) => value.toLocaleString(locale, { minimumFractionDigits: 2 }));
    expect((await column(cells, { delimiter: ';' })).values).toEqual(values);
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
});

test("a model reads a request in its file's markers and notation, and finds columns in any case", async () => {
  const lines = generate(300, (random, row) => {
    const cells = [
      row % 9 ? (1000 * random.next()).toFixed(2).replace('.', ',') : 'NA',
      ['a', 'b', 'NA', '?'][row % 4],
      ['NA', 'DE'][random.below(2)],
    ];
    return [...cells, `${13 + (row % 14)}/0${1 + (row % 3)}/2024`, random.below(2)].join(';');
  });
  const { answer } = await fit(await readTable(['Price;Kind;Land;Day;Y', ...lines].join('\n')), {
    target: ' y',
    features: ['price', 'KIND', 'land ', 'day'],
  });
  const plain = { Price: 12.5, Kind: 'a', Land: 'NA', Day: '2024-02-13' };
  expect(answer([{ ' price': '12,5', kind: 'a', LAND: 'NA', Day: '13/02/2024' }])).toEqual({
    ...answer([plain]),
    warnings: [],
  });
  for (const marker of ['NA', '?', 'NULL']) {
    expect(answer([{ ...plain, Price: marker, Kind: marker }])).toEqual(
      answer([{ ...plain, Price: null, Kind: null }]),
    );
  }
});

test("a typed or comma-separated 1.234 is a decimal, whatever its neighbours' mark; a short year may come first", async () => {
  for (const file of ['[{"v": 1.234, "t": "1,5"}]', 'v,t\n1.234,"1,5"\n'])
    expect(await (await readTable(file)).read()).toEqual([{ v: 1.234, t: 1.5 }]);
  expect((await readTable({ files: { a: 'k;v\na;2,5\n', b: 'k,v\nc,"1,234"\n' } })).warnings).toMatchObject([
    { code: 'DIALECTS_DIFFER' },
  ]);
  expect((await failure(column(['24-01-31', '24-02-15']))).message).toMatch(
    /2024-01-31 \(pass dateFormat=ymd\)/,
  );
  expect((await column(['24-01-31'], { dateFormat: 'ymd' })).values).toEqual(['2024-01-31']);
  for (const id of ['+4915112345678', '12345678901234567891.0'])
    expect((await column([id])).values).toEqual([id]);
});
