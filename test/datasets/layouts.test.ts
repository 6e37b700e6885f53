import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { range } from '../support/data.js';
import { failure, readTable, rowsOf } from '../support/lab.js';

const GRID = [
  ['id', 'name', 'score'],
  ['1', 'Ada', '1.5'],
  ['2', 'Bo Li', '-2.25'],
  ['3', 'Cy', '10'],
];
const ROWS = [
  { id: 1, name: 'Ada', score: 1.5 },
  { id: 2, name: 'Bo Li', score: -2.25 },
  { id: 3, name: 'Cy', score: 10 },
];
const written = (delimiter = ',', end = '\n', grid = GRID) =>
  grid.map((row) => row.join(delimiter) + end).join('');
const clean = written();
const quoted = GRID.map((row) => row.map((cell) => `"${cell}"`));

test.each(
  Object.entries({
    semicolons: written(';'),
    tabs: written('\t'),
    pipes: written('|'),
    'double colons': written('::'),
    'a space after the separator': written(', '),
    'a space before each quote': written(', ', '\n', quoted),
    'spaces around the separator': written(' | '),
    'everything quoted': written(',', '\n', quoted),
    CRLF: written(',', '\r\n'),
    CR: written(',', '\r'),
    'doubled CR': written(',', '\r\r\n'),
    'mixed line ends': clean.replace('\n', '\r\n'),
    'no final line end': clean.trimEnd(),
    'an end-of-file mark': `${clean}\x1a`,
    'a title': `Scores\n${clean}`,
    'a title with a comma, and a blank line': `Scores, May 2024\n\n${clean}`,
    'a padded title and notes': `Scores;;\nExported:;2024-05-01;\n;;\n${written(';')}`,
    'a long preamble': `${range(12)
      .map((line) => `Note number ${line}\n`)
      .join('')}${clean}`,
    'a title with an odd quote': `The 5" scores\n${clean}`,
    comments: `# made by a script, v2\n# rows: 3\n${clean.replace('\n2', '\n# midway\n2')}`,
    'a commented header': `# ${clean}`,
    'a sep= line': `sep=;\n${written(';')}`,
    'empty rows': `\n\n${clean.replace('\n2', '\n\n,,\n  \n2')},,\n\n`,
    'trailing empty columns': written(',', ',,\n'),
    'a trailing separator on the rows alone': written(',', ',\n').replace(',\n', '\n'),
    'a trailing separator on the header alone': clean.replace('\n', ',\n'),
    'a leading empty column': written(
      ',',
      '\n',
      GRID.map((row) => ['', ...row]),
    ),
    'padded names': clean.replace('id,name', ' id , name\u00a0'),
    'a header repeated by joining files': clean.replace('\n3', '\n\ufeffid,name,score\n3'),
    'runs of spaces': 'id  name     score\n 1  Ada        1.5\n 2  "Bo Li"  -2.25\n 3  Cy          10\n',
    'a byte-order mark': `\ufeff${clean}`,
    'UTF-16 with a mark': iconv.encode(written('\t', '\r\n'), 'utf-16le', { addBOM: true }),
    'UTF-16 without one': iconv.encode(clean, 'utf-16le'),
    'big-endian UTF-16 without one': iconv.encode(clean, 'utf-16be'),
  }),
)('%s gives the clean table', async (_name, content) => {
  const table = await readTable(content);
  expect(await table.read()).toEqual(ROWS);
  expect(table.warnings).toEqual([]);
});

