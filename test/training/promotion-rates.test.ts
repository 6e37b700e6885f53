import { describe, expect, it } from 'vitest';
import { Random } from '../../src/numeric/random.js';
import { countTries, riskAfter, sketchRows, withTry } from '../../src/training/promotion/tries.js';
import { range, total } from '../support/data.js';
import { promotionRate, type Scenario } from '../support/promotion-trials.js';

/** Setting `PROMOTION_RUNS` prints the rates, as the docs have them. */
const RUNS = Number(process.env.PROMOTION_RUNS ?? 40);
/** An equal version's rate is the nearest to its bound, so it needs more. */
const EQUAL_RUNS = Math.max(100, RUNS);

/** Its rate is 4% by design, which a few runs cannot tell from 5%. */
const FRESH: [string, Scenario] = ['R², on fresh rows each time', { metric: 'r2', rows: 500, isFresh: true }];

describe('twenty tries against one live version', () => {
  it.each<[string, Scenario]>([
    ['AUC', { metric: 'auc', rows: 500 }],
    ['R²', { metric: 'r2', rows: 500 }],
    ['R², in groups', { metric: 'r2', rows: 1000, groupSize: 10 }],
    ...(process.env.PROMOTION_RUNS ? [FRESH] : []),
  ])('seldom promote an equal or worse version, and nearly always a better one: %s', (name, scenario) => {
    const [equal, worse, better] = (['equal', 'worse', 'better'] as const).map((rival) =>
      promotionRate(scenario, rival, rival === 'equal' ? EQUAL_RUNS : RUNS),
    );
    if (process.env.PROMOTION_RUNS) console.log(name, { equal, worse, better });
    expect(equal).toBeLessThan(0.05);
    expect(worse).toBeLessThan(0.05);
    expect(better).toBeGreaterThan(0.9);
  });

  it('seldom promote an equal version where only ten rows or so are positive', () => {
    const equal = promotionRate({ metric: 'auc', rows: 500, cut: 2.3 }, 'equal', RUNS);
    if (process.env.PROMOTION_RUNS) console.log('A rare class', { equal });
    expect(equal).toBeLessThan(0.05);
  });

  it('would often promote an equal version if grouped rows counted as independent', () => {
    const scenario: Scenario = { metric: 'r2', rows: 1000, groupSize: 10, ignoresGroups: true };
    const equal = promotionRate(scenario, 'equal', RUNS);
    if (process.env.PROMOTION_RUNS) console.log('Groups ignored', { equal });
    expect(equal).toBeGreaterThan(0.15);
  });
});

describe('the record of tries', () => {
  const random = new Random(1);
  const identities = new Float64Array(20_000).map(() => random.next() * 2 ** 52);
  const sketchOf = (from, to) => sketchRows(identities.subarray(from, to));

  it('counts an earlier try by the share of the rows that it had', () => {
    const earlier = [sketchOf(0, 10_000)];
    expect(countTries(sketchOf(0, 10_000), earlier)).toBe(1);
    expect(countTries(sketchOf(0, 3000), earlier)).toBe(1);
    expect(countTries(sketchOf(0, 20_000), earlier)).toBeCloseTo(0.5, 0.7);
    expect(countTries(sketchOf(10_000, 20_000), earlier)).toBe(0);
    expect(countTries(sketchOf(0, 80), [sketchOf(60, 100)])).toBe(0.25);
  });

  it('spends at most 5% on the same rows, or on any twenty tries, and stays small', () => {
    expect(total(range(100_000).map(riskAfter))).toBeLessThan(0.05);
    expect(20 * riskAfter(0)).toBeCloseTo(0.04, 12);
    expect(range(150).reduce((earlier: string[]) => withTry('', earlier), [])).toHaveLength(100);
  });
});
