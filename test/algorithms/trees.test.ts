import { expect, test } from 'vitest';
import { gradientStep } from '../../src/algorithms/gradient-boosting/gradients.js';
import { Draw } from '../../src/algorithms/trees/sampling.js';
import { Arena } from '../../src/kernels/arena.js';
import { encodeArtifact } from '../../src/models/artifact.js';
import { loadModel } from '../../src/models/load.js';
import { gradientError } from '../support/context.js';
import { average, generate, largestGap, range, sigmoid, total } from '../support/data.js';
import { fit, readTable } from '../support/lab.js';

const whole = { split: { test: 0 } };
const rows = generate(400, (random) => {
  const [a, b, kind] = [random.below(40), random.below(25), random.below(6)];
  const amount = Math.sin(a / 6) + (b > 11 ? 1 : 0) + [0, 2, -1, 2, 0.5, -1][kind] + 0.5 * random.normal();
  return {
    a,
    b,
    kind: `k${kind}`,
    amount,
    two: amount > 0.7 ? 'yes' : 'no',
    three: amount > 1.5 ? 'c' : amount > 0 ? 'b' : 'a',
  };
});
const table = await readTable(rows);

const shares = (part, target) =>
  [...new Set(part.map((row) => row[target]))].map(
    (label) => part.filter((row) => row[target] === label).length / part.length,
  );
const IMPURITIES = {
  variance: (part, target) =>
    average(part.map((row) => row[target] ** 2)) - average(part.map((row) => row[target])) ** 2,
  gini: (part, target) => 1 - total(shares(part, target).map((share) => share ** 2)),
  entropy: (part, target) => -total(shares(part, target).map((share) => share * Math.log2(share))),
};

/** The leaves of the greedy tree, trying every threshold and every subset of categories. */
function bruteForceLeaves(part, depth, cost, features, minRows = 1) {
  const tests = [
    ...['a', 'b'].flatMap((name) => range(40).map((cut) => (row) => row[name] <= cut)),
    ...(features.includes('kind')
      ? range(32).map((subset) => (row) => (subset >> Number(row.kind[1])) & 1)
      : []),
  ];
  const options = tests
    .map((goesLeft) => [part.filter(goesLeft), part.filter((row) => !goesLeft(row))])
    .filter((sides) => sides.every(({ length }) => length >= minRows));
  const costOf = (sides) => total(sides.map((side) => side.length * cost(side)));
  const best =
    depth > 0 &&
    options
      .map((sides) => ({ sides, cost: costOf(sides) }))
      .reduce((x, y) => (y.cost < x.cost ? y : x), { cost: costOf([part]) - 1e-9 }).sides;
  return best ? best.flatMap((side) => bruteForceLeaves(side, depth - 1, cost, features, minRows)) : [part];
}

test.each([
  ['amount', 'variance', ['a', 'b', 'kind'], 1],
  ['amount', 'variance', ['a', 'b'], 45],
  ['two', 'gini', ['a', 'b', 'kind'], 1],
  ['two', 'entropy', ['a', 'b', 'kind'], 1],
  ['three', 'gini', ['a', 'b'], 1],
  ['three', 'entropy', ['a', 'b'], 1],
])(
  'a tree for %s by %s equals the brute-force tree',
  async (target, impurity, features, minInstancesPerNode) => {
    const { predict } = await fit(table, {
      ...whole,
      algorithm: 'decision-tree',
      target,
      features,
      params: { maxDepth: 3, impurity, minInstancesPerNode },
    });
    for (const leaf of bruteForceLeaves(
      rows,
      3,
      (part) => IMPURITIES[impurity](part, target),
      features,
      minInstancesPerNode,
    )) {
      const label = leaf[0][target];
      const expected = average(
        leaf.map((row) => (target === 'amount' ? row.amount : Number(row[target] === label))),
      );
      expect(
        largestGap(
          predict(leaf).map(({ value, probabilities }) => value ?? probabilities[label]),
          leaf.map(() => expected),
        ),
      ).toBeLessThan(1e-6);
    }
  },
);

