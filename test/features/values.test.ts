import { describe, expect, test } from 'vitest';
import { SpellingIndex } from '../../src/base/spelling.js';
import { readStored, readValue } from '../../src/features/values.js';
import { generate } from '../support/data.js';
import { failure, fit, readTable } from '../support/lab.js';

const number = (rest = {}) => ({ name: 'x', type: 'number', ...rest });
const time = (rest = {}) => ({ name: 'at', type: 'timestamp', ...rest });
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

test.each([
  ['1,259', {}, 1259],
  ['1,259', { notation: { decimal: ',' } }, 1.259],
  ['1.259', { notation: { decimal: ',', thousands: '.' } }, 1259],
  ['1,5', {}, 1.5],
  ['1.234,5 €', {}, 1234.5],
  ['-$5', {}, -5],
  ['(1,200.50)', {}, -1200.5],
  ['12.3%', { range: [0, 40] }, 12.3],
  ['12.3%', { range: [0, 0.4] }, 0.123],
  ['1.5%', { range: [0, 1.9], notation: { decimal: '.', symbol: '%' } }, 1.5],
  ['250%', { range: [0, 9], notation: { fraction: true } }, 2.5],
  ['12%', {}, 12],
  ['Yes', { range: [0, 1] }, 1],
  ['no', { type: 'boolean' }, 0],
  ...['N/A', '#N/A', 'None', '\\N', '-'].map((marker) => [marker, {}, NaN]),
  ...['yes', '1,2,3', '12 kg', '-inf', '1e999'].map((text) => [text, {}, undefined]),
])('the text %j, for a number with %j, is %d', (text, field, expected) => {
  expect(readValue(number(field), text)).toBe(expected);
});

test('a stored percentage gets the scale of the training column', () => {
  const [sign, fraction] = [{ decimal: '.', symbol: '%' }, { fraction: true }];
  expect(readStored(number({ notation: fraction }), sign, 7)).toBe(0.07);
  expect(readStored(number({ notation: sign }), fraction, 0.07)).toBe(7);
  expect(readStored(number({ notation: sign }), sign, 7)).toBe(7);
  expect(readStored(number(), fraction, 0.07)).toBe(0.07);
});

describe('a time', () => {
  const moment = Date.UTC(2024, 1, 3, 8, 15, 0, 250);
  const recent = { range: [Date.UTC(2023, 0), Date.UTC(2024, 0)] };

  test.each([recent, {}])('is read from a number in any unit, with %j', (field) => {
    for (const raw of [moment / 1000, moment, moment * 1e3, moment * 1e6, `${moment}000000`])
      expect(readValue(time(field), raw), String(raw)).toBe(moment);
    for (const raw of [2024, 45_325, 20_240_203]) expect(readValue(time(field), raw)).toBeUndefined();
  });

  test('goes by the training range where its size alone would mislead', () => {
    const births = time({ range: [Date.UTC(1940, 0), Date.UTC(2005, 0)] });
    for (const born of [Date.UTC(1971, 5), Date.UTC(1969, 0), Date.UTC(1950, 0)])
      for (const perMillisecond of [1e-3, 1, 1e3, 1e6])
        expect(readValue(births, born * perMillisecond)).toBe(born);
    expect(readValue(time(recent), 202_402_030_815)).toBeUndefined();
  });

  test("is read from text in other forms, with training's order of day and month", () => {
    const monthFirst = time({ notation: { dateFormats: ['%m/%d/%Y'] } });
    expect(readValue(time(), '3 Feb 2024')).toBe(Date.UTC(2024, 1, 3));
    expect(readValue(time(), '13/02/2024')).toBe(Date.UTC(2024, 1, 13));
    expect(readValue(monthFirst, '02-03-24 8:15 PM')).toBe(Date.UTC(2024, 1, 3, 20, 15));
    expect(readValue(time(), '02/03/2024')).toBeUndefined();
  });

  test('with an offset is converted, with a warning if training had none', async () => {
    const rows = generate(200, (_, row) => ({ at: `2024-01-01T${10 + (row % 12)}:00:00`, y: row % 12, row }));
    const { answer } = await fit(rows, { algorithm: 'decision-tree', target: 'y', features: ['at'] });
    const offset = answer([{ at: '2024-01-01T10:00:00-07:00' }]);
    expect([offset.predictions[0].value, codesOf(offset)]).toEqual([
      expect.closeTo(7),
      ['TIME_ZONE_MISMATCH'],
    ]);
    expect(codesOf(answer([{ at: '2024-01-01T10:00:00Z' }, { at: '2024-01-01 10:00' }]))).toEqual([]);
  });
});