test.each([
  [
    'quoted line breaks',
    'a,b\r\n1,"x\r\n\r\ny"\r\n2,"say ""hi"", then"\r\n',
    [
      { a: 1, b: 'x\n\ny' },
      { a: 2, b: 'say "hi", then' },
    ],
  ],
  [
    'backslash escapes',
    'a,b\n1,"say \\"hi\\", then"\n2,x\n',
    [
      { a: 1, b: 'say "hi", then' },
      { a: 2, b: 'x' },
    ],
  ],
  [
    'quotes that are only characters',
    'a\tb\n1\t"Weird" Al\n2\t5" disk\n',
    [
      { a: 1, b: '"Weird" Al' },
      { a: 2, b: '5" disk' },
    ],
  ],
  [
    'lists with pipes',
    'a,b\n1,x|y\n2,z|w\n',
    [
      { a: 1, b: 'x|y' },
      { a: 2, b: 'z|w' },
    ],
  ],
  ['one column of decimal commas', 'price\n1,5\n2,25\n3\n', [{ price: 1.5 }, { price: 2.25 }, { price: 3 }]],
  [
    'one column of prose',
    'note\nfine\nlate, again\nok then\n',
    [{ note: 'fine' }, { note: 'late, again' }, { note: 'ok then' }],
  ],
  [
    'one column of times',
    'at\n2024-01-31 08:00\n2024-02-01 09:00\n',
    [{ at: '2024-01-31T08:00:00' }, { at: '2024-02-01T09:00:00' }],
  ],
  [
    'a header over text alone',
    'city,land\nOslo,Norway\nBergen,Norway\n',
    [
      { city: 'Oslo', land: 'Norway' },
      { city: 'Bergen', land: 'Norway' },
    ],
  ],
  [
    'years as names',
    'land,2023,2024\nNorway,5,6\nChile,7,8\n',
    [
      { land: 'Norway', 2023: 5, 2024: 6 },
      { land: 'Chile', 2023: 7, 2024: 8 },
    ],
  ],
  [
    '# as a name',
    '#,b\n1,x\n2,y\n',
    [
      { '#': 1, b: 'x' },
      { '#': 2, b: 'y' },
    ],
  ],
  [
    '# in the data',
    'tag,n\n#red,1\n#blue,2\n',
    [
      { tag: '#red', n: 1 },
      { tag: '#blue', n: 2 },
    ],
  ],
  [
    'colours first',
    '#ff0000,1\n#00ff00,2\nblue,3\n',
    ['#ff0000', '#00ff00', 'blue'].map((column1, row) => ({ column1, column2: row + 1 })),
  ],
  [
    'named months and no header',
    'Ann,31-Jan-2024\nBob,01-Feb-2024\n',
    [
      { column1: 'Ann', column2: '2024-01-31' },
      { column1: 'Bob', column2: '2024-02-01' },
    ],
  ],
  [
    'a first value like a year',
    '2000,a\n1500,b\n',
    [
      { column1: 2000, column2: 'a' },
      { column1: 1500, column2: 'b' },
    ],
  ],
  [
    'a sparse header over text',
    'name,,\nAnn,Paris,red\n',
    [{ name: 'Ann', column2: 'Paris', column3: 'red' }],
  ],
  ['notes as wide as the table', 'Report,Sales\nDate,2024-01-31\n\nitem,qty\na,1\n', [{ item: 'a', qty: 1 }]],
  ['months as names', 'land,2024-01,2024-02\nN,10,20\n', [{ land: 'N', '2024-01': 10, '2024-02': 20 }]],
  [
    'a pandas series',
    ',0\n0,5.5\n1,6.5\n',
    [
      { column1: 0, 0: 5.5 },
      { column1: 1, 0: 6.5 },
    ],
  ],
  [
    'trailing separators on some rows',
    'a,b,\n1,2,\n3,4\n',
    [
      { a: 1, b: 2 },
      { a: 3, b: 4 },
    ],
  ],
  ['aligned quotes', 'id,  city\n1,  "Paris,  FR"\n', [{ id: 1, city: 'Paris,  FR' }]],
  [
    "R's row names",
    'mpg\tcyl\nA\t21\t6\nB\t22\t4\nC\t23\t6\n',
    [...'ABC'].map((column1, row) => ({ column1, mpg: 21 + row, cyl: [6, 4, 6][row] })),
  ],
  ['brackets as names', '[a],[b]\n1,2\n', [{ '[a]': 1, '[b]': 2 }]],
  [
    'an unnamed index',
    ',a\n0,x\n1,y\n',
    [
      { column1: 0, a: 'x' },
      { column1: 1, a: 'y' },
    ],
  ],
  [
    "R's row numbers",
    '"a"\t"b"\n"1"\t5\tx\n"2"\t6\ty\n"3"\t7\tz\n',
    [5, 6, 7].map((a, row) => ({ column1: row + 1, a, b: 'xyz'[row] })),
  ],
  [
    'repeated and blank names',
    'a,A,,a,a_2,c0\n1,2,3,4,5,6\n',
    [{ a: 1, A_3: 2, column3: 3, a_4: 4, a_2: 5, c0: 6 }],
  ],
  [
    'no header',
    '1,x\n2,y\n',
    [
      { column1: 1, column2: 'x' },
      { column1: 2, column2: 'y' },
    ],
  ],
  [
    'no header, and decimal commas',
    '1,5;2,5\n3,5;4,5\n',
    [
      { column1: 1.5, column2: 2.5 },
      { column1: 3.5, column2: 4.5 },
    ],
  ],
  [
    'no header, and a gap first',
    '?,1\n2,3\n',
    [
      { column1: null, column2: 1 },
      { column1: 2, column2: 3 },
    ],
  ],
  [
    'no header over text alone',
    'p,x\ne,x\np,b\n',
    ['px', 'ex', 'pb'].map(([column1, column2]) => ({ column1, column2 })),
  ],
])('%s', async (_name, content, rows) => expect(await rowsOf(content)).toEqual(rows));

test('a version records what was detected, and options override it', async () => {
  const headless = await readTable(`Title\r\n${written(';', '\r\n', GRID.slice(1))}`);
  expect(headless.detected).toMatchObject([
    { format: 'csv', encoding: 'utf-8', delimiter: ';', header: false, skippedLines: 1 },
  ]);
  expect(headless.warnings).toMatchObject([{ code: 'NO_HEADER' }]);
  expect(
    await rowsOf(written('~', '\n', GRID.slice(1)), { delimiter: '~', columns: 'id,name,score' }),
  ).toEqual(ROWS);
  expect(await rowsOf('a,b\nc,d\n', { columns: 'x,y' })).toHaveLength(2);
  expect(await rowsOf('1,2\n3,4\n', { header: true })).toEqual([{ 1: 3, 2: 4 }]);
  expect(await rowsOf('Staff, May\nname,city\nAnn,Oslo\n', { skipLines: 1 })).toEqual([
    { name: 'Ann', city: 'Oslo' },
  ]);
  const stray = 'id\tt\n1\t"Hello\n2\tfine\n3\thi"\n4\tok\n';
  expect((await readTable(stray)).warnings).toMatchObject([{ code: 'QUOTE_SPANS_ROWS' }]);
  expect(await rowsOf(stray, { quotes: false })).toHaveLength(4);
  expect(await rowsOf(clean, { header: false })).toHaveLength(4);
  expect((await failure(readTable(clean, { columns: 'a,b' }))).message).toMatch(
    /2 names, but the rows have 3 cells/,
  );
  expect((await readTable(`${clean}Total,,9.25\n`)).warnings.map(({ code }) => code)).toContain('TOTAL_ROW');
});
