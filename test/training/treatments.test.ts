import { expect, test } from 'vitest';
import { readQuantity, styleOf } from '../../src/features/quantities.js';
import { generate } from '../support/data.js';
import { failure, fit, readTable } from '../support/lab.js';
import { dailySales, incomes, permissions, products, reviews, trips } from '../support/raw-tables.js';

const BOOSTING = {
  algorithm: 'gradient-boosting',
  target: 'y',
  params: { maxIter: 60, earlyStopping: false },
};
const LINEAR = { algorithm: 'linear-regression', target: 'y' };
const kindsOf = ({ columns }) =>
  Object.fromEntries(columns.map(({ column, treatedAs }) => [column, treatedAs]));
const withoutTarget = (rows) => rows.map(({ y: _, ...row }) => row);

test.each(['latin', 'han'])(
  'free text in the %s script is learned from, and explained as one column',
  async (script) => {
    const trained = await fit(reviews(1500, script), BOOSTING);
    expect(kindsOf(trained)).toEqual({ review: 'text', noise: 'numeric', y: 'target' });
    expect(trained.metrics.auc).toBeGreaterThan(0.85);
    expect(trained.importance.map(({ column }) => column)).toEqual(['review', 'noise']);
    const { predictions, warnings } = trained.answer(withoutTarget(reviews(1, script, 9)), { explain: true });
    expect([Object.keys(predictions[0].contributions), warnings]).toEqual([['review', 'noise'], []]);
  },
);

test('text that says nothing of the target is left out, however well a model could memorise it', async () => {
  const rows = reviews(600).map((row, place) => ({ ...row, y: row.noise > 0, code: `entry ${place}` }));
  const trained = await fit(rows, BOOSTING);
  expect(trained.inputs.map(({ name }) => name)).toEqual(['noise']);
  expect((await fit(rows, { ...BOOSTING, features: ['review'] })).codes).toContain('NO_BETTER_THAN_BASELINE');
  expect(trained.warnings).toContainEqual(
    expect.objectContaining({ code: 'UNINFORMATIVE_TEXT', column: 'review' }),
  );
  expect(trained.warnings).toContainEqual(expect.objectContaining({ code: 'ID_COLUMN', column: 'code' }));
});

test('a numbered label is an id, even where the file is sorted by its target', async () => {
  const rows = generate(400, (random, row) => ({
    who: `person ${1000 + row}`,
    x: random.normal(),
    y: row < 200,
  }));
  expect(kindsOf(await fit(rows, BOOSTING)).who).toBe('unused');
});

test('a name that training never saw is predicted from its words', async () => {
  const trained = await fit(products(600), LINEAR);
  expect(kindsOf(trained).product).toBe('dirty-category');
  const [alder, maple] = trained.predict(
    ['Alder deluxe', 'MAPLE model X'].map((product) => ({ product, noise: 0 })),
  );
  expect(trained.metrics.r2).toBeGreaterThan(0.95);
  expect(trained.answer([{ product: 'Alder deluxe', noise: 0 }]).warnings).toEqual([]);
  expect(maple.value - alder.value).toBeGreaterThan(30);
});

test('a date gives its trend and its place in the year, and a linear model carries the trend on', async () => {
  const table = await readTable(dailySales(1826));
  const [trees, line] = [await fit(table, BOOSTING), await fit(table, LINEAR)];
  expect(Math.min(trees.metrics.r2, line.metrics.r2)).toBeGreaterThan(0.99);
  expect(trees.codes).not.toContain('POSSIBLE_LEAKAGE');
  const later = dailySales(2200).at(-1);
  expect(Math.abs(line.predict([later])[0].value - later.y)).toBeLessThan(15);
  const weeks = generate(100, (random, row) => ({ week: row + 1, line: row + 1, y: row + random.normal() }));
  expect(kindsOf(await fit(weeks, LINEAR))).toMatchObject({ week: 'numeric', line: 'unused' });
});

test.each([
  ['58.16 bhp', 58.16, 'bhp'],
  ['1,200 Sq.Ft', 1200, 'sq.ft'],
  ['Rs. 8.5 Lakhs', 8.5, 'rs. lakh'],
  ['-3°C', -3, '°c'],
  ['75 m2', 75, 'm2'],
  ['6.5 l/100km', 6.5, 'l/100km'],
  ['22:20', 1340, 'minutes'],
  ['12:05 AM', 5, 'minutes'],
  ['2h 50m', 170, 'minutes'],
  ['1 day, 30 secs', 1440.5, 'minutes'],
  ['P1DT2H', 1560, 'minutes'],
])('%s is %d %s', (text, amount, unit) => {
  expect(readQuantity(text, { durations: true, decimal: '.' })).toEqual({ amount, unit });
});

