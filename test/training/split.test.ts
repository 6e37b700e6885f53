import fc from 'fast-check';
import { expect, test } from 'vitest';
import { indices, selectRank } from '../../src/numeric/arrays.js';
import { readRowHashes } from '../../src/datasets/columns.js';
import { withEngine } from '../../src/datasets/engine.js';
import { splitByHash } from '../../src/training/split.js';
import { generate, range } from '../support/data.js';
import { failure, fit, readTable } from '../support/lab.js';

const hashesOf = async (content) => {
  const { table } = await readTable(content);
  return withEngine({}, (engine) => readRowHashes(engine, table));
};

async function testRows(rows, seed = 42) {
  const { test: tested } = splitByHash(await hashesOf(rows), indices(rows.length), 0.2, seed);
  return new Set(Array.from(tested, (row) => rows[row].n));
}

const rows = generate(6000, (random, n) => ({ n, x: random.below(100), kind: `k${random.below(3)}` }));

test('row hashes are pinned, since every split rests on them', async () => {
  expect([...(await hashesOf('a,b,c,d\n1,x,2024-01-31,true\n2.5,,,false\n'))]).toMatchInlineSnapshot(`
    [
      1989502723,
      4026805173,
      957792513,
      667057150,
    ]
  `);
});

test('a row keeps its side as the table grows, is reordered, or widens a column', async () => {
  const before = await testRows(rows.slice(0, 3000));
  const grown = [...rows, { n: 6000, x: 0.5, kind: 'k0' }]
    .map(({ n, x, kind }) => ({ kind, x, n }))
    .reverse();
  const after = await testRows(grown);
  expect(before.size).toBe(600);
  expect(range(3000).filter((n) => before.has(n) !== after.has(n)).length).toBeLessThan(45);
  expect([...(await testRows(rows.slice(0, 3000), 7))].filter((n) => before.has(n)).length).toBeLessThan(170);
});

test('identical rows fall on both sides', async () => {
  const hashes = await hashesOf(range(1000).map(() => ({ x: 1, y: 2 })));
  expect(splitByHash(hashes, indices(1000), 0.2, 42).test).toHaveLength(200);
});

test('a file sorted by label is split within each class, and rows without a label are dropped and counted', async () => {
  const sorted = range(1000).map((n) => ({
    x: Math.sin(n),
    y: n < 900 ? 'a' : n < 950 ? 'b' : n < 975 ? ' ' : null,
  }));
  const trained = await fit(sorted, { target: 'y' });
  expect(trained.metrics.perClass.map(({ label, support }) => [label, support])).toEqual([
    ['a', 180],
    ['b', 10],
  ]);
  expect(trained.rows).toEqual({ train: 760, test: 190, dropped: 50 });
  expect(trained.warnings).toContainEqual({
    code: 'ROWS_DROPPED',
    column: 'y',
    message: expect.stringContaining('50 rows'),
  });
});

test('split.by tests on the latest rows, and keeps equal times together', async () => {
  const days = generate(100, (random, n) => ({
    day: `2024-01-${10 + ((n * 7) % 10)}`,
    x: random.normal(),
    y: (n * 7) % 10 >= 7 ? 1000 : n % 2,
  }));
  const { rows: counts, baseline } = await fit(days, {
    algorithm: 'linear-regression',
    target: 'y',
    features: ['x'],
    split: { test: 0.25, by: 'day' },
  });
  expect(counts).toMatchObject({ train: 70, test: 30 });
  expect(baseline.mae).toBeGreaterThan(999);
});

test("split.dataset is read as the training table's types, and its unknown classes are counted", async () => {
  const train = range(100).map((n) => ({ code: `0${n % 2}`, y: n % 2 ? 'a' : 'b' }));
  const held = await readTable([
    { y: 'a', code: 1 },
    { y: 'b', code: 0 },
    { y: 'c', code: 0 },
  ]);
  const trained = await fit(train, { target: 'y', split: { dataset: held.name } });
  expect(trained).toMatchObject({
    labels: ['a', 'b'],
    metrics: { accuracy: 1, rows: 2 },
    rows: { dropped: 1 },
  });
  const lacking = await readTable([{ y: 'a', other: 1 }]);
  expect((await failure(fit(train, { target: 'y', split: { dataset: lacking.name } }))).message).toMatch(
    /split.dataset.*"code"/,
  );
});

test('selectRank equals sorting', () => {
  fc.assert(
    fc.property(
      fc.array(fc.integer({ min: -9, max: 9 }), { minLength: 1, maxLength: 200 }),
      fc.nat(),
      (values, rank) => {
        expect(selectRank(Float64Array.from(values), rank % values.length)).toBe(
          Float64Array.from(values).sort()[rank % values.length],
        );
      },
    ),
    { seed: 1 },
  );
});
