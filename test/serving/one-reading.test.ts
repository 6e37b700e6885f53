// For generated tables, in every format and notation, every path must give the prediction that typed JSON gives.
// FUZZ_SCALE multiplies the number of tables, and FUZZ_SEED gives others.
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as arrow from 'apache-arrow';
import { expect, test } from 'vitest';
import { sqlText, withEngine } from '../../src/datasets/engine.js';
import { readRows } from '../../src/datasets/rows.js';
import { runChildTask } from '../../src/runtime/child-task.js';
import { average, generate, range } from '../support/data.js';
import { fit, LIMITS, newFolder, readTable } from '../support/lab.js';
import { workbook } from '../support/workbook.js';
import { read, STREAM } from './formats/bodies.js';

const SEED = Number(process.env.FUZZ_SEED ?? 1);
const TABLES = Math.ceil(4 * Number(process.env.FUZZ_SCALE ?? 1));

const VERSIONS = ['3.1', '3.10', '3.2', 'beta'];
const CODES = ['007', '7', '070', 'x7'];
const NAMES = ['units', 'price', 'share', 'day', 'version', 'code', 'member'];

const grouped = (locale) => (value) => value.toLocaleString(locale, { maximumFractionDigits: 3 });
const dated = (pattern) => (day) => day.replace(/(\d+)-(\d+)-(\d+)/, pattern);
const NOTATIONS = [
  { delimiter: ',', number: String, date: String, missing: '' },
  { delimiter: ',', number: grouped('en-US'), date: dated('$2/$3/$1'), missing: 'N/A', currency: '$' },
  { delimiter: ';', number: grouped('de-DE'), date: dated('$3.$2.$1'), missing: '', currency: '€' },
  { delimiter: '\t', number: grouped('fr-FR'), date: dated('$3/$2/$1'), missing: 'NA' },
];

/** With `isOpen`, no cell shows the decimal mark or the order of a date, so only the model's notation can. */
function rowsOf(count, seed, isOpen) {
  return generate(
    count,
    (random, row) => {
      const month = 1 + random.below(12);
      const version = random.below(isOpen ? 3 : 4);
      const code = random.below(isOpen ? 3 : 4);
      const cells = {
        units: 1000 + random.below(9000),
        price: row % 7 === 1 ? null : random.below(isOpen ? 900 : 900_000) / (isOpen ? 1 : 100),
        share: 2 + random.below(90),
        day: new Date(Date.UTC(2024, month - 1, 1 + random.below(isOpen ? 12 : 28)))
          .toISOString()
          .slice(0, 10),
        version: VERSIONS[version],
        code: CODES[code],
        member: random.next() < 0.5,
      };
      const { units, price, share, member } = cells;
      const y =
        units / 10 + (price ?? 0) / 10 + 5 * share + 90 * month + 200 * version + 300 * code + 70 * +member;
      return { ...cells, y: Math.round(y) };
    },
    seed,
  );
}

const asText = (rows, { number, date, missing, currency = '' }) =>
  rows.map((row) => ({
    ...row,
    units: number(row.units),
    price: row.price === null ? missing : currency + number(row.price),
    share: `${row.share}%`,
    day: date(row.day),
    member: String(row.member).toUpperCase(),
  }));

const listsOf = (rows) => [Object.keys(rows[0]), ...rows.map(Object.values)];
const jsonLines = (rows) => rows.map((row) => JSON.stringify(row)).join('\n');
const delimited = (rows, delimiter) =>
  listsOf(rows)
    .map(
      (cells) =>
        `${cells.map((cell) => (String(cell).includes(delimiter) ? `"${cell}"` : cell)).join(delimiter)}\n`,
    )
    .join('');

function arrowOf(rows) {
  const columns = NAMES.map((name) => [name, arrow.vectorFromArray(rows.map((row) => row[name]))]);
  return arrow.tableToIPC(new arrow.Table(Object.fromEntries(columns)));
}

async function parquetOf(rows) {
  const path = join(newFolder(), 'rows.parquet');
  const literal = (cell) => (typeof cell === 'string' ? sqlText(cell) : String(cell));
  const values = rows.map((row) => `(${NAMES.map((name) => literal(row[name]))})`);
  const table = `SELECT * REPLACE (day::DATE AS day) FROM (VALUES ${values}) AS given(${NAMES})`;
  await withEngine({ threads: 1 }, (engine) => engine.run(`COPY (${table}) TO ${sqlText(path)}`));
  return readFileSync(path);
}

