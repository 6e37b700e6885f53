import { beforeAll, expect, test } from 'vitest';
import { weightedMedian } from '../../src/algorithms/gradient-boosting/medians.js';
import { Random } from '../../src/numeric/random.js';
import { paramsAsUsed } from '../../src/spark/estimators.js';
import { checkSparkSupport } from '../../src/spark/support.js';
import { generate, total } from '../support/data.js';
import { failure, fit, plan, readTable } from '../support/lab.js';

const rows = generate(1200, (random) => {
  const [group, x] = [random.below(3), random.normal()];
  const cost = random.next() < 0.3 ? 0 : 100 * Math.exp(group + random.normal());
  return { group, x, cost, change: cost - 5, kind: cost > 0 ? 'claim' : 'none' };
});
const SPEC = { algorithm: 'gradient-boosting', target: 'cost', features: ['group', 'x'] };
let table;
beforeAll(async () => void (table = await readTable(rows)));

const mean = (values) => total(values) / values.length;
function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

test.each(['squared', 'absolute', 'poisson', 'tweedie'])(
  "%s converges on the minimum of each group's loss",
  async (objective) => {
    const params = { objective, earlyStopping: false, stepSize: 0.5 };
    const { predict } = await fit(table, { ...SPEC, features: ['group'], refit: true, params });
    for (const group of [0, 1, 2]) {
      const costs = rows.filter((row) => row.group === group).map(({ cost }) => cost);
      const [{ value }] = predict([{ group }]);
      // Any value between the two middle ones has the least absolute error.
      const errorAt = (centre) => mean(costs.map((cost) => Math.abs(cost - centre)));
      expect(
        objective === 'absolute' ? errorAt(value) / errorAt(median(costs)) : value / mean(costs),
      ).toBeCloseTo(1, 4);
    }
  },
);

test.each(['absolute', 'poisson', 'tweedie'])('%s stops early, and explains its value', async (objective) => {
  const { predict, data, spec, sha256 } = await fit(table, { ...SPEC, params: { objective } });
  expect(data.state.roots.length).toBeGreaterThan(3);
  expect(data.state.roots.length).toBeLessThan(150);
  for (const { value, base, contributions } of predict([...rows.slice(0, 20), { x: 1e30 }], {
    explain: true,
  })) {
    expect(base + total(Object.values(contributions))).toBeCloseTo(value, 8);
    if (objective !== 'absolute') expect(value).toBeGreaterThan(0);
  }
  expect(spec.params.variancePower).toBe(objective === 'tweedie' ? 1.5 : undefined);
  expect((await fit(table, spec)).sha256).toBe(sha256);
});

test('a weighted median is the median of as many copies', () => {
  const random = new Random(1);
  for (let trial = 0; trial < 500; trial++) {
    const values = Float64Array.from({ length: 1 + random.below(12) }, () => random.below(8));
    const weights = Float32Array.from(values, () => 1 + random.below(3));
    const copies = [...values].flatMap((value, place) => Array(weights[place]).fill(value));
    expect(weightedMedian(values, weights)).toBe(median(copies));
  }
});

test.each([
  ['goes down to -5', { target: 'change', params: { objective: 'poisson' } }],
  ['goes down to -5', { target: 'change', search: { grid: { objective: ['squared', 'tweedie'] } } }],
  ['is for regression', { target: 'kind', params: { objective: 'squared' } }],
])('planning refuses an objective: %s (%#)', async (cause, spec) => {
  const { code, message } = await failure(() => plan(table, { ...SPEC, ...spec }));
  expect([code, message]).toEqual(['INVALID_SPEC', expect.stringMatching(`params.objective.*${cause}`)]);
});

test('a derived target that is negative is refused once it is known', async () => {
  const spec = { ...SPEC, derive: { net: 'cost - 7' }, target: 'net', params: { objective: 'tweedie' } };
  expect((await failure(fit(table, spec))).message).toMatch(/params.objective tweedie .* down to -7/);
});

test('Spark refuses what it lacks, and takes the parameters that it recorded', () => {
  const onSpark = (params) => ({ ...SPEC, model: 'm', dataset: table.name, engine: 'spark', params });
  for (const [name, value] of Object.entries({ objective: 'poisson', variancePower: 1.2, extraTrees: true }))
    expect(() => checkSparkSupport(onSpark({ [name]: value }), false)).toThrow(`params.${name}`);
  checkSparkSupport(onSpark({ objective: 'squared', extraTrees: false }), false);
  const recorded = onSpark(paramsAsUsed('gradient-boosting', { maxIter: 5 }));
  checkSparkSupport(recorded, false);
  expect(plan(table, { ...recorded, target: 'kind' }).kind).toBe('classification');
});
