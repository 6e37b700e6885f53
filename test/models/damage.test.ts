import { expect, test } from 'vitest';
import { encodeArtifact } from '../../src/models/artifact.js';
import { loadModel } from '../../src/models/load.js';
import { generate } from '../support/data.js';
import { fit } from '../support/lab.js';

const rows = generate(60, (random, row) => ({ x: 100 * random.normal(), kind: 'ab'[row % 2] }));

test('a classifier whose classes share a label is refused', async () => {
  const { data } = await fit(rows, { target: 'kind' });
  expect(() => loadModel(encodeArtifact({ ...data, labels: ['a', 'a'] }))).toThrow(/one label/);
});

test("a centre that overflows in its column's own units is refused", async () => {
  const { data } = await fit(rows, {
    algorithm: 'kmeans',
    features: ['x'],
    scale: 'standard',
    params: { k: 2 },
  });
  data.state.centres[1] = 1e308;
  expect(() => loadModel(encodeArtifact(data))).toThrow(/a centre is not finite/);
});
