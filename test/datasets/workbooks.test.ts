import { readFileSync } from 'node:fs';
import { CFB } from '@e965/xlsx';
import { strFromU8, unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { formatMeaning, formattedCell, cellText } from '../../src/datasets/ingest/workbook/cells.js';
import { range } from '../support/data.js';
import { failure, readTable } from '../support/lab.js';
import { workbook, zip } from '../support/workbook.js';

const fixture = (format) => readFileSync(new URL(`../fixtures/workbooks/report.${format}`, import.meta.url));
const sheetOf = (rows, merges = []) => workbook([{ name: 'Data', rows, merges }]);
const codes = ({ warnings }) => warnings.map(({ code }) => code);
const gridOf = async (table) => [Object.keys(table.types), ...(await table.read()).map(Object.values)];

function edited(bytes, part, edit) {
  const parts = unzipSync(bytes);
  return zip({ ...parts, [part]: edit(strFromU8(parts[part])) });
}

function compoundFile(name, content) {
  const container = CFB.utils.cfb_new();
  CFB.utils.cfb_add(container, name, content);
  return Buffer.from(CFB.write(container, { type: 'buffer' }));
}

test.each(['xlsx', 'xls', 'ods'])('a report that another program wrote as %s is read', async (format) => {
  const table = await readTable(fixture(format), { format });
  expect(await gridOf(table)).toEqual([
    ['Region', 'Sales Online', 'Sales Shop', 'Share', 'Day', 'At', 'Opens', 'Open'],
    ['Zürich  & 東京', 10, 1.234, 0.12, '2024-02-29', '2024-02-29T08:15:00', '09:30:00', true],
    ['Zürich  & 東京', 7, 7, 0.055, '1999-12-31', '2024-03-01T23:59:59', '18:00:00', false],
    ['South', null, -2.5, 1, '2021-01-01', '2021-01-01T00:00:00', '00:00:00', true],
  ]);
  expect(table.detected).toMatchObject([{ format, sheet: 'Data' }]);
  expect(codes(table)).toEqual(['OTHER_SHEETS', 'NOTES_SKIPPED']);
  expect(table.columns.filter(({ notation }) => notation?.fraction).map(({ name }) => name)).toEqual([
    'Share',
  ]);
});

test('xlsx is read with prefixes, strict namespaces, other part names, and no styles or addresses', async () => {
  const strict = 'http://purl.oclc.org/ooxml';
  const links = (...pairs) =>
    `<Relationships>${pairs.map(([type, to]) => `<Relationship Id="${type}" Type="${strict}/officeDocument/relationships/${type}" Target="${to}"/>`).join('')}</Relationships>`;
  const rows = [
    '<c t="s"><v>0</v></c><c t="inlineStr"><is><r><t>d</t></r><r><t><![CDATA[ay]]></t></r></is></c><c t="str"><f>"n"</f><v>n</v></c>',
    '<c t="s"><v>1</v></c><c t="d"><v>2021-01-01T00:00:00</v></c><c s="4"><f>1+1</f><v>2E0</v></c>',
    '<c t="s"><v>2</v></c><c/><c t="e"><v>#REF!</v></c>',
  ];
  const sheet = `<worksheet><dimension ref="A1"/><sheetData><row>${rows.join('</row><row>')}</row></sheetData></worksheet>`;
  const file = zip({
    '[Content_Types].xml': '<Types/>',
    '_rels/.rels': links(['officeDocument', '/Book.xml']),
    '_rels/Book.xml.rels': links(['worksheet', 'one.xml'], ['sharedStrings', '/Text.xml']),
    'Book.xml': '<workbook><sheets><sheet name="A&amp;B" rel:id="worksheet"/></sheets></workbook>',
    'text.xml': Buffer.from(
      '\ufeff<sst><si><t>name</t></si><si><t>東京</t><rPh><t>トウキョウ</t></rPh></si><si><t>a_x0009_&#x1F600;_x005F_x0041_</t></si></sst>',
      'utf16le',
    ),
    'one.xml': sheet
      .replace(/<(\/?)(?=\w)/g, '<$1x:')
      .replace('>', ` xmlns:x="${strict}/spreadsheetml/main">`),
  });
  const table = await readTable(file, { sheet: 'A&B' });
  expect(await gridOf(table)).toEqual([
    ['name', 'day', 'n'],
    ['東京', '2021-01-01', 2],
    ['a\t😀_x0041_', null, null],
  ]);
});

test('the 1904 calendar may be spelled "true"', async () => {
  const file = edited(fixture('xlsx'), 'xl/workbook.xml', (xml) =>
    xml.replace('date1904="1"', 'date1904="true"'),
  );
  expect((await (await readTable(file)).read())[0].Day).toBe('2024-02-29');
});

test.each([
  ['General', 45351, '45351'],
  ['#,##0.00 "days";[Red]-#,##0.00', 45351, '45351'],
  ['0.00E+00', 45351, '45351'],
  ['#,##0 USD', 45351, '45351'],
  ['[$-409]mmmm\\ d\\,\\ yyyy;@', 45351, '2024-02-29'],
  ['mmm', 45351, '2024-02-29'],
  ['yyyy-mm-dd', 1, '1900-01-01'],
  ['yyyy-mm-dd', 61, '1900-03-01'],
  ['yyyy-mm-dd', 20240229, '20240229'],
  ['yyyy-mm-dd hh:mm:ss.000', 45351 + 1.234 / 86400, '2024-02-29T00:00:01.234'],
  ['yyyy-mm-dd hh:mm', 45351.33333333, '2024-02-29T08:00:00'],
  ['mm:ss.0', 90.5 / 86400, '00:01:30.500'],
  ['[h]:mm', 100.5, '2412:00:00'],
  ['[h]:mm', -0.25, '-06:00:00'],
])('under the format %s, %d is %s', (code, value, text) => {
  expect(cellText(formattedCell(value, formatMeaning(code), 1900))).toBe(text);
});

test('a quoted % does not scale, and text percentages join the scale of their column', async () => {
  expect(['0%', '0"%"', '0\\%'].map(formatMeaning)).toEqual(['percentage', 'number', 'number']);
  const table = await readTable(sheetOf([['share'], [{ serial: 0.12, style: 3 }], ['7%']]));
  expect(await gridOf(table)).toEqual([['share'], [0.12], [0.07]]);
});

test('text with decimal commas is read as in CSV, and stored numbers stay as they are', async () => {
  const rows = [
    ['amount', 'visits', 'stored', 'mixed'],
    ['758,38', '259', 1.234, 1.234],
    ['2.302,51', '2.669', 2.669, '2,5'],
  ];
  expect((await gridOf(await readTable(sheetOf(rows)))).slice(1)).toEqual([
    [758.38, 259, 1.234, 1.234],
    [2302.51, 2669, 2.669, 2.5],
  ]);
});

const sales = (count) => [['city', 'sales'], ...range(count).map((n) => [`c${n}`, n])];

test.each([
  [
    'a dictionary',
    [
      ['Column', 'Meaning'],
      ['city', 'Where'],
      ['sales', 'Units'],
    ],
    2,
    'Second',
  ],
  [
    'a cover',
    [
      ['Report', 'Sales'],
      ['Author', 'Finance'],
      ['Year', 2024],
    ],
    30,
    'Second',
  ],
  ['a smaller table', sales(5), 30, 'First'],
])('after %s, the right sheet is read, and the warning has the sizes', async (_name, rows, count, sheet) => {
  const table = await readTable(
    workbook([
      { name: 'First', rows },
      { name: 'Second', rows: sales(count) },
    ]),
  );
  expect(table.detected[0].sheet).toBe(sheet);
  expect(table.warnings[0].message).toContain(`"Second" (${count} rows, 2 columns)`);
});

test.each([
  ['a title', [['Report'], ['a', 'b', 'c'], ['x', 1, 2]], ['A1:C1'], ['a', 'b', 'c']],
  [
    'years in a group',
    [
      [null, 'Sales'],
      ['city', 2023, 2024],
      ['x', 1, 2],
    ],
    ['B1:C1'],
    ['city', 'Sales 2023', 'Sales 2024'],
  ],
  [
    'a group with a spacer',
    [
      ['city', 'Sales'],
      [null, 'Web', null, 'Shop'],
      ['x', 1, null, 2],
    ],
    ['A1:A2', 'B1:D1'],
    ['city', 'Sales Web', 'Sales Shop'],
  ],
  ['a header that is only tall', [['a', 'b'], [], ['x', 1]], ['A1:A2', 'B1:B2'], ['a', 'b']],
  [
    'one name over data',
    [
      ['n', 'name'],
      [1, 'x', 'y'],
    ],
    ['B1:C1'],
    ['n', 'name', 'column3'],
  ],
])('merged cells in %s give the right names', async (_name, rows, merges, names) => {
  expect(await gridOf(await readTable(sheetOf(rows, merges)))).toEqual([
    names,
    rows.at(-1).filter((cell) => cell !== null),
  ]);
});

test('a merged range that runs on into the next one ends at its value', async () => {
  const rows = [
    ['k', 'A', null, 'B'],
    [null, 'x', 'y', 'x'],
    ['N', 1, 2, 3],
    [null, 4, 5, 6],
    ['S', 7, 8, 9],
    [null, 1, 1, 1],
  ];
  const grid = await gridOf(await readTable(sheetOf(rows, ['A1:A2', 'B1:D1', 'D1:E1', 'A3:A6', 'A5:A9'])));
  expect([grid[0], grid.slice(1).map(([key]) => key)]).toEqual([
    ['k', 'A x', 'A y', 'B x'],
    ['N', 'N', 'S', 'S'],
  ]);
});

const records = Buffer.from(CFB.find(CFB.read(fixture('xls'), { type: 'buffer' }), '/Workbook').content);

test('an xls date may have a built-in East Asian format, which the file does not spell out', async () => {
  const [XF, FORMAT_AT] = [0x00e0, 6];
  const changed = Buffer.from(records);
  for (let at = 0; at + 4 < changed.length; at += 4 + changed.readUInt16LE(at + 2))
    if (changed.readUInt16LE(at) === XF) changed.writeUInt16LE(57, at + FORMAT_AT);
  expect((await (await readTable(changed)).read())[0].Day).toBe('2024-02-29');
});

/** The first sector of the workbook's stream links to itself. */
const looped = fixture('xls');
looped.writeUInt32LE(0, 512 * (looped.readUInt32LE(76) + 1));

test('an ods cell may span 0 cells, as pandas writes it', async () => {
  const file = edited(fixture('ods'), 'content.xml', (xml) => xml.replaceAll('spanned="1"', 'spanned="0"'));
  expect((await readTable(file)).types).toHaveProperty('Sales Shop');
});

const odsContent = (edit) => edited(fixture('ods'), 'content.xml', edit);

test.each([
  ['an encrypted xlsx', compoundFile('EncryptedPackage', [0]), /encrypted workbook/],
  [
    'an encrypted ods',
    edited(fixture('ods'), 'META-INF/manifest.xml', () => '<encryption-data/>'),
    /password/,
  ],
  ['xlsb', zip({ '[Content_Types].xml': '<Types/>', 'xl/workbook.bin': '\0' }), /\.xlsb/],
  ['a Word document', compoundFile('WordDocument', [0]), /Word document/],
  ['an OpenDocument text', zip({ 'content.xml': '<document><text/></document>' }), /not a spreadsheet/],
  ['an xls that is cut short', compoundFile('Workbook', records.subarray(0, 2000)), /not whole xls/],
  ['an xls whose sectors form a loop', looped, /not whole xls: it is damaged/],
  ['an ods that is cut short', odsContent((xml) => xml.slice(0, xml.indexOf('South'))), /not whole ods/],
  [
    'an ods that repeats a value without end',
    odsContent((xml) => xml.replace('repeated="2"', 'repeated="999999999"')),
    /spans/,
  ],
])('%s is refused by name', async (_name, content, message) => {
  expect((await failure(readTable(content))).message).toMatch(message);
});

const TABLE = 'city,people,thefts\nLeeds,1861,2\nYork,2577,3\nNew York,2846,1\n';

test.each([
  '1 The figures are shown for 2013 only.,,\nSource: police returns,,\n',
  '\nSource: police returns, 2013\n',
  '"* Provisional,\nand rounded",,\n\n',
  ',,\nNotes,,\n1,Figures are rounded to the nearest ten,\n',
  '\nExported on Monday by the sales system',
  '(3 rows)\n',
  'Checked,,\n,by the office,\n,,in May\n',
])('the notes %j below a table are left out, with a warning', async (notes) => {
  const table = await readTable(TABLE + notes);
  expect([table.rows, table.types.people, codes(table)]).toEqual([3, 'integer', ['NOTES_SKIPPED']]);
});

test.each([
  [`${TABLE}Newcastle upon Tyne,,\n`, 4],
  [`${TABLE}Source: unknown,12,1\n`, 4],
  [
    'review,stars\nIt broke on the first day,1\nWorks as well as I had hoped,5\nI have not yet had the time to try it.,\n',
    3,
  ],
  ['id,text\n1,Fine\n2,Good\n3,This one is a great deal longer than all the others\n', 3],
  ['id,text\n1,Fine\n2,Good\n,This one is a great deal longer than all the others\n', 3],
])('a last row that only lacks values, or is long, is kept: %j', async (content, rows) => {
  expect(await readTable(content)).toMatchObject({ rows, warnings: [] });
});

test("text percentages in other files join a workbook's scale, in either order", async () => {
  const [book, csv] = [sheetOf([['share'], [{ serial: 0.12, style: 3 }]]), 'share\n7.5%\n"1,200%"\n'];
  const table = await readTable({ files: { a: csv, b: book } });
  expect(await gridOf(table)).toEqual([['share'], [0.075], [12], [0.12]]);
  expect(table.columns[0].notation).toEqual({ fraction: true });
  expect(await gridOf(await readTable({ files: { a: book, b: csv } }))).toEqual([
    ['share'],
    [0.12],
    [0.075],
    [12],
  ]);
});
