import { readFileSync } from 'node:fs';
import * as arrow from 'apache-arrow';
import fc from 'fast-check';

export const ARROW_FILES = ['plain.arrows', 'lz4.arrow', 'zstd.arrows'].map((name) =>
  readFileSync(`test/fixtures/arrow/${name}`),
);

/** Text that a writer must quote or encode with care. It starts and ends with a letter, so it is no number or gap. */
const text = fc
  .array(fc.constantFrom(...'abc,;|\t"\' \n#\\é', 'größe'), { maxLength: 6 })
  .map((pieces) => `x${pieces.join('')}y`);

/** The first row has no gap, so that each column has a type. */
const rowOf = (maybe) =>
  fc.record(
    {
      id: fc.integer(),
      amount: maybe(fc.integer({ min: -1e6, max: 1e6 }).map((halves) => halves + 0.5)),
      plan: maybe(text),
      member: maybe(fc.boolean()),
    },
    { noNullPrototype: true },
  );
export const rows = fc
  .tuple(
    rowOf((cell) => cell),
    fc.array(
      rowOf((cell) => fc.option(cell)),
      { minLength: 1, maxLength: 8 },
    ),
  )
  .map(([first, rest]) => [first, ...rest]);

export const NAMES = ['id', 'amount', 'plan', 'member'];
export const columnsOf = (table) =>
  Object.fromEntries(NAMES.map((name) => [name, table.map((row) => row[name])]));

export const dialect = fc.record({
  delimiter: fc.constantFrom(',', ';', '\t', '|'),
  lineEnd: fc.constantFrom('\n', '\r\n', '\r'),
  quotesAll: fc.boolean(),
  endsLine: fc.boolean(),
  decimalComma: fc.boolean(),
  above: fc.constantFrom('', '', 'Monthly report', '# generated'),
  encoding: fc.constantFrom('utf-8', 'utf-8 with a mark', 'utf-16le', 'utf-16be'),
});

/** RFC 4180, in a spreadsheet's variations. */
export function delimitedText(
  table,
  { delimiter, lineEnd, quotesAll, endsLine, decimalComma, above },
): string {
  const cell = (value) => {
    let written = String(value ?? '');
    if (typeof value === 'number' && decimalComma && delimiter === ';') written = written.replace('.', ',');
    const needsQuotes = quotesAll || written.includes(delimiter) || /["\n]/.test(written);
    return needsQuotes ? `"${written.replaceAll('"', '""')}"` : written;
  };
  const lines = [NAMES, ...table.map(Object.values)].map((cells) => cells.map(cell).join(delimiter));
  return [...(above ? [above] : []), ...lines].join(lineEnd) + (endsLine ? lineEnd : '');
}

export function encodeText(content: string, encoding: string): Buffer {
  if (encoding.startsWith('utf-8')) return Buffer.from(encoding === 'utf-8' ? content : `\ufeff${content}`);
  const bytes = Buffer.from(`\ufeff${content}`, 'utf16le');
  return encoding === 'utf-16be' ? bytes.swap16() : bytes;
}

export const TEXT_PIECES = [
  ...',;\t|"\'\n\r\0#\\ {}[]:-.e9',
  '""',
  '\n\n',
  '\ufeff',
  'sep=',
  'NaN',
  '1e999',
  '__proto__',
  'null',
  '2024-02-30',
  '9'.repeat(30),
];

export const arrowLayout = fc.record({
  form: fc.constantFrom('stream', 'file'),
  plan: fc.constantFrom('Utf8', 'LargeUtf8', 'Dictionary'),
});

export function arrowBytes(table, { form, plan }): Buffer {
  const types = {
    id: new arrow.Int32(),
    amount: new arrow.Float64(),
    plan:
      plan === 'Dictionary' ? new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8(), 0) : new arrow[plan](),
    member: new arrow.Bool(),
  };
  const columns = columnsOf(table);
  const whole = new arrow.Table(
    Object.fromEntries(NAMES.map((name) => [name, arrow.vectorFromArray(columns[name], types[name])])),
  );
  return Buffer.from(arrow.tableToIPC(whole, form));
}