const tensorsOf = (rows) => ({
  inputs: NAMES.map((name) => ({
    name,
    datatype: 'BYTES',
    shape: [rows.length],
    data: rows.map((row) => row[name]),
  })),
});

async function batchValues({ bytes, sha256 }, dataset) {
  const folder = newFolder();
  const artifact = { model: 'model', version: 1, sha256, path: join(folder, 'model') };
  writeFileSync(artifact.path, bytes);
  const input = { ...dataset.table, ...dataset };
  // In a process of its own, since batch scoring keeps one model for each process.
  const task = { kind: 'batch', request: { output: 'scores' }, artifact, input, workers: 1, folder };
  const limits = { signal: new AbortController().signal, memoryBytes: LIMITS.jobMemoryBytes };
  const { table, rows, columns } = await runChildTask('dist/trainer.js', task, limits);
  const scored = await withEngine({ threads: 1 }, (engine) =>
    readRows(engine, { path: table.path, rows, columns }, rows, 0),
  );
  return scored.map(({ prediction }) => prediction);
}

test.each(range(TABLES))('every path reads generated table %i alike', async (index) => {
  const seed = 1000 * SEED + index;
  const notation = NOTATIONS[index % NOTATIONS.length];
  // A file in another notation must show it, and one in the model's own need not.
  const other = NOTATIONS[(index + 1 + (seed % 3)) % NOTATIONS.length];
  const fileOf = (rows, style) => delimited(asText(rows, style), style.delimiter);
  const [open, shown] = [rowsOf(1 + (seed % 5), seed + 1, true), rowsOf(30, seed + 2, false)];
  const stored = shown.map((row, place) => ({
    ...row,
    version: VERSIONS[place % 3],
  }));
  const [file, options] = [fileOf(stored, other), { decimal: other.number(0.5)[1] }];
  const holdout = await readTable(file, options);
  const upload = { path: join(dirname(holdout.table.path), 'upload-0') };
  holdout.table.origin = { files: [upload], options, isTyped: false };
  const trained = await fit(await readTable(fileOf(rowsOf(150, seed, false), notation)), {
    algorithm: 'linear-regression',
    target: 'y',
    derive: { month: 'month(day)' },
    features: [...NAMES.filter((name) => name !== 'day'), 'month'],
    split: { dataset: holdout.name },
  });
  const valuesOf = (rows) => trained.predict(rows).map(({ value }) => value);
  const text = asText(open, notation);

  const requests = {
    'JSON as text': [open, 'rest', { instances: text }],
    CSV: [open, 'rest', fileOf(open, notation), 'text/csv'],
    'CSV with another delimiter': [open, 'rest', delimited(text, other.delimiter), 'text/csv'],
    'CSV in another notation': [shown, 'rest', fileOf(shown, other), 'text/csv'],
    'typed Arrow': [shown, 'rest', arrowOf(shown), STREAM],
    'Arrow as text': [open, 'rest', arrowOf(text), STREAM],
    "MLflow's JSON": [open, 'mlflow', { dataframe_records: text }],
    "MLflow's CSV": [open, 'mlflow', fileOf(open, notation), 'text/csv'],
    'the inference protocol': [open, 'inference', tensorsOf(text)],
    gzip: [open, 'rest', gzipSync(fileOf(open, notation)), ''],
    'UTF-16 in another notation': [
      shown,
      'rest',
      Buffer.from(`\ufeff${fileOf(shown, other)}`, 'utf16le'),
      '',
    ],
    'typed JSON Lines': [shown, 'rest', jsonLines(shown), ''],
    'JSON Lines as text': [open, 'rest', jsonLines(text), ''],
    xlsx: [shown, 'rest', workbook([{ name: 'rows', rows: listsOf(shown) }]), ''],
    Parquet: [shown, 'rest', await parquetOf(shown), ''],
  };
  for (const [path, [rows, format, body, type]] of Object.entries(requests)) {
    const { request } = await read(format, body, type, { inputs: trained.inputs });
    expect.soft(valuesOf(request.instances), path).toEqual(valuesOf(rows));
  }

  const expected = valuesOf(stored);
  const closeTo = (value) => expect.closeTo(value, 6);
  expect.soft(await batchValues(trained, holdout), 'batch').toEqual(expected.map(closeTo));
  const error = average(expected.map((value, row) => Math.abs(value - stored[row].y)));
  expect.soft(trained.metrics.mae, 'split.dataset').toEqual(closeTo(error));
});
