import { expect, onTestFinished, test } from 'vitest';
import { generateCustomers } from '../../examples/demo/generated.js';
import { LOADABLE_ALGORITHMS } from '../../src/algorithms/index.js';
import { encodeArtifact } from '../../src/models/artifact.js';
import { loadModel } from '../../src/models/load.js';
import { Notices } from '../../src/models/model.js';
import { failure, fit, plan, readTable } from '../support/lab.js';

test('an algorithm without fit serves its artifacts, and is refused for training', async () => {
  const load = (state) => (_row, out) => void (out[0] = state.value[0]);
  const explain = (state) => ({ scale: 'margin', bases: state.value, attribute() {} });
  LOADABLE_ALGORITHMS.push({ kind: 'supervised', name: 'constant', load, explain });
  onTestFinished(() => void LOADABLE_ALGORITHMS.pop());
  const rows = generateCustomers(100);
  const table = await readTable(rows);
  const { data } = await fit(table, { algorithm: 'linear-regression', target: 'tenure' });

  const state = { value: Float64Array.of(7) };
  const model = loadModel(encodeArtifact({ ...data, algorithm: 'constant', state }));
  expect(model.predictor({})(rows[0], 0, new Notices())).toEqual({ value: 7 });
  expect(await failure(() => plan(table, { algorithm: 'constant', target: 'tenure' }))).toMatchObject({
    code: 'INVALID_SPEC',
    message: expect.stringContaining('constant cannot be trained'),
  });
});
