import { describe, expect, it } from 'vitest';
import { KeptLists } from '../../src/algorithms/kept-lists.js';
import { Random } from '../../src/numeric/random.js';
import { failure, fit, plan, readTable } from '../support/lab.js';

const AUTO = { algorithm: 'auto', user: 'user', item: 'item', effort: 'quick' };
const START = 1_600_000_000;

/** Generated: 120 users, each of whom takes items from one of four groups of 20. `more` adds to each row. */
function generate(
  count: number,
  itemOf: (user: number, share: number, random: Random) => number,
  more = (_: Random) => ({}),
) {
  const random = new Random(5);
  return Array.from({ length: count }, (_, row) => {
    const user = random.below(120);
    return {
      user: `u${user}`,
      item: `i${itemOf(user, row / count, random)}`,
      at: START + 60 * row,
      ...more(random),
    };
  });
}

const once = <Row extends { user: string; item: string }>(rows: Row[]): Row[] => [
  ...new Map(rows.map((row) => [`${row.user} ${row.item}`, row])).values(),
];
const ofGroup = (user: number, _: number, random: Random): number => 20 * (user % 4) + random.below(20);
/** Each user keeps buying the same three items, and now and then another of their group. */
const habitual = (user: number, share: number, random: Random): number =>
  random.next() < 0.7 ? 20 * (user % 4) + ((user + 7 * random.below(3)) % 20) : ofGroup(user, share, random);
/** Items come into fashion one after another, in every group alike. */
const fashionable = (user: number, share: number, random: Random): number =>
  100 * (user % 4) + Math.floor(25 * share) + random.below(20);

const idsOf = ({ items }): string[] => items.map(({ item }) => item);
const numbersOf = (list): number[] => idsOf(list).map((id) => Number(id.slice(1)));
const tastes = once(generate(1400, ofGroup));

describe('auto for a recommender', () => {
  it('blends, explains, folds in and finds similar items, alike for any number of workers', async () => {
    const table = await readTable(tastes);
    const version = await fit(table, AUTO);
    const { model, trials, metrics, baseline } = version;
    expect(version.data.algorithm).toBe('blend');
    expect(version.spec.repeat).toBe(false);
    expect(metrics.ndcg).toBeGreaterThan(3 * baseline.ndcg);
    expect(metrics.coverage).toBeGreaterThan(baseline.coverage);
    expect(trials[0]).toMatchObject({ algorithm: 'blend', best: true, metric: 'ndcg' });
    expect(
      trials
        .slice(1)
        .map(({ algorithm }) => algorithm)
        .sort(),
    ).toEqual(['als', 'ease', 'item-knn', 'popularity']);
    expect(trials.slice(1).reduce((total, { weight }) => total + weight, 0)).toBeCloseTo(1, 9);

    const own = tastes.filter(({ user }) => user === 'u1').map(({ item }) => item);
    const list = model.recommend({ user: 'u1', n: 3, explain: true });
    expect(list.source).toBe('personal');
    expect(numbersOf(list).map((item) => Math.floor(item / 20))).toEqual([1, 1, 1]);
    for (const { item, because } of list.items) {
      expect(own).not.toContain(item);
      expect(own).toContain(because[0].item);
    }
    for (const found of [
      model.recommend({ history: [{ item: 'i41' }, { item: 'i45' }], n: 5 }),
      model.similar({ item: 'i41', n: 5 }),
    ])
      expect(numbersOf(found).map((item) => Math.floor(item / 20))).toEqual([2, 2, 2, 2, 2]);
    expect((await fit(table, AUTO, 2)).sha256).toBe(version.sha256);
  });

  it('tries more with more effort, and takes no params', async () => {
    const table = await readTable(tastes.slice(0, 400));
    const [quick, best] = [await fit(table, AUTO), await fit(table, { ...AUTO, effort: 'best' })];
    expect(best.trials.length).toBeGreaterThan(2 * quick.trials.length);
    expect([quick, best].map(({ trials }) => trials[0].scores.length)).toEqual([1, 3]);
    expect((await failure(() => plan(table, { ...AUTO, params: { rank: 4 } }))).message).toMatch(
      /takes no params/,
    );
  });

  it('fits a table that is too small to validate on', async () => {
    const rows = ['a x', 'a y', 'b x', 'b z', 'c y', 'c z'].map((pair) => ({
      user: pair[0],
      item: pair[2],
      at: 1,
    }));
    const { model } = await fit(rows, { ...AUTO, time: 'at', split: { test: 0 } });
    expect(idsOf(model.recommend({ user: 'a' }))).toEqual(['z']);
  });
});

