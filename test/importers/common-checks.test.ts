import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { HEAD_BYTES } from '../../src/importers/contract.js';
import { IMPORTERS } from '../../src/importers/index.js';
import { inspectFile } from '../../src/importers/inspect.js';
import { loadModel } from '../../src/models/load.js';
import { Notices } from '../../src/models/model.js';
import { range } from '../support/data.js';
import { failure, LIMITS, newFolder } from '../support/lab.js';

// Every importer in the table is enrolled here, with no exceptions.

/** For each importer, a file of test/fixtures that imports without options. */
const SAMPLES = {
  exported: 'releases/0.1.0-52c0335/delivery.gradient-boosting.modelyard',
  spark: 'spark/4/logistic.zip',
};

function sampleOf(format) {
  expect(SAMPLES, `Add a sample file for the importer "${format}".`).toHaveProperty([format]);
  return readFileSync(join(import.meta.dirname, '../fixtures', SAMPLES[format]));
}

function inspect(bytes) {
  const folder = newFolder();
  const path = join(folder, 'upload');
  writeFileSync(path, bytes);
  return inspectFile({ path, folder, model: 'imported', options: {}, limits: LIMITS });
}

describe.each(Object.entries(IMPORTERS))('the importer %s', (format, importer) => {
  const recognises = (bytes) => importer.recognises(Buffer.from(bytes).subarray(0, HEAD_BYTES));

  test('recognises its own sample, and nothing else', () => {
    expect(Object.keys(IMPORTERS).filter((other) => recognises(sampleOf(other)))).toEqual([format]);
    expect(['', '{}', 'a,b\n1,2\n', Buffer.alloc(HEAD_BYTES)].filter(recognises)).toEqual([]);
  });

  test('is offered to someone who sends a file of no known format', async () => {
    const { message } = await failure(inspect('a,b\n1,2\n'));
    expect(message).toContain(importer.description);
    expect(message).toContain(importer.whatToSend);
  });

  test("gives the same version each time, which predicts from its record's inputs", async () => {
    const [{ record, artifact }, again] = [await inspect(sampleOf(format)), await inspect(sampleOf(format))];
    expect(again.record).toEqual(record);
    expect(record.importedFrom).toMatch(/\S/);
    const model = loadModel(readFileSync(artifact.path));
    const example = Object.fromEntries(record.inputs.map(({ name, example }) => [name, example ?? 0]));
    const { label, value, cluster } = model.predictor({})(example, 0, new Notices());
    if (record.labels) expect(record.labels).toContain(label);
    else expect(Number.isFinite(value ?? cluster)).toBe(true);
    model.release();
  });

  test('refuses its sample as a bad request, wherever it is cut short', async () => {
    const sample = sampleOf(format);
    const lengths = [...range(20), ...range(16).map((step) => Math.floor((sample.length * step) / 16))];
    for (const length of [...lengths, sample.length - 8]) {
      const error = await failure(inspect(sample.subarray(0, length)));
      expect([error.code, error.status], `${length} bytes`).toEqual(['INVALID_ARTIFACT', 400]);
    }
  });
});
