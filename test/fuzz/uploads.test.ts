import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { CFB } from '@e965/xlsx';
import fc from 'fast-check';
import { strFromU8, unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { DatasetVersion } from '../../src/contract/datasets.js';
import { checker } from '../../src/contract/validation.js';
import { generateCustomers } from '../support/data.js';
import { readTable } from '../support/lab.js';
import { workbook, zip } from '../support/workbook.js';
import {
  byteEdit,
  editBytes,
  editJson,
  editText,
  few,
  jsonEdit,
  pick,
  place,
  textEdit,
} from './support/edits.js';
import { expectFinite, forAll, fuzz, unlessRefused } from './support/run.js';
import {
  ARROW_FILES,
  arrowBytes,
  arrowLayout,
  columnsOf,
  delimitedText,
  dialect,
  encodeText,
  NAMES,
  rows,
  TEXT_PIECES,
} from './support/tables.js';

const checkColumns = checker(DatasetVersion.properties.columns);

/** What is stored must have a sound profile, and give its rows back. */
async function attempt(bytes, options?) {
  const table = await unlessRefused(() => readTable(bytes, options));
  if (!table) return undefined;
  expectFinite(table.columns, 'columns');
  checkColumns(JSON.parse(JSON.stringify(table.columns)));
  const stored = await table.read();
  expectFinite(stored, 'rows');
  expect(stored).toHaveLength(Math.min(table.rows, 1000));
  return stored;
}

const jsonForms = (table) => [
  table,
  { count: table.length, data: table },
  columnsOf(table),
  { columns: NAMES, data: table.map(Object.values) },
  [NAMES, ...table.map(Object.values)],
];
const jsonLines = (records) => records.map((record) => JSON.stringify(record)).join('\n');
const workbookOf = (table) => workbook([{ name: 'Data', rows: [NAMES, ...table.map(Object.values)] }]);

const delimited = dialect.map((how) => ({ ...how, format: 'csv' }));
const format = fc.oneof(
  { weight: 4, arbitrary: delimited },
  fc.record({ format: fc.constantFrom('json', 'json', 'jsonl', 'xlsx'), form: place }),
  arrowLayout.map((how) => ({ ...how, format: 'arrow' })),
);
const WRITERS = {
  csv: (table, how) => encodeText(delimitedText(table, how), how.encoding),
  json: (table, { form }) => Buffer.from(JSON.stringify(pick(jsonForms(table), form))),
  jsonl: (table) => Buffer.from(jsonLines(table)),
  xlsx: workbookOf,
  arrow: arrowBytes,
};
const write = (table, how) => WRITERS[how.format](table, how);

const archive = fc.constantFrom('gzip', 'zip');
const pack = (bytes, archives) =>
  archives.reduce(
    (inner, kind) => (kind === 'gzip' ? gzipSync(inner) : zip({ 'a/data': inner, 'a/.hidden': '' })),
    bytes,
  );

test('a table in any format, dialect, encoding and archives is read as it was written', () =>
  forAll(25, fc.tuple(rows, format, fc.array(archive, { maxLength: 2 })), async ([table, how, archives]) => {
    const read = await readTable(pack(write(table, how), archives));
    expect(await read.read()).toEqual(table);
    expect(read.detected[0].format).toBe(how.format);
  }));

const options = fc.oneof(
  fc.constant({}),
  fc.constant({ badRows: 'skip' }),
  fc.constantFrom(
    ...[
      { header: false },
      { header: true },
      { quotes: false },
      { skipLines: 2 },
      { delimiter: 'space' },
      { decimal: ',' },
    ],
    ...[
      { encoding: 'shift_jis' },
      { format: 'jsonl' },
      { format: 'arrow' },
      { types: 'amount:date' },
      { nulls: 'xy' },
    ],
  ),
);

test('edited delimited text is stored or refused', () =>
  fuzz(25, fc.tuple(rows, dialect, few(textEdit(TEXT_PIECES), 5), options), ([table, how, edits, given]) =>
    attempt(encodeText(editText(delimitedText(table, how), edits), how.encoding), given),
  ));

test('edited JSON is stored or refused', () =>
  fuzz(25, fc.tuple(rows, place, few(jsonEdit, 4), fc.boolean()), ([table, form, edits, asLines]) => {
    const document = editJson(pick(jsonForms(table), form), edits);
    return attempt(
      Buffer.from(asLines && Array.isArray(document) ? jsonLines(document) : JSON.stringify(document)),
    );
  }));

test('a file of any format with its bytes edited, inside or outside its archives, is stored or refused', () =>
  fuzz(
    25,
    fc.tuple(rows, format, fc.array(archive, { maxLength: 2 }), few(byteEdit), fc.boolean()),
    ([table, how, archives, edits, inside]) => {
      const bytes = write(table, how);
      return attempt(
        inside ? pack(editBytes(bytes, edits), archives) : editBytes(pack(bytes, archives), edits),
      );
    },
  ));

test('an edited Arrow file is stored or refused', () =>
  fuzz(25, fc.tuple(place, few(byteEdit)), ([which, edits]) =>
    attempt(editBytes(pick(ARROW_FILES, which), edits)),
  ));

test('an edited Parquet file is stored or refused', async () => {
  const bytes = readFileSync((await readTable(generateCustomers(20))).table.path);
  await fuzz(20, few(byteEdit, 1), (edits) => attempt(editBytes(bytes, edits)));
});

const attributeEdit = fc.record({
  at: place,
  value: fc.constantFrom(
    '',
    '0',
    '-1',
    '1e999',
    '2958466',
    '999999999',
    'A0',
    'XFD1048576',
    'A1048576',
    'XFD2',
    'ZZZZZZZ9',
    's',
    'd',
    'e',
    'b',
    '__proto__',
  ),
});

test("a workbook with its sheet's attributes and values edited is stored or refused", () =>
  fuzz(20, fc.tuple(rows, few(attributeEdit)), ([table, edits]) => {
    const parts = unzipSync(workbookOf(table));
    const name = 'xl/worksheets/sheet0.xml';
    const xml = edits.reduce((text, { at, value }) => {
      const { index, 0: old } = pick([...text.matchAll(/(?<= [rt]=")[^"]*|(?<=<v>)[^<]*/g)], at);
      return text.slice(0, index) + value + text.slice(index + old.length);
    }, strFromU8(parts[name]));
    return attempt(zip({ ...parts, [name]: xml }));
  }));

const report = (format) => readFileSync(new URL(`../fixtures/workbooks/report.${format}`, import.meta.url));

test('an xls file with its container or its records edited is stored or refused', () => {
  const file = report('xls');
  const records = Buffer.from(CFB.find(CFB.read(file, { type: 'buffer' }), '/Workbook').content);
  return fuzz(15, fc.tuple(fc.boolean(), few(byteEdit)), ([isWhole, edits]) =>
    attempt(editBytes(isWhole ? file : records, edits)),
  );
});

test('an ods file with its attributes edited is stored or refused', () =>
  fuzz(15, few(attributeEdit), (edits) => {
    const parts = unzipSync(report('ods'));
    const xml = edits.reduce((text, { at, value }) => {
      const { index, 0: old } = pick([...text.matchAll(/(?<=(repeated|spanned|value|type)=")[^"]*/g)], at);
      return text.slice(0, index) + value + text.slice(index + old.length);
    }, strFromU8(parts['content.xml']));
    return attempt(zip({ ...parts, 'content.xml': xml }));
  }));