test('minInfoGain is in units of the impurity', async () => {
  for (const [target, impurity] of [
    ['two', 'gini'],
    ['amount', 'variance'],
  ]) {
    const cost = (part) => IMPURITIES[impurity](part, target);
    const gain =
      cost(rows) -
      total(bruteForceLeaves(rows, 1, cost, ['kind']).map((side) => side.length * cost(side))) / rows.length;
    const nodes = async (minInfoGain) =>
      (
        await fit(table, {
          ...whole,
          algorithm: 'decision-tree',
          target,
          features: ['a', 'b', 'kind'],
          params: { maxDepth: 1, minInfoGain },
        })
      ).data.state.features.length;
    expect([await nodes(0.99 * gain), await nodes(1.01 * gain)]).toEqual([3, 1]);
  }
});

test('a forest of one tree without bootstrap is that tree, and its seed matters otherwise', async () => {
  const spec = { ...whole, target: 'amount', features: ['a', 'b', 'kind'] };
  const forest = (params, seed = 1) =>
    fit(table, { ...spec, algorithm: 'random-forest', seed, params: { maxDepth: 4, ...params } });
  const tree = await fit(table, { ...spec, algorithm: 'decision-tree', params: { maxDepth: 4 } });
  expect((await forest({ numTrees: 1, bootstrap: false })).predict(rows)).toEqual(tree.predict(rows));
  const [first, second] = [await forest({ numTrees: 50 }), await forest({ numTrees: 50 }, 2)];
  expect(second.sha256).not.toBe(first.sha256);
  // A bootstrap holds 1 − 1/e of the rows.
  const { roots, sizes } = first.data.state;
  expect(average(Array.from(roots, (root) => sizes[root])) / 400).toBeCloseTo(1 - 1 / Math.E, 1.7);
});

test('boosting takes Newton steps from the prior', async () => {
  const params = { maxIter: 2, numLeaves: 2, stepSize: 0.5, regParam: 3, earlyStopping: false };
  const flagged = rows.map(({ a, two }) => ({ side: Number(a > 19), two }));
  const { predict } = await fit(flagged, { ...whole, algorithm: 'gradient-boosting', target: 'two', params });
  const rate = (part) => average(part.map(({ two }) => Number(two === 'yes')));
  for (const side of [0, 1]) {
    const part = flagged.filter((row) => row.side === side);
    let margin = Math.log(rate(flagged) / (1 - rate(flagged)));
    for (let round = 0; round < 2; round++)
      margin -=
        (0.5 * part.length * (sigmoid(margin) - rate(part))) /
        (part.length * sigmoid(margin) * sigmoid(-margin) + 3);
    expect(predict([{ side }])[0].probabilities.yes).toBeCloseTo(sigmoid(margin), 6);
  }
});

test.each([
  [0, { kind: 'squared' }],
  [0, { kind: 'deviance', power: 1 }],
  [0, { kind: 'deviance', power: 1.3 }],
  [2, undefined],
  [3, undefined],
])(
  "boosting's gradients and curvatures match finite differences, for %i classes and %o",
  async (classes, loss) => {
    const outputs = classes > 2 ? classes : 1;
    const arena = new Arena();
    const memory = arena.lease();
    const twoRows = (Type, value) => memory.allocate(Type, 2).fill(value);
    const at = (margins) => {
      const pairs = range(outputs).map(() => memory.allocate(Float32Array, 4));
      const weights = twoRows(Float32Array, 2);
      const input = {
        classes,
        loss,
        targets: twoRows(Float32Array, 1),
        weights,
        margins: Array.from(margins, (margin) => twoRows(Float64Array, margin)),
        pairs,
        held: { rows: [Int32Array.of(0)], weights },
        rate: 1,
        key: 0,
      };
      return {
        loss: gradientStep.run(input, { index: 0, start: 0, end: 1 }, { index: 0, kernels: arena.kernels }),
        pairs,
      };
    };
    const point = Float64Array.of(0.3, -0.4, 0.9).subarray(0, outputs);
    const objective = async (margins, gradient) => {
      gradient.set(at(margins).pairs.map(([slope]) => slope));
      return at(margins).loss;
    };
    expect(await gradientError(objective, point)).toBeLessThan(1e-6);
    const curvature = (at(point.with(0, 0.31)).pairs[0][0] - at(point.with(0, 0.29)).pairs[0][0]) / 0.02;
    expect(at(point).pairs[0][1]).toBeCloseTo(curvature * (classes > 2 ? 1.5 : 1), 3);
  },
);

