import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { openServices } from '../../src/api/services.js';
import { encodeArtifact } from '../../src/models/artifact.js';
import { stageFile } from '../../src/registry/files.js';
import { generateCustomers, range } from '../support/data.js';
import { fit, LIMITS, newFolder } from '../support/lab.js';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

async function heldBytes() {
  // Buffers are freed a moment after the collection that finds them dead.
  for (let left = 3; left > 0; left--)
    await new Promise((resolve) => setTimeout(resolve, 20, collectGarbage()));
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

test('memory stays flat while 200 different versions are served in turn', async ({ onTestFinished }) => {
  const customers = generateCustomers(1000);
  const { data, inputs, bytes } = await fit(customers, {
    algorithm: 'random-forest',
    target: 'Churn',
    params: { numTrees: 20, maxDepth: 20 },
  });
  const services = openServices({ ...LIMITS, data: newFolder(), cacheBytes: 20 * bytes.length }, console);
  onTestFinished(services.close);
  const { files, models } = services.registry;
  const path = join(newFolder(), 'artifact');
  for (const index of range(200)) {
    writeFileSync(path, encodeArtifact({ ...data, decision: { ...data.decision, threshold: index / 200 } }));
    const staged = await stageFile(path);
    files.commit([staged], () =>
      models.addVersion({ model: 'm', task: 'classification', inputs, sha256: staged.sha256 }, []),
    );
  }
  const serve = async (from, to) => {
    for (let version = from; version <= to; version++)
      expect((await services.serving.predict(`m@${version}`, { instances: [customers[0]] })).version).toBe(
        version,
      );
    return heldBytes();
  };
  const early = await serve(1, 20);
  // Keeping them would add at least 180 files.
  expect((await serve(21, 200)) - early).toBeLessThan(20 * bytes.length);
});
