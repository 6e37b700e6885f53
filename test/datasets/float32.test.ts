import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import * as arrow from 'apache-arrow';
import { afterAll, expect, test } from 'vitest';
import { readRowHashes } from '../../src/datasets/columns.js';
import { scanParquet, sqlText, withEngine } from '../../src/datasets/engine.js';
import { readTable } from '../support/lab.js';
import { useServer } from '../support/server.js';

const server = useServer();
const folder = mkdtempSync(join(tmpdir(), 'float32-'));
afterAll(() => rmSync(folder, { recursive: true }));

const VALUES = [0.1, -0, 0, 16_777_217, 1e-40, 3e38, 0.1, NaN, Infinity].map(Math.fround);

const asArrow = (type) => arrow.tableToIPC(new arrow.Table({ x: arrow.vectorFromArray(VALUES, type) }));

async function asParquet() {
  const path = join(folder, 'source.parquet');
  const cells = VALUES.map((value) => `'${value}'::DOUBLE::FLOAT`);
  await withEngine({}, (engine) => engine.run(`COPY (SELECT unnest([${cells}]) AS x) TO ${sqlText(path)}`));
  return readFileSync(path);
}

const typeIn = (path) => withEngine({}, async (engine) => (await engine.describe(scanParquet(path)))[0].type);
const hashesOf = ({ table }) => withEngine({}, (engine) => readRowHashes(engine, table));

test.each([
  ['Arrow', async () => asArrow(new arrow.Float32())],
  ['Parquet', asParquet],
])('float32 from %s is stored as such, and means what its float64 does', async (_, make) => {
  const [narrow, wide] = [await readTable(await make()), await readTable(asArrow(new arrow.Float64()))];
  expect([await typeIn(narrow.table.path), await typeIn(wide.table.path)]).toEqual(['FLOAT', 'DOUBLE']);
  for (const part of ['columns', 'warnings', 'duplicateRows'])
    expect(JSON.stringify(narrow[part])).toBe(JSON.stringify(wide[part]));
  expect(await hashesOf(narrow)).toEqual(await hashesOf(wide));
});

test('SQL and exports see float64', async () => {
  await server.client.upload('narrow', asArrow(new arrow.Float32()));
  await server.client.upload('wide', asArrow(new arrow.Float64()));
  const exported = async (name, format) => buffer(await server.client.exportDataset(name, format));
  for (const format of ['csv', 'arrow'])
    expect(await exported('narrow', format)).toEqual(await exported('wide', format));
  writeFileSync(join(folder, 'export.parquet'), await exported('narrow', 'parquet'));
  expect(await typeIn(join(folder, 'export.parquet'))).toBe('DOUBLE');

  const sql = 'SELECT x * x AS square, x::VARCHAR AS text FROM t LIMIT 1';
  const { rows } = await server.client.query({ sql, from: { t: 'narrow' } });
  expect(rows).toEqual([{ square: VALUES[0] ** 2, text: String(VALUES[0]) }]);
});