test.each([
  ['bootstrap', 1, [1, 1, 1 / 2, 1 / 6, 1 / 24, 1 / 120].map((term) => term / Math.E)],
  ['bootstrap', 0.5, [1, 1 / 2, 1 / 8, 1 / 48].map((term) => term / Math.sqrt(Math.E))],
  ['share', 0.3, [0.7, 0.3, 0]],
])('a %s draw at rate %d gives each number of copies its chance', (kind, rate, chances) => {
  const draw = new Draw({ kind, rate, seed: 1 }, 3);
  const copies = range(100_000).map((row) => draw.copiesOf(row));
  chances.forEach((chance, count) => {
    const share = copies.filter((own) => own === count).length / copies.length;
    expect(Math.abs(share - chance)).toBeLessThanOrEqual(4 * Math.sqrt(chance / copies.length));
  });
});

test('boosting counts each row of a table of many shards once, in every round', async () => {
  const sorted = generate(40_001, (random, row) => ({
    late: Number(row > 9000),
    y: row / 1e4 + random.normal(),
  }));
  const params = { maxIter: 2, stepSize: 0.5, regParam: 0, earlyStopping: false };
  const { predict } = await fit(sorted, { ...whole, algorithm: 'gradient-boosting', target: 'y', params });
  const overall = average(sorted.map(({ y }) => y));
  for (const late of [0, 1]) {
    const own = average(sorted.filter((row) => row.late === late).map(({ y }) => y));
    // Each round closes half of the gap.
    expect(predict([{ late }])[0].value).toBeCloseTo(overall + 0.75 * (own - overall), 5);
  }
});

test('boosting many classes gives one model, whether workers take whole trees or share nodes', async () => {
  const large = await readTable(
    generate(25_000, (random) => {
      const [x, z] = [random.normal(), random.normal()];
      return { x, z, y: `c${Number(x + random.normal() > 0) + 2 * Number(z + random.normal() > 0)}` };
    }),
  );
  const spec = { ...whole, algorithm: 'gradient-boosting', target: 'y', params: { maxIter: 3 } };
  const hashes = [];
  for (const workers of [1, 2, 3]) hashes.push((await fit(large, spec, workers)).sha256);
  expect(new Set(hashes).size).toBe(1);
});

test('boosting grows leaf-wise, and stops early on noise', async () => {
  const spec = { ...whole, algorithm: 'gradient-boosting', target: 'amount', features: ['a', 'b', 'kind'] };
  const { state } = (
    await fit(table, { ...spec, params: { maxIter: 7, numLeaves: 5, earlyStopping: false } })
  ).data;
  expect([state.roots.length, state.features.length]).toEqual([7, 7 * 9]);
  const noise = generate(2000, (random) => ({ x: random.normal(), y: random.normal() }));
  expect((await fit(noise, { ...spec, target: 'y', features: ['x'] })).data.state.roots.length).toBeLessThan(
    10,
  );
});

test.each(['decision-tree', 'random-forest', 'gradient-boosting'])(
  '%s learns which way gaps go, unless told to impute them',
  async (algorithm) => {
    for (const gapsAreHigh of [true, false]) {
      const gappy = generate(600, (random, row) => {
        const x = random.normal();
        return row % 5 === 0 ? { x: null, y: gapsAreHigh } : { x, y: gapsAreHigh ? x > 1 : x > -1 };
      });
      const { predict } = await fit(gappy, { algorithm, target: 'y' });
      expect(predict([{ x: null }, { x: 0 }]).map(({ label }) => label)).toEqual([
        String(gapsAreHigh),
        String(!gapsAreHigh),
      ]);
      const imputed = await fit(gappy, { algorithm, target: 'y', impute: { default: 'mean' } });
      expect(imputed.data.pipeline.features[0].fill).toEqual(expect.any(Number));
    }
  },
);

test('a tree with a cycle or a stray index is refused', async () => {
  const { data } = await fit(table, {
    algorithm: 'decision-tree',
    target: 'amount',
    features: ['a', 'kind'],
  });
  for (const [name, value] of [
    ['lefts', 0],
    ['lefts', 1e6],
    ['features', 2],
    ['tests', 7],
    ['roots', -1],
  ]) {
    const damaged = { ...data, state: { ...data.state, [name]: data.state[name].with(0, value) } };
    expect(() => loadModel(encodeArtifact(damaged)), name).toThrow(/damaged/);
  }
});
