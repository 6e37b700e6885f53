import { expect, test } from 'vitest';
import { leakWarnings } from '../../src/training/insight/leakage.js';
import { generate, range } from '../support/data.js';
import { fit, plan, readTable } from '../support/lab.js';

const TREE = { algorithm: 'decision-tree', target: 'y', params: { maxDepth: 2 } };
const cents = (value) => Math.round(100 * value) / 100;
const amount = (random) => cents(50 * Math.exp(0.7 * random.normal()));
const hhmm = (minutes) => String(100 * Math.floor((minutes % 1440) / 60) + (minutes % 60)).padStart(4, '0');

async function leaksOf(rows, spec = {}) {
  const { warnings } = await fit(rows, { ...TREE, ...spec });
  return warnings.filter(({ code }) => code === 'POSSIBLE_LEAKAGE');
}
const named = (leaks) => leaks.map(({ column }) => column).sort();

test.each([
  ['"a" − "b"', ({ a, b }) => cents(a - b), ['a', 'b']],
  ['"a" / "b"', ({ a, b }) => cents(a / b), ['a', 'b']],
  ['0.7 × "a" − 0.45 × "b"', ({ a, b }) => Math.round(0.7 * a - 0.45 * b), ['a', 'b']],
  ['(1 − "rate")', ({ a, b, rate }) => cents(a * b * (1 - rate)), ['a', 'b', 'rate']],
])(
  'a formula with %s is stated, despite rounding, missing values and wrong rows',
  async (text, y, columns) => {
    const rows = generate(500, (random, row) => {
      const cells = {
        a: amount(random),
        b: amount(random),
        c: amount(random),
        rate: cents(random.next() / 2),
      };
      return { ...cells, b: row % 17 ? cells.b : null, y: row % 41 ? y(cells) : amount(random) };
    });
    const leaks = await leaksOf(rows);
    expect(named(leaks)).toEqual(columns);
    expect(leaks[0]).toMatchObject({ severity: 'problem', message: expect.stringContaining(text) });
  },
);

test('two columns that say nothing alone are found among many, behind a class too', async () => {
  const table = await readTable(
    generate(400, (random) => {
      const before = 5000 + Math.round(1000 * random.normal());
      const after = before + Math.round(20 * random.normal());
      const others = Object.fromEntries(range(60).map((index) => [`x${index}`, cents(random.normal())]));
      return { ...others, before, after, y: after - before > 10 };
    }),
  );
  const leaks = await leaksOf(table);
  expect(named(leaks)).toEqual(['after', 'before']);
  expect(leaks[0].message).toContain('"y" is "true" when "after" − "before" > 10.5');
});

test('one remedy names every formula, across midnight, and keeps what is scheduled', async () => {
  const table = await readTable(
    generate(600, (random, row) => {
      const [due, delay, taxi] = [
        1440 + random.below(1440),
        Math.round(30 * random.normal()),
        3 + random.below(30),
      ];
      const times = { SCHEDULED: hhmm(due), LANDED: hhmm(due + delay - taxi), ARRIVED: hhmm(due + delay) };
      return {
        note: row % 7,
        ...times,
        taxi,
        delay,
        wind: cents(delay / 30 + 2 * random.normal()),
        y: delay >= 15,
      };
    }),
  );
  const spec = {
    exclude: ['note'],
    treatAs: { SCHEDULED: 'numeric', LANDED: 'numeric', ARRIVED: 'numeric' },
  };
  const leaks = await leaksOf(table, spec);
  expect(named(leaks)).toEqual(['ARRIVED', 'LANDED', 'delay', 'taxi']);
  expect(leaks.find(({ column }) => column === 'ARRIVED').message).toMatch(
    /"delay" = \(minutes from "SCHEDULED" to "ARRIVED"\).*keeps "SCHEDULED"/,
  );
  for (const { remedy } of leaks)
    expect(remedy).toEqual({ exclude: ['note', ...leaks.map(({ column }) => column)] });
  expect(await leaksOf(table, { ...spec, ...leaks[0].remedy })).toEqual([]);
});

