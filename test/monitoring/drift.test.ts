import { describe, expect, test } from 'vitest';
import { buildColumn } from '../../src/features/table.js';
import { binnerOf, describeColumn } from '../../src/models/distribution.js';
import { isCalendarPart } from '../../src/monitoring/calendar.js';
import { judgeColumn } from '../../src/monitoring/stability.js';
import { indices } from '../../src/numeric/arrays.js';
import { Random } from '../../src/numeric/random.js';
import { range } from '../support/data.js';

function referenceOf(values, name = 'x') {
  const field = { name, type: typeof values[0] };
  const column = buildColumn(field, values.length, (row) => values[row]);
  return { field, reference: describeColumn(column, indices(values.length), false) };
}

/** Gives a function that judges live values against these training values. */
function trainedOn(values, name?) {
  const { field, reference } = referenceOf(values, name);
  const binOf = binnerOf(reference, field);
  return (served) => {
    const live = reference.counts.map(() => 0);
    for (const value of served) live[binOf(value)]++;
    return judgeColumn(reference, live, isCalendarPart(reference));
  };
}

const mostly = (common, share, other) => (random) => (random.next() < share ? common : other(random));
const amount = (scale) => (random) => scale * Math.exp(random.normal());
const code = (prefix, levels) => (random) => `${prefix}${random.below(levels)}`;
const skewedCode = (random) => `c${Math.floor(5000 ** random.next())}`;
const commonOr = (rare) => (random) => (random.next() < 0.7 ? code('common', 30) : rare)(random);

/** How values are generated in training, and after a change. */
const WORLDS = {
  'all-new codes': [code('old', 700), code('new', 700)],
  'all-new codes among very many': [code('old', 5000), code('new', 5000)],
  'skewed codes that gain a prefix': [skewedCode, (random) => `x${skewedCode(random)}`],
  'one rare level that takes over the rare rows': [commonOr(code('rare', 300)), commonOr(() => 'rare7')],
  'new codes behind a default': [
    mostly('none', 0.95, code('old', 60)),
    mostly('none', 0.95, code('new', 60)),
  ],
  'larger amounts among zeros': [mostly(0, 0.92, amount(50)), mostly(0, 0.92, amount(5000))],
  'smaller amounts among very many zeros': [mostly(0, 0.98, amount(50)), mostly(0, 0.98, amount(0.5))],
};

describe.each(Object.entries(WORLDS))('%s', (_, [usual, changed]) => {
  const random = new Random(5);
  const draw = (generate, rows) => range(rows).map(() => generate(random));

  test('is drift', () => {
    expect(trainedOn(draw(usual, 4000))(draw(changed, 3000)).drifted).toBe(true);
  });

  test('has no false alarm without the change, whatever the sizes', () => {
    const alarms = [100, 500, 4000].flatMap((trainingRows) =>
      range(3).flatMap(() => {
        const judge = trainedOn(draw(usual, trainingRows));
        return [10, 30, 100, 500, 5000]
          .map((rows) => ({ trainingRows, rows, ...judge(draw(usual, rows)) }))
          .filter(({ drifted }) => drifted);
      }),
    );
    expect(alarms).toEqual([]);
  });
});

test('new categories are no drift where training saw many only once', () => {
  const withCodes = (prefix) => range(500).map((row) => (row < 25 ? `${prefix}${row}` : 'none'));
  expect(trainedOn(withCodes('old'))(withCodes('new')).drifted).toBe(false);
});

describe('a calendar part', () => {
  const cycle = (least, most) => range(1200).map((row) => least + (row % (most - least + 1)));
  const isPart = (name, values, sql?) => isCalendarPart(referenceOf(values, name).reference, sql);

  test('drifts only by its missing values', () => {
    const judge = trainedOn(cycle(1, 12), 'Month');
    expect(judge(Array(500).fill(3))).toEqual({ psi: 0, tailPsi: null, drifted: false });
    expect(judge([...Array(250).fill(3), ...Array(250).fill(null)]).drifted).toBe(true);
  });

  test.each([
    ['DayofMonth', cycle(1, 31)],
    ['pickup_day_of_week', cycle(0, 6)],
    ['order_day_of_year', cycle(1, 365)],
    ['arrival_date_week_number', cycle(1, 53)],
    ['week', cycle(1, 156)],
    ['SaleYear', cycle(2019, 2021)],
    ['hr', cycle(0, 23)],
    ['when', cycle(0, 2).map((month) => ['Jan', 'Feb', 'Mar'][month])],
  ])('is found in %s', (name, values) => expect(isPart(name, values)).toBe(true));

  test.each([
    ['tenure_months', cycle(1, 12)],
    ['hours-per-week', cycle(1, 50)],
    ['birth_year', cycle(1950, 2000)],
    ['year_built', cycle(1950, 2000)],
    ['sales_month', cycle(100, 900)],
    ['holiday', cycle(0, 1)],
    ['day', cycle(1, 30).map((value) => value / 7)],
  ])('is not found in %s', (name, values) => expect(isPart(name, values)).toBe(false));

  test('is found by the SQL that derived it', () => {
    const sql = 'SELECT month(sold) AS m, extract(dow FROM sold) "D", 2024 - year(born) AS a FROM t';
    expect(['m', 'D', 'a'].map((name) => isPart(name, cycle(1, 7), sql))).toEqual([true, true, false]);
  });
});