test('another spelling matches only when exactly one known text fits', () => {
  const index = new SpellingIndex(['Zürich', 'Straße', '00007', 'ab', 'AB', '0']);
  const found = ['zu\u0308rich ', 'STRASSE', '7', '７', 'AB', 'Ab', '000', '70'].map((text) =>
    index.find(text),
  );
  expect(found).toEqual([0, 1, 2, 2, 4, undefined, 5, undefined]);
});

test('categories, labels and ids are matched across spellings', async () => {
  const levels = ['Yes', 'Zürich', '00007', '08', '008'];
  const rows = generate(200, (_, row) => ({ kind: levels[row % 5], y: 10 * (row % 5), row }));
  const { answer } = await fit(rows, { algorithm: 'linear-regression', target: 'y', features: ['kind'] });
  const known = answer([' yes', 'zu\u0308rich', 7, '008'].map((kind) => ({ kind })));
  expect(known.predictions.map(({ value }) => Math.abs(Math.round(value)))).toEqual([0, 10, 20, 40]);
  expect([known, answer([{ kind: 8 }]), answer([{ kind: 'NULL' }])].map(codesOf)).toEqual([
    [],
    ['UNSEEN_CATEGORY'],
    ['MISSING_VALUE'],
  ]);

  const spelled = await readTable(
    generate(80, (random, row) => ({
      x: random.next(),
      y: ['no', 'yes', 'no', 'yes', 'No', 'YES'][row % 6],
    })),
  );
  const merged = await fit(spelled, { target: 'y', positive: 'Yes' });
  expect(merged).toMatchObject({
    labels: ['no', 'yes'],
    positive: 'yes',
    codes: expect.arrayContaining(['LABELS_MERGED']),
  });
  expect((await fit(spelled, { target: 'y', treatAs: { y: 'categorical' } })).labels).toHaveLength(4);

  const events = generate(300, (random) => ({
    user: `000${random.below(9)}`,
    item: `Film ${random.below(40)}`,
  }));
  const { model } = await fit(events, { algorithm: 'als', user: 'user', item: 'item', params: { rank: 2 } });
  expect(model.recommend({ user: 7, exclude: ['film 3'] })).toEqual(
    model.recommend({ user: '0007', exclude: ['Film 3'] }),
  );
  expect(model.recommend({ user: 7 }).source).toBe('factors');
});

describe('ranges', () => {
  const draw = (random) => {
    const [degrees, amount] = [Math.round(60 + 15 * random.normal()), Math.exp(3 + random.normal())];
    return { degrees, amount, days: random.below(30), y: degrees + amount + random.normal() };
  };
  const spec = { algorithm: 'linear-regression', target: 'y' };

  test('a number far outside training gets OUT_OF_RANGE, and ordinary tails hardly ever do', async () => {
    const { answer, codes } = await fit(generate(1000, draw), spec);
    expect(codes).not.toContain('SENTINEL_VALUE');
    const fresh = generate(2000, draw, 8).map(({ y: _, ...row }) => row);
    expect(fresh.filter((row) => answer([row]).warnings.length > 0).length).toBeLessThan(3);
    expect(answer([fresh[0], { ...fresh[1], degrees: -9999 }]).warnings).toMatchObject([
      { code: 'OUT_OF_RANGE', column: 'degrees', row: 1 },
    ]);
    expect((await failure(() => answer([{ degrees: 'warm' }]))).code).toBe('INVALID_VALUE');
  });

  test('a code for a missing value in training is named, and its remedy works', async () => {
    const rows = generate(500, draw).map((row, place) => ({
      ...row,
      ...(place % 20 === 0 && { degrees: -9999 }),
      ...(place % 9 === 0 && { days: -200 }),
    }));
    const sentinels = ({ warnings }) => warnings.filter(({ code }) => code === 'SENTINEL_VALUE');
    expect(sentinels(await fit(rows, spec))).toMatchObject([
      { column: 'degrees', message: expect.stringContaining('nulls set to -9999') },
      { column: 'days' },
    ]);
    expect(sentinels(await fit(await readTable(rows, { nulls: '-9999,-200' }), spec))).toEqual([]);
  });
});