test('a pair that matters only beside a third column is found', async () => {
  const rows = generate(400, (random) => {
    const [late, allowed] = [amount(random), 200 + amount(random) * 5];
    const taken = cents(allowed + 8 * random.normal());
    return { late, allowed, taken, other: amount(random), y: cents(late + taken - allowed) };
  });
  expect(named(await leaksOf(rows))).toEqual(['allowed', 'late', 'taken']);
});

test('the days between two dates are a formula', async () => {
  const day = (number) => new Date(Date.UTC(2020, 0, number)).toISOString().slice(0, 10);
  const rows = generate(200, (random) => {
    const [start, y] = [random.below(700), random.below(30)];
    return { admitted: day(start), discharged: day(start + y), age: random.below(90), y };
  });
  expect((await leaksOf(rows))[0].message).toContain('"y" = (days from "admitted" to "discharged")');
});

test('an excluded column shows a part of the target, and is only a question in another formula', async () => {
  const table = await readTable(
    generate(300, (random) => {
      const [a, b, c, d] = range(4).map(() => amount(random));
      return { a, b, c, d, both: cents(c + d), perA: (a + b) / a, y: cents(a + b) };
    }),
  );
  expect(await leaksOf(table, { exclude: ['b', 'perA', 'd'] })).toMatchObject([
    { column: 'a', severity: 'problem', message: expect.stringContaining('"a" is a part of the target') },
  ]);
  const houses = generate(300, (random) => {
    const [area, rate] = [amount(random), amount(random)];
    return { area, rate, age: random.below(50), y: cents(area * rate) };
  });
  expect(await leaksOf(houses, { exclude: ['rate'] })).toMatchObject([
    { column: 'area', severity: 'question' },
  ]);
});

test('a noisy copy and bands of the target leak; a store, a counter and a strong cause do not', async () => {
  const table = await readTable(
    generate(1000, (random, week) => {
      const [store, cause, other] = [random.below(12), random.normal(), random.normal()];
      const y = cause + 0.25 * random.normal();
      return {
        ...{
          store,
          week,
          cause,
          other,
          y,
          copy: y + 0.2 * random.normal(),
          band: `band ${Math.floor(2 * y)}`,
        },
        sales: 100 * Math.sin(7 * store) + random.normal(),
        trend: week + 2 * random.normal(),
        linear: 3 * cause - 2 * other + 0.1 * random.normal(),
        steep: cause + other > 0.2 * random.normal(),
      };
    }),
  );
  const features = ['store', 'week', 'cause', 'other'];
  expect(named(await leaksOf(table, { features: [...features, 'copy', 'band'] }))).toEqual(['band', 'copy']);
  for (const target of ['sales', 'trend', 'linear', 'steep'])
    expect(await leaksOf(table, { target, features }), target).toEqual([]);
});

test('there is no remedy that would exclude every feature', async () => {
  const rows = generate(100, (random) => ({ a: amount(random), b: amount(random) }));
  const leaks = await leaksOf(rows.map((row) => ({ ...row, y: cents(row.a + row.b) })));
  expect(leaks.map(({ remedy }) => remedy)).toEqual([undefined, undefined]);
});

test('shares measured by another engine get the same limits, and a remedy', async () => {
  const table = await readTable(
    generate(50, (random) => ({
      copy: random.next(),
      strong: random.next(),
      store: `s${random.below(3)}`,
      y: random.next(),
    })),
  );
  const shares = Object.entries({ copy: 0.999, strong: 0.9, store: 0.99 });
  const leaks = shares.map(([column, share]) => ({ column, share, byGaps: false }));
  expect(leakWarnings(leaks, plan(table, TREE))).toMatchObject([
    { column: 'copy', severity: 'problem', remedy: { exclude: ['copy'] } },
  ]);
});