describe('time', () => {
  const rows = once(generate(2500, fashionable));

  it.each(['auto', 'ease', 'als'])(
    'makes %s test on the latest rows, and follow the fashion',
    async (algorithm) => {
      const spec = { ...AUTO, algorithm, effort: algorithm === 'auto' ? 'quick' : undefined };
      const [timed, timeless] = [
        await fit(rows, { ...spec, time: 'at' }),
        await fit(rows, { ...spec, split: { test: 0 } }),
      ];
      expect(timed.spec.split).toEqual({ test: 0.2, by: 'at' });
      expect(timed.codes).not.toContain('TEMPORAL_LEAKAGE');
      const meanPlace = ({ model }): number => {
        const places = Array.from({ length: 40 }, (_, user) =>
          numbersOf(model.recommend({ user: `u${user}`, n: 5 })),
        ).flat();
        return places.reduce((total, item) => total + (item % 100), 0) / places.length;
      };
      expect(meanPlace(timed)).toBeGreaterThan(meanPlace(timeless) + 3);
      // The last tenth of the rows has only the items from place 22 on.
      expect(
        Math.min(...numbersOf(timed.model.recommend({ user: 'new' })).map((item) => item % 100)),
      ).toBeGreaterThanOrEqual(22);
    },
  );

  it('works with another dataset as the test', async () => {
    const inOrder = rows.toSorted((a, b) => a.at - b.at);
    const later = await readTable(inOrder.slice(-300));
    const version = await fit(inOrder.slice(0, -300), {
      ...AUTO,
      time: 'at',
      split: { dataset: later.name },
    });
    expect(version.rows.test).toBe(300);
    expect(version.metrics.ndcg).toBeGreaterThan(1.5 * version.baseline.ndcg);
  });

  it('is asked about when the spec does not name it, unless it belongs to the item or is no time', async () => {
    const ask = async (table: object[]) =>
      (await fit(table, { algorithm: 'item-knn', user: 'user', item: 'item' })).warnings.find(
        ({ code }) => code === 'TEMPORAL_LEAKAGE',
      );
    expect(await ask(tastes)).toMatchObject({ column: 'at', remedy: { time: 'at' } });
    const rename = (name: string, valueOf) =>
      tastes.map((row) => ({ user: row.user, item: row.item, [name]: valueOf(row) }));
    expect(await ask(rename('column3', ({ at }) => at))).toMatchObject({ remedy: { time: 'column3' } });
    expect(await ask(rename('date', ({ item }) => `${1900 + Number(item.slice(1))}-05-01`))).toBeUndefined();
    expect(await ask(rename('watch_time', ({ at }) => at % 5000))).toBeUndefined();
  });

  it('must be a date or a number', async () => {
    const table = await readTable(tastes);
    expect(await failure(() => plan(table, { ...AUTO, time: 'item' }))).toMatchObject({
      code: 'INVALID_SPEC',
      details: { field: 'time' },
    });
  });
});

describe('repeat', () => {
  const purchases = generate(2500, habitual, (random) => ({ quantity: 1 + random.below(5) }));
  const HABITS_OF_U0 = [0, 7, 14];

  it('is chosen where shoppers buy again, and is judged against their own most bought items', async () => {
    const [train, test] = [purchases.slice(0, 2000), purchases.slice(2000)];
    const later = await readTable(test);
    const version = await fit(train, { ...AUTO, split: { dataset: later.name } });
    expect(version.spec.repeat).toBe(true);
    expect(version.codes).not.toContain('DUPLICATES_ACROSS_SPLIT');
    expect(numbersOf(version.model.recommend({ user: 'u0', n: 3 })).sort((a, b) => a - b)).toEqual(
      HABITS_OF_U0,
    );
    const history = ['i3', 'i9', 'i9', 'i9', 'i9'].map((item) => ({ item }));
    expect(idsOf(version.model.recommend({ history, n: 1 }))).toEqual(['i9']);
    // Seven in ten purchases are of three items, which a count finds.
    expect(version.baseline.ndcg).toBeGreaterThan(0.6);
    expect(version.metrics.ndcg).toBeGreaterThan(0.95 * version.baseline.ndcg);
  });

  it('obeys the spec, and is off for a named algorithm', async () => {
    const table = await readTable(purchases);
    const offered = async (spec) =>
      numbersOf(
        (await fit(table, { user: 'user', item: 'item', ...spec })).model.recommend({ user: 'u0', n: 20 }),
      );
    for (const spec of [{ ...AUTO, repeat: false }, { algorithm: 'ease' }])
      expect(await offered(spec)).not.toContain(7);
    expect(await offered({ algorithm: 'ease', repeat: true })).toContain(7);
  });

  it('leaves out returns and rows without a customer, and takes small quantities for amounts', async () => {
    const returns = purchases.slice(0, 30).map((row) => ({ ...row, item: 'i79', quantity: -9000 }));
    const anonymous = purchases.slice(0, 50).map((row) => ({ ...row, user: null }));
    const spec = { ...AUTO, rating: 'quantity', time: 'at' };
    const [raw, clean] = [
      await fit([...purchases, ...returns, ...anonymous], spec),
      await fit(purchases, spec),
    ];
    expect([raw.rows.dropped, clean.spec.repeat]).toEqual([80, true]);
    expect(raw.metrics).toEqual(clean.metrics);
  });

  it('is never chosen for ratings, even if each is there twice', async () => {
    const ratings = tastes.map((row, place) => ({ ...row, stars: [5, 4, 4, 2, 5][place % 5] }));
    const version = await fit([...ratings, ...ratings], { ...AUTO, rating: 'stars' });
    expect(version.spec.repeat).toBe(false);
    expect(version.codes).toContain('DUPLICATES_ACROSS_SPLIT');
  });
});

it('gives from a kept list what sorting every score gives', () => {
  const random = new Random(3);
  const ITEMS = 90;
  const scores = Array.from({ length: 3 }, () =>
    Float32Array.from({ length: ITEMS }, () => random.below(25)),
  );
  const lists = new KeptLists(ITEMS, (user) => scores[user as number]);
  for (let request = 0; request < 500; request++) {
    const [user, count] = [random.below(3), 1 + random.below(request % 10 === 9 ? 100 : 12)];
    const skipped = Array.from({ length: random.below(60) }, () => random.below(ITEMS));
    const barred = request % 3 === 0 ? Uint8Array.from(scores[0], () => random.below(2)) : undefined;
    const items = [...scores[user].keys()]
      .filter((item) => !skipped.includes(item) && !barred?.[item])
      .sort((a, b) => scores[user][b] - scores[user][a])
      .slice(0, count);
    expect(lists.rank(user, count, [skipped], barred)).toEqual({
      items,
      scores: items.map((item) => scores[user][item]),
    });
  }
});
