import { expect, test } from 'vitest';
import { findAlgorithm } from '../../src/algorithms/index.js';
import { childFor, readEnsemble } from '../../src/algorithms/trees/ensemble.js';
import { Notices } from '../../src/features/notices.js';
import { RowEncoder } from '../../src/features/row-encoder.js';
import { generate, largestGap, range, total } from '../support/data.js';
import { fit, readTable } from '../support/lab.js';

const factorial = (n) => (n < 2 ? 1 : n * factorial(n - 1));

/** Shapley's definition, over every subset of the players. */
function bruteForce(players, worth) {
  const worths = range(2 ** players).map((subset) => worth((player) => (subset >> player) & 1));
  const values = range(players).map((player) =>
    total(
      worths.map((without, subset) => {
        if ((subset >> player) & 1) return 0;
        const size = total(range(players).map((other) => (subset >> other) & 1));
        const weight = (factorial(size) * factorial(players - size - 1)) / factorial(players);
        return weight * (worths[subset | (1 << player)] - without);
      }),
    ),
  );
  return [worths[0], ...values];
}

function expected(trees, node, row, knows, valueOf) {
  if (trees.features[node] < 0) return valueOf(node);
  const below = (child) => expected(trees, child, row, knows, valueOf);
  if (knows(trees.features[node])) return below(childFor(trees, node, row));
  const children = [trees.lefts[node], trees.lefts[node] + 1];
  return total(children.map((child) => trees.sizes[child] * below(child))) / trees.sizes[node];
}

const rows = generate(400, (random) => {
  const [a, b, c, d] = range(4).map(() => random.normal());
  const group = random.below(9);
  const amount = Math.sin(3 * a) + b * c + (group % 3) * d + 0.3 * random.normal();
  const three = amount < -0.5 ? 'low' : amount < 0.5 ? 'middle' : 'high';
  return { a: random.next() < 0.15 ? null : a, b, c, d, group: `g${group}`, amount, three, two: amount > 0 };
});
const features = ['a', 'b', 'c', 'd', 'group'];
const table = readTable(rows);

const PARAMS = {
  'decision-tree': { maxDepth: 12 },
  'random-forest': { maxDepth: 8, numTrees: 3 },
  'gradient-boosting': { maxIter: 3, earlyStopping: false, minInstancesPerNode: 3 },
};

test.each(Object.keys(PARAMS).flatMap((name) => ['amount', 'two', 'three'].map((target) => [name, target])))(
  '%s on %s gives the brute-force Shapley values',
  async (algorithm, target) => {
    const task = target === 'amount' ? 'regression' : 'classification';
    const { data, predict, model } = await fit(await table, {
      algorithm,
      task,
      target,
      features,
      params: PARAMS[algorithm],
    });
    expect(model.isSlowToExplain).toBe(true);
    const { state, pipeline, labels } = data;
    const outputs = target === 'three' ? 3 : 1;
    for (const instance of [...rows.slice(0, 5), { b: 1, group: 'new' }]) {
      const row = new Float64Array(features.length);
      new RowEncoder(pipeline).encode(instance, 0, row, new Notices());
      const [{ base, contributions, scoreOf }] = predict([instance], { explain: true });
      const output = outputs > 1 ? labels.indexOf(scoreOf) : 0;
      const roots = [...state.roots];
      const walk = (own, knows, valueOf) =>
        total(own.map((root) => expected(state, root, row, knows, valueOf)));
      const worth = (knows) =>
        state.base
          ? state.base[output] +
            walk(
              roots.filter((_, tree) => tree % outputs === output),
              knows,
              (leaf) => state.values[leaf],
            )
          : walk(roots, knows, (leaf) => state.values[leaf * outputs + output]) / roots.length;
      const actual = [base, ...pipeline.features.map(({ source }) => contributions[source])];
      expect(largestGap(actual, bruteForce(features.length, worth))).toBeLessThan(1e-12);
    }
  },
);

/** A tree in which every left child is a leaf. Level n splits feature n % width. */
function comb(depth, width) {
  const nodes = range(2 * depth + 1);
  const splits = (node) => node % 2 === 0 && node < 2 * depth;
  return {
    roots: Int32Array.of(0),
    features: Int32Array.from(nodes, (node) => (splits(node) ? (node / 2) % width : -1)),
    tests: new Int32Array(nodes.length),
    thresholds: Float64Array.from(nodes, (node) => node / 100),
    lefts: Int32Array.from(nodes, (node) => (splits(node) ? node + 1 : 0)),
    sizes: Int32Array.from(nodes, (node) => (node % 2 ? 1 : depth + 1 - node / 2)),
    values: Float64Array.from(nodes, (node) => Math.cos(node)),
    sets: new Int32Array(0),
  };
}

function explainComb(state, row) {
  const explainer = findAlgorithm('decision-tree').explain(state, Array(row.length).fill(0), 0);
  const out = new Float64Array(row.length);
  explainer.attribute(row, Float64Array.of(1), out);
  return [explainer.bases[0], ...out];
}

test('a path that tests each of nine features seven times is exact', () => {
  const state = comb(63, 9);
  const row = Float64Array.of(2, 0.9, NaN, 2, 0.5, 2, 1.1, 2, 0.7);
  const worth = (knows) => expected(state, 0, row, knows, (leaf) => state.values[leaf]);
  expect(largestGap(explainComb(state, row), bruteForce(9, worth))).toBeLessThan(1e-12);
});

test('64 features on one path lose no digits', () => {
  expect(total(explainComb(comb(64, 64), new Float64Array(64).fill(2)))).toBeCloseTo(Math.cos(128), 12);
});

test.each([
  ['deeper than 64', comb(65, 1)],
  ['two parents', { ...comb(3, 1), lefts: Int32Array.of(1, 0, 4, 0, 5, 0, 0) }],
  ['two parents', { ...comb(3, 1), roots: Int32Array.of(0, 2) }],
  ['no rows', { ...comb(1, 1), sizes: Int32Array.of(2, 0, 0) }],
  ['no rows', { ...comb(1, 1), sizes: Int32Array.of(2, 3, -1) }],
])('a damaged tree is refused: %s', (fault, state) => {
  expect(() => readEnsemble(state, [0], 1)).toThrow(fault);
});
