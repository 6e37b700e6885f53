import { beforeAll, expect, it } from 'vitest';
import { generate } from '../../support/data.js';
import { failure, fit, plan, readTable } from '../../support/lab.js';

const rows = generate(200, (random, row) => ({
  x: random.next(),
  size: random.below(9),
  town: `town ${row % 3}`,
  at: `2024-01-${10 + (row % 9)}`,
  y: random.next(),
  kept: ['yes', 'no', 'No'][row % 3],
}));
const up = (column) => ({ monotone: { [column]: 'increasing' } });
const base = { algorithm: 'auto', target: 'y', ...up('x') };
let table;
beforeAll(async () => (table = await readTable(rows)));

it.each([
  [up('town'), /"town" holds categories or text/],
  [up('at'), /"at" is a time/],
  [{ ...up('size'), treatAs: { size: 'categorical' } }, /"size" is categorical by treatAs/],
  [up('y'), /"y" is not a feature/],
  [{ exclude: ['x'] }, /"x" is not a feature/],
  [{ derive: { half: 'x / 2', bend: '0 - half' }, exclude: ['half'] }, /"x" is also read by .* "bend"/],
  [{ target: 'town' }, /"town" has more than two/],
  [{ buckets: { splits: [0.3, 0.6] } }, /"y" has more than two/],
  [{ algorithm: 'mlp' }, /mlp cannot honour monotone/],
])('refuses monotone with %j in the plan', async (spec, message) => {
  const error = await failure(() => plan(table, { ...base, ...spec }));
  expect(error).toMatchObject({ code: 'INVALID_SPEC', details: { field: 'monotone' } });
  expect(error.message).toMatch(message);
});

it('refuses a derived target of many classes once the rows show them', async () => {
  const spec = { ...base, derive: { band: 'y < 0.3 ? "a" : y < 0.6 ? "b" : "c"' }, target: 'band' };
  expect((await failure(fit(table, spec))).message).toMatch(/"band" has more than two/);
});

it('takes two classes in three spellings, and a derived column that is no feature', () => {
  const spec = { ...base, target: 'kept', derive: { half: 'x / 2' }, exclude: ['half'] };
  expect(plan(table, spec)).toMatchObject({
    columns: expect.arrayContaining([expect.objectContaining({ name: 'x', direction: 1 })]),
  });
});

it.each(['a', 'b'])('gives the direction to the probability of the positive class %s', async (positive) => {
  const hump = generate(400, (random) => {
    const x = random.next();
    return { x, label: random.next() < Math.sin(Math.PI * x) ? 'a' : 'b' };
  });
  const { predict } = await fit(hump, {
    algorithm: 'gradient-boosting',
    target: 'label',
    positive,
    ...up('x'),
  });
  const curve = predict(generate(21, (_, step) => ({ x: step / 20 }))).map(
    ({ probabilities }) => probabilities[positive],
  );
  expect(curve).toEqual(curve.toSorted((a, b) => a - b));
  expect(curve.at(-1)).toBeGreaterThan(curve[0] + 0.05);
});
