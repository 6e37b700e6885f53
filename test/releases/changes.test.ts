import { expect, test } from 'vitest';
import { commandLine } from '../support/cli.js';
import { range } from '../support/data.js';
import { useServer } from '../support/server.js';

const server = useServer();
const codesOf = ({ warnings = [] }) =>
  warnings.map(({ code }) => code).filter((code) => /CHANGED|NEW_INPUTS/.test(code));

/** Trains the next version of `model` on 200 generated rows. */
async function train(model, rowOf, spec = {}) {
  await server.upload(
    model,
    range(200).map((row) => ({ x: row % 17, ...rowOf(row) })),
  );
  return server.train({ model, dataset: model, algorithm: 'decision-tree', target: 'y', ...spec });
}

test('the positive class is inherited while it exists, and a change of it is a warning', async () => {
  const mostlyYes = (row) => ({ y: row % 4 ? 'yes' : 'no' });
  expect((await train('renews', (row) => ({ y: row % 4 ? 'no' : 'yes' }))).positive).toBe('yes');
  const inherited = await train('renews', mostlyYes, { promote: 'always' });
  expect([inherited.positive, codesOf(inherited)]).toEqual(['yes', []]);
  const named = await train('renews', mostlyYes, { positive: 'no', promote: 'always' });
  expect([named.positive, codesOf(named)]).toEqual(['no', ['POSITIVE_CHANGED']]);
  expect((await commandLine(server)('rollback renews')).out).toContain(
    'Version 2 has the positive class "yes"',
  );

  const other = await train('renews', (row) => ({
    x: `x${row % 3}`,
    z: row % 5,
    y: row % 4 ? 'stays' : 'goes',
  }));
  expect([other.positive, codesOf(other)]).toEqual(['goes', []]);
  const all = ['INPUT_TYPE_CHANGED', 'NEW_INPUTS', 'CLASSES_CHANGED', 'POSITIVE_CHANGED'];
  const canary = { version: 4, percent: 5 };
  expect(codesOf(await server.client.setAlias('renews', 'production', { version: 2, canary }))).toEqual(all);

  const file = async (version) =>
    Buffer.concat(await (await server.client.exportVersion('renews', version)).toArray());
  expect(codesOf(await server.client.importVersion('renews', await file(4), { promote: 'always' }))).toEqual(
    all,
  );
  expect(codesOf(await server.client.importVersion('elsewhere', await file(3)))).toEqual([]);
});

test('the task is inherited unless the spec names another', async () => {
  const counts = (values) => (row) => ({ y: row % values });
  expect((await train('classes', counts(5))).task).toBe('classification');
  expect((await train('classes', counts(6))).task).toBe('classification');
  const withLoneCount = await train('classes', (row) => ({ y: row === 0 ? 5 : row % 5 }));
  expect(withLoneCount.labels).toHaveLength(6);
  expect(withLoneCount.warnings.map(({ code }) => code)).toContain('CLASS_IMBALANCE');
  expect((await train('visits', counts(6))).task).toBe('regression');
  expect((await train('visits', counts(5))).task).toBe('regression');
  const spec = { model: 'visits', dataset: 'visits', algorithm: 'decision-tree', target: 'y' };
  for (const other of [{ task: 'classification' }, { algorithm: 'logistic-regression' }])
    await server.refusal(409, 'TASK_MISMATCH', 'POST', '/v1/jobs', { ...spec, ...other });
});

test('a guard counts a class that the candidate has lost against it', async () => {
  await train('teams', (row) => ({ x: row % 3, y: 'abc'[row % 3] }));
  await train('teams', (row) => ({ x: row % 2, y: 'ab'[row % 2] }));
  const guard = { metric: 'accuracy', maxDrop: 0.05, minOutcomes: 200 };
  await server.client.setAlias('teams', 'production', { version: 2, guard });
  const { id } = await server.predict(
    'teams',
    range(200).map((row) => ({ x: Math.min(2, row % 4) })),
  );
  // Only version 1 knows "c", and neither knows "d".
  await server.client.feedback('teams', {
    outcomes: range(200).map((index) => ({ id, index, actual: 'abcd'[index % 4] })),
  });
  expect((await server.client.history('teams')).items[0]).toMatchObject({
    action: 'rollback',
    evidence: { outcomes: 200, candidate: 0.5, reference: 0.75 },
    warnings: [{ code: 'CLASSES_CHANGED' }],
  });
});
