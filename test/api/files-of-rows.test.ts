import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { commandLine } from '../support/cli.js';
import { range } from '../support/data.js';
import { newFolder } from '../support/lab.js';
import { useServer } from '../support/server.js';
import { workbook } from '../support/workbook.js';

const server = useServer({ maxRows: 5 });
const modelyard = commandLine(server);
const PREDICT = '/v1/models/m/predict';
const FEEDBACK = '/v1/models/m/feedback';
const valuesOf = ({ predictions }) => predictions.map(({ value }) => Math.round(value));
const sheet = (name, ...rows) => ({ name, rows });

beforeAll(async () => {
  await server.upload(
    'table',
    range(60).map((row) => ({ units: 50 * (row % 30), y: 50 * (row % 30) })),
  );
  await server.train({
    model: 'm',
    dataset: 'table',
    algorithm: 'linear-regression',
    target: 'y',
    features: ['units'],
  });
});

test('a workbook is scored with the options and warnings of an upload, and its ids take outcomes from a file', async () => {
  const stored = server.files();
  const book = workbook([
    sheet('old', ['ref', 'units'], ['x', 1], ['y', 2]),
    sheet('new', ['ref', 'units'], ['007', 100], ['7', 200], ['Total', 300]),
  ]);
  const response = await server.client.predictFile('m', book, { sheet: 'new', idColumn: 'ref' });
  expect(valuesOf(response)).toEqual([100, 200, 300]);
  expect(response.warnings).toMatchObject([{ code: 'TOTAL_ROW', row: 2 }]);

  const outcomes = gzipSync('ref;sold\n007;100,5\n07;1\n;3\n');
  const given = await server.client.feedbackFile('m', outcomes, { idColumn: 'ref', actualColumn: 'sold' });
  expect(given).toEqual({ matched: 1, unmatched: 2 });
  await server.client.labelled('m', { output: 'labelled' });
  expect(await server.client.rows('labelled')).toMatchObject([{ units: 100, y: 100.5 }]);
  expect(server.files().filter((name) => !stored.includes(name) && /^(cells|upload)/.test(name))).toEqual([]);
});

test('the command line scores a folder, and takes outcomes from standard input', async () => {
  const folder = join(newFolder(), 'rows=new');
  mkdirSync(folder);
  writeFileSync(join(folder, 'a.jsonl'), '{"ref":"a","units":10}\n{"ref":"b","units":20}\n');
  writeFileSync(join(folder, 'b.csv.gz'), gzipSync('ref,units\nc,30\n'));
  const scored = await modelyard(['predict', 'm', folder, '--id-column', 'ref', '--json']);
  expect(valuesOf(JSON.parse(scored.out)), scored.err).toEqual([10, 20, 30]);
  const lines = '{"entityId":"a","actual":11}\n{"entityId":"c","actual":31}\n';
  expect((await modelyard('feedback m -', lines)).out).toMatch(/Matched 2 outcomes; 0 unmatched/);
});

test('limits hold for what a file expands to', async () => {
  const body = gzipSync(`units\n${'1\n'.repeat(6)}`);
  expect(await server.refusal(413, 'TOO_LARGE', 'POST', PREDICT, body)).toMatch(/5 rows/);
});

test('a JSON request is not taken for a file, nor given the options of one', async () => {
  const request = { instances: [{ units: 1 }], ids: ['a'] };
  expect(await server.refusal(400, 'INVALID_REQUEST', 'POST', PREDICT, JSON.stringify(request))).toMatch(
    /Content-Type/,
  );
  expect(await server.refusal(400, 'INVALID_REQUEST', 'POST', `${PREDICT}?sheet=1`, request)).toMatch(
    /sheet/,
  );
  const outcomes = JSON.stringify({ outcomes: [{ entityId: 'a', actual: 1 }] });
  expect(await server.refusal(400, 'INVALID_REQUEST', 'POST', FEEDBACK, outcomes)).toMatch(/Content-Type/);
});

test('a broken form is refused', async () => {
  for (const type of ['multipart/form-data; boundary=x', 'multipart/form-data; other=x'])
    await server.refusal(400, 'INVALID_FILE', 'POST', PREDICT, '--x\r\nunits', { 'content-type': type });
});
