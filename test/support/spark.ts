import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { ModelyardError } from '../../src/base/errors.js';
import { decodeArtifact } from '../../src/models/artifact.js';
import { loadModel } from '../../src/models/load.js';
import { Notices } from '../../src/models/model.js';
import { inspectFile } from '../../src/importers/inspect.js';
import { expectBlocksToMatchRows } from './blocks.js';
import { LIMITS, newFolder } from './lab.js';

/** The importer, in this process. */
export async function importZip(path, options = {}, limits = {}) {
  const task = { path, folder: newFolder(), model: 'imported', options, limits: { ...LIMITS, ...limits } };
  const { record, artifact } = await inspectFile(task);
  const bytes = readFileSync(artifact.path);
  return { record, model: loadModel(bytes), data: decodeArtifact(bytes) };
}

/** What test/spark/save_models.py recorded of one case. */
export function readCase(folder, name) {
  const { columns, rows, ...rest } = JSON.parse(readFileSync(join(folder, `${name}.json`), 'utf8'));
  const instances = rows.map((row) => Object.fromEntries(columns.map((column, at) => [column, row[at]])));
  return { ...rest, instances, path: join(folder, `${name}.zip`) };
}

/** Imports a case, and holds each answer, and each refusal, to Spark's. */
export async function expectParity(folder, name) {
  const { path, options, instances, expected, spark } = readCase(folder, name);
  const { record, model, data } = await importZip(path, options);
  if (data.task !== 'recommendation') expectBlocksToMatchRows(data);
  expect(record.importedFrom).toContain(`Spark ${spark} `);
  expect(expected.filter(Boolean).length).toBeGreaterThan(instances.length / 4);
  const tolerance = record.algorithm === 'als' ? 1e-4 : 1e-6;
  const predict = model.predictor({ explain: true });

  instances.forEach((instance, row) => {
    const [theirs, context] = [expected[row], `${name}, row ${row}: ${JSON.stringify(instance)}`];
    const expectNear = (ours, wanted) =>
      expect(Math.abs(ours - wanted), context).toBeLessThanOrEqual(tolerance * Math.max(1, Math.abs(wanted)));
    let ours;
    try {
      ours = predict(instance, row, new Notices());
    } catch (error) {
      if (!(error instanceof ModelyardError)) throw error;
      expect(theirs, `${context}: ${error.message}`).toBeNull();
      expect(error.code).toBe('INVALID_VALUE');
      expect(error.details.row).toBe(row);
      expect(Object.keys(instance)).toContain(error.details.column);
      return;
    }
    expect(theirs, context).not.toBeNull();
    expect([ours.label, ours.cluster], context).toEqual([theirs.label, theirs.cluster]);
    theirs.probabilities?.forEach((wanted, label) =>
      expectNear(ours.probabilities[record.labels[label]], wanted),
    );
    if ('margin' in theirs) expectNear(ours.score, theirs.margin);
    if ('value' in theirs) expectNear(ours.value, theirs.value);

    // The explanation adds up to the answer.
    const chance = ours.probabilities?.[ours.scoreOf];
    if (ours.scoreKind === 'value') expectNear(ours.score, ours.value);
    if (ours.scoreKind === 'probability') expectNear(ours.score, chance);
    if (ours.scoreKind === 'log-odds') expectNear(1 / (1 + Math.exp(-ours.score)), chance);
    if (ours.scoreKind === 'squared-distance') expectNear(ours.score, ours.distance ** 2);
  });
  model.release();
}
