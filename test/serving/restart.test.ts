import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ALGORITHMS } from '../../src/algorithms/index.js';
import { openServices } from '../../src/api/services.js';
import { stageFile } from '../../src/registry/files.js';
import { generateCustomers, generateRatings, range } from '../support/data.js';
import { fit, LIMITS, newFolder, readTable } from '../support/lab.js';

const instances = generateCustomers(100);
const SPECS = {
  classification: { target: 'Churn', scale: 'minmax', threshold: 0.15 },
  regression: { target: 'tenure', scale: 'minmax' },
  clustering: { features: ['tenure', 'MonthlyCharges'], scale: 'standard' },
  recommendation: { user: 'userId', item: 'movieId' },
};
const cases = ALGORITHMS.flatMap(({ name, kind, tasks }) => (tasks ?? [kind]).map((task) => [name, task]));

test('every algorithm answers the same after a restart, and an overflow is a number or an error', async () => {
  const settings = { ...LIMITS, data: newFolder(), predictionLog: false };
  const [customers, ratings] = [await readTable(instances), await readTable(generateRatings(30, 40, 8))];
  let services = openServices(settings, console);
  const answersOf = async (ref, task) =>
    task === 'recommendation'
      ? Promise.all(range(30).map(async (user) => (await services.serving.recommend(ref, { user })).items))
      : (await services.serving.predict(ref, { instances })).predictions;

  const before = new Map();
  for (const [algorithm, task] of cases) {
    const { bytes, inputs } = await fit(task === 'recommendation' ? ratings : customers, {
      algorithm,
      ...SPECS[task],
    });
    const [model, path] = [`${algorithm}-${task}`, join(newFolder(), 'artifact')];
    writeFileSync(path, bytes);
    const staged = await stageFile(path);
    const { files, models } = services.registry;
    files.commit([staged], () => models.addVersion({ model, task, inputs, sha256: staged.sha256 }, []));
    before.set(model, await answersOf(`${model}@1`, task));
  }
  await services.close();
  services = openServices(settings, console);

  for (const [algorithm, task] of cases) {
    const model = `${algorithm}-${task}`;
    const answers = await answersOf(`${model}@1`, task);
    expect(answers, model).toEqual(before.get(model));
    if (task === 'classification')
      for (const { label, probabilities } of answers)
        expect(label, model).toBe(probabilities.Yes >= 0.15 ? 'Yes' : 'No');
    if (task === 'recommendation') continue;
    for (const sign of [1, -1]) {
      const huge = {
        tenure: Number.MAX_VALUE,
        MonthlyCharges: sign * Number.MAX_VALUE,
        SupportCalls: Number.MAX_VALUE,
      };
      const outcome = await Promise.resolve()
        .then(() => services.serving.predict(`${model}@1`, { instances: [huge] }))
        .then(
          ({ predictions }) => JSON.stringify(predictions),
          ({ code }) => code,
        );
      expect(outcome, model).toMatch(/^(INVALID_VALUE$|\[(?!.*null))/);
    }
  }
  await services.close();
});
