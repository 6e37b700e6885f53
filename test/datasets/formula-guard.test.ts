import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { withEngine } from '../../src/datasets/engine.js';
import { exportCsv } from '../../src/datasets/export-csv.js';
import { guard, unguard } from '../../src/datasets/formula-guard.js';
import { newFolder, readTable, rowsOf } from '../support/lab.js';

const LETTERS = ["'", '-', '=', '1', 'a'];
const spell = (length) =>
  length === 0 ? [''] : spell(length - 1).flatMap((start) => LETTERS.map((end) => start + end));
const texts = [1, 2, 3, 4, 5].flatMap(spell);

it('guards every formula, and gives every text back', async () => {
  expect(texts.map(guard).filter((text) => /^[-=]/.test(text) && !/^-1+$/.test(text))).toEqual([]);
  expect(texts.map(guard).map(unguard)).toEqual(texts);

  const rows = texts.map((text, id) => ({ id, '=text': text }));
  const { table } = await readTable(JSON.stringify(rows));
  const path = join(newFolder(), 'export.csv');
  await withEngine({}, (engine) => exportCsv(engine, table, path, false));
  const exported = readFileSync(path, 'utf8');
  expect(exported.replaceAll('"', '')).toBe(
    `id,'=text\n${texts.map((text, id) => `${id},${guard(text)}\n`).join('')}`,
  );
  expect(await (await readTable(exported)).read(texts.length)).toEqual(rows);
});

it("keeps other programs' apostrophes", async () => {
  const rows = await rowsOf("id,label\n1,'-1'\n2,'tis\n3,'(-inf-5]'\n4,'@home\n");
  expect(rows.map(({ label }) => label)).toEqual(["'-1'", "'tis", "'(-inf-5]'", '@home']);
});