test('a column says whether "m" is minutes, and which mark is the decimal one', () => {
  expect(readQuantity('5 m', styleOf(['5 m', '12 m']))).toEqual({ amount: 5, unit: 'm' });
  expect(readQuantity('1.200 kg', styleOf(['1,5 kg', '1.200 kg']))).toEqual({ amount: 1200, unit: 'kg' });
  for (const text of ['10-20', 'A12', '3 Elm Street 4', '1:2:3'])
    expect(readQuantity(text, styleOf([]))).toBeUndefined();
});

test('quantities are numbers, with their units kept apart', async () => {
  const trained = await fit(trips(500), LINEAR);
  expect(kindsOf(trained)).toMatchObject({ load: 'quantity', start: 'quantity', length: 'quantity' });
  const row = { start: '1:00 PM', length: '2 hours' };
  const { predictions, warnings } = trained.answer([
    { ...row, load: '10 KG' },
    { ...row, load: '10 lb' },
    { ...row, load: 10 },
    { ...row, load: '1 ton' },
  ]);
  expect(predictions.slice(0, 3).map(({ value }) => value)).toEqual(
    [118, 98, 118].map((value) => expect.closeTo(value, 1)),
  );
  expect(warnings).toMatchObject([{ code: 'UNKNOWN_UNIT', column: 'load', row: 3 }]);
});

test('whole numbers without an order are codes, and their useful pairs are found', async () => {
  const table = await readTable(permissions(5000));
  const trained = await fit(table, BOOSTING);
  expect(kindsOf(trained)).toMatchObject({ team: 'code', role: 'categorical', age: 'numeric' });
  expect(trained.data.pipeline.features.filter(({ partner }) => partner)).toMatchObject([
    { source: 'team', partner: 'role' },
  ]);
  const plain = await fit(table, { ...BOOSTING, treatAs: { team: 'numeric', role: 'categorical' } });
  expect(trained.metrics.auc).toBeGreaterThan(plain.metrics.auc + 0.01);
  expect(trained.importance.map(({ column }) => column).sort()).toEqual(['age', 'role', 'team']);
});

test('target encoding finds nothing in noise, and smooth or noisy whole numbers are no codes', async () => {
  const rows = generate(2000, (random) => {
    const hour = random.below(24);
    return {
      shop: `s${random.below(500)}`,
      count: random.below(90),
      hour,
      y: Math.sin(hour / 4) + random.normal(),
    };
  });
  const trained = await fit(rows, { ...BOOSTING, treatAs: { shop: 'high-cardinality' } });
  expect(kindsOf(trained)).toMatchObject({ count: 'numeric', hour: 'numeric' });
  expect(trained.importance.find(({ column }) => column === 'shop').importance).toBeLessThan(0.1);
});

test('a linear model gets the logarithm of a skewed number, unless its penalty is given', async () => {
  const table = await readTable(incomes(1000));
  const [chosen, given] = [
    await fit(table, LINEAR),
    await fit(table, { ...LINEAR, params: { regParam: 0 } }),
  ];
  expect([kindsOf(chosen).income, kindsOf(given).income]).toEqual(['skewed', 'numeric']);
  expect(chosen.metrics.r2).toBeGreaterThan(0.95);
  expect(given.metrics.r2).toBeLessThan(0.6);
  expect((await fit(table, chosen.spec)).sha256).toBe(chosen.sha256);
});

test('every column has a reason, and treatAs is refused where it cannot apply', async () => {
  const rows = generate(60, (random, row) => ({
    id: row,
    fixed: 1,
    note: `n${row % 3}`,
    a: random.next(),
    b: random.next(),
    c: random.next(),
  }));
  const table = await readTable(rows);
  const trained = await fit(table, {
    ...LINEAR,
    derive: { y: 'c * 2', half: 'b / 2' },
    exclude: ['note', 'b'],
  });
  expect(kindsOf(trained)).toEqual({
    id: 'unused',
    fixed: 'unused',
    note: 'unused',
    a: 'numeric',
    b: 'derive',
    c: 'unused',
    y: 'target',
    half: 'numeric',
  });
  expect(
    new Set(trained.columns.filter(({ treatedAs }) => treatedAs === 'unused').map(({ reason }) => reason))
      .size,
  ).toBe(4);
  expect((await failure(fit(table, { ...LINEAR, target: 'c', treatAs: { a: 'text' } }))).message).toMatch(
    /"a" text.*"skewed"/,
  );
  expect((await failure(fit(table, { algorithm: 'kmeans', treatAs: { note: 'text' } }))).message).toMatch(
    /"note" text.*target/,
  );
});
