import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { openServices } from '../../src/api/services.js';
import { generateCustomers, range } from '../support/data.js';
import { fit, LIMITS, newFolder } from '../support/lab.js';
import { storeVersion } from '../support/stored-version.js';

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
  const fitted = await fit(customers, {
    algorithm: 'random-forest',
    target: 'Churn',
    params: { numTrees: 20, maxDepth: 20 },
  });
  const services = openServices(
    { ...LIMITS, data: newFolder(), cacheBytes: 20 * fitted.bytes.length },
    console,
  );
  onTestFinished(services.close);
  for (const index of range(200))
    await storeVersion(services.registry, 'm', fitted, { threshold: index / 200 });
  const serve = async (from, to) => {
    for (let version = from; version <= to; version++)
      expect((await services.serving.predict(`m@${version}`, { instances: [customers[0]] })).version).toBe(
        version,
      );
    return heldBytes();
  };
  const early = await serve(1, 20);
  // Keeping them would add at least 180 files.
  expect((await serve(21, 200)) - early).toBeLessThan(20 * fitted.bytes.length);
});
