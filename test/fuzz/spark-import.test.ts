import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { strFromU8, unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { scanParquet, sqlText, withEngine } from '../../src/datasets/engine.js';
import { newFolder } from '../support/lab.js';
import { importZip, readCase } from '../support/spark.js';
import { zip } from '../support/workbook.js';
import { byteEdit, editBytes, editJson, few, jsonEdit, pick, place } from './support/edits.js';
import { exercise } from './support/models.js';
import { fuzz, unlessRefused } from './support/run.js';

const FIXTURES = 'test/fixtures/spark';
const SAVED = ['4', '3.5'].flatMap((version) =>
  readdirSync(join(FIXTURES, version))
    .filter((file) => file.endsWith('.zip'))
    .map((file) => readCase(join(FIXTURES, version), file.slice(0, -4))),
);

async function attempt(bytes, { options, instances }) {
  const path = join(newFolder(), 'upload');
  writeFileSync(path, bytes);
  const imported = await unlessRefused(
    () =>
      importZip(path, options).catch((error) => {
        // The importer's last resort, for an exception that no check foresaw.
        expect(error.message).not.toContain('its model cannot be loaded');
        throw error;
      }),
    ['INVALID_ARTIFACT', 'TOO_LARGE'],
  );
  if (imported) await exercise(imported.model, instances.slice(0, 8)).finally(() => imported.model.release());
  return imported;
}

/** Edits one of a saved model's files, and zips it again, so that its checksums are right. */
const fuzzParts = (runs, pattern, edits, edit) =>
  fuzz(runs, fc.tuple(place, place, edits), async ([which, part, chosen]) => {
    const saved = pick(SAVED, which);
    const files = unzipSync(readFileSync(saved.path));
    const name = pick(
      Object.keys(files).filter((file) => pattern.test(file)),
      part,
    );
    const content = await edit(files[name], chosen, files);
    if (content === undefined) delete files[name];
    return attempt(zip(content === undefined ? files : { ...files, [name]: content }), saved);
  });

/** Goes through JSON, and back to the file's own column types. It is left as it was if they cannot hold the edit. */
function editParquet(bytes, edits) {
  const [before, edited, after] = ['before', 'edited', 'after'].map((name) => join(newFolder(), name));
  writeFileSync(before, bytes);
  return withEngine({ threads: 1 }, async (engine) => {
    const columns = await engine.describe(scanParquet(before));
    const [text] = await engine.row(
      `SELECT to_json(list(saved))::VARCHAR FROM ${scanParquet(before)} AS saved`,
    );
    const rows = editJson(JSON.parse(text.replace(/-?Infinity|NaN/g, '"$&"')), edits);
    writeFileSync(edited, JSON.stringify(rows));
    const types = columns.map(({ name, type }) => `${sqlText(name)}: ${sqlText(type)}`).join(', ');
    const source = `read_json(${sqlText(edited)}, format = 'array', columns = {${types}})`;
    return engine.run(`COPY (FROM ${source}) TO ${sqlText(after)} (FORMAT parquet)`).then(
      () => readFileSync(after),
      () => bytes,
    );
  });
}

test("a model with a stage's metadata edited is refused, or scores soundly", () =>
  fuzzParts(40, /metadata\/part-/, few(jsonEdit), (bytes, edits) =>
    JSON.stringify(editJson(JSON.parse(strFromU8(bytes)), edits)),
  ));

test("a model with a stage's data edited is refused, or scores soundly", () =>
  fuzzParts(25, /\.parquet$/, few(jsonEdit), editParquet));

test('a model with a file damaged, missing or in the place of another is refused, or scores soundly', () =>
  fuzzParts(20, /\/part-/, fc.oneof(few(byteEdit, 1), place, fc.constant(null)), (bytes, edit, files) => {
    if (edit === null) return undefined;
    return typeof edit === 'number' ? pick(Object.values(files), edit) : editBytes(bytes, edit);
  }));

test('a damaged zip is refused, or scores soundly', () =>
  fuzz(25, fc.tuple(place, few(byteEdit, 1)), ([which, edits]) => {
    const saved = pick(SAVED, which);
    return attempt(editBytes(readFileSync(saved.path), edits), saved);
  }));
