import { expect, test } from 'vitest';
import { gradientBoosting } from '../../src/algorithms/gradient-boosting/index.js';
import { fitTable, labelledTable } from '../support/context.js';
import { average, generate, range } from '../support/data.js';

const matrix = generate(1000, (random) => [random.next(), random.next()]);
const truth = ([a, b]) => 3 + Math.sin(4 * a) + b;
const targets = generate(1000, (random, row) => truth(matrix[row]) + random.next() * 2 - 1, 2);
const table = labelledTable(matrix, [0, 0], targets, 0);
const boost = (...rest) => fitTable('gradient-boosting', ...rest);

test('extraTrees cuts at random, and still finds the signal', async () => {
  const cutsOfStumps = async (extraTrees) => {
    const params = { extraTrees, numLeaves: 2, stepSize: 1e-6, maxIter: 40, earlyStopping: false };
    const { state } = await boost(table, params);
    return new Set(Array.from(state.roots, (root) => state.thresholds[root])).size;
  };
  expect(await cutsOfStumps(false)).toBe(1);
  expect(await cutsOfStumps(true)).toBeGreaterThan(20);
  const { predict } = await boost(table, { extraTrees: true });
  const probes = generate(500, (random) => [random.next(), random.next()], 3);
  expect(average(probes.map((row) => (predict(row) - truth(row)) ** 2))).toBeLessThan(0.03);
});

const validation = { foldOf: Uint8Array.from(range(1000), (row) => row % 4), fold: 1 };
const held = range(1000).filter((row) => row % 4 === 1);

test.each([
  ['squared', (y, mean) => (y - mean) ** 2],
  ['absolute', (y, mean) => Math.abs(y - mean)],
  ['poisson', (y, mean) => mean - y * Math.log(mean)],
  ['tweedie', (y, mean) => y / Math.sqrt(mean) + Math.sqrt(mean)],
])('validation rows stop %s boosting where its own loss on them is least', async (objective, loss) => {
  const { rounds, state } = await boost({ ...table, validation }, { objective, stepSize: 0.3 });
  expect(state.roots).toHaveLength(rounds);
  const losses = range(rounds).map((round) => {
    const score = gradientBoosting.load({ ...state, roots: state.roots.subarray(0, round + 1) }, [0, 0], 0);
    const out = new Float64Array(1);
    return average(
      held.map((row) => (score(Float64Array.from(matrix[row]), out), loss(targets[row], out[0]))),
    );
  });
  expect(rounds).toBeGreaterThan(3);
  expect(rounds).toBeLessThan(40);
  expect(losses.indexOf(Math.min(...losses)) + 1).toBe(rounds);
});

test('validation rows are not learned from', async () => {
  const shuffled = targets.map((target, row) => (row % 4 === 1 ? targets[(row + 400) % 1000] : target));
  const [first, second] = [
    await boost({ ...table, validation }, { maxIter: 1 }),
    await boost({ ...labelledTable(matrix, [0, 0], shuffled, 0), validation }, { maxIter: 1 }),
  ];
  for (const row of matrix.slice(0, 50)) expect(second.predict(row)).toBeCloseTo(first.predict(row), 6);
});
