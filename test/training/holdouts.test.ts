import { expect, test } from 'vitest';
import { soundTable } from '../../bench/quality/sound-tables.js';
import { generate, range } from '../support/data.js';
import { fit, readTable } from '../support/lab.js';

const BOOSTING = { algorithm: 'gradient-boosting', target: 'y', params: { maxIter: 80 } };
const ABOUT_SCORES = /LEAKAGE|DUPLICATES|DOMINANT|SUSPICIOUS/;
const alarms = ({ codes }) => codes.filter((code) => ABOUT_SCORES.test(code));
const warningOf = ({ warnings }, code) => warnings.find((warning) => warning.code === code);
const holdoutOf = ({ holdouts }, kind) => holdouts.find((holdout) => holdout.kind === kind);
const day = (index) => new Date(Date.UTC(2023, 0, 1 + index)).toISOString().slice(0, 10);

/** Of the target's variance of 5, a patient's own level is 4 and the dose is 0.8. So R² on new patients is at most 0.16. */
function visits(patients, each) {
  const people = generate(patients, (random) => ({
    age: 30 + random.below(40),
    sex: random.below(2),
    town: `town ${random.below(6)}`,
    level: 2 * random.normal(),
  }));
  const visit = (random, row) => {
    const { level, ...attributes } = people[row % patients];
    const dose = random.normal();
    const y = level + 0.9 * dose + 0.45 * random.normal();
    return { who: `p${row % patients}`, ...attributes, dose, pulse: random.normal(), y };
  };
  return generate(patients * each, visit, 8);
}

test('GROUP_LEAKAGE finds an excluded id, and its remedy gives the score on new entities', async () => {
  const table = await readTable(visits(80, 15));
  const spec = { ...BOOSTING, exclude: ['who'] };
  const naive = await fit(table, spec);
  expect(alarms(naive)).toEqual(['GROUP_LEAKAGE']);
  const { column, remedy, message } = warningOf(naive, 'GROUP_LEAKAGE');
  const { value, interval } = holdoutOf(naive, 'new-groups');
  expect([column, remedy.split.group]).toEqual(['who', 'who']);
  expect(naive.metrics.r2).toBeGreaterThan(0.7);
  expect(value).toBeLessThan(0.2);
  expect(interval.low).toBeLessThan(value);
  expect(interval.high).toBeGreaterThan(value);
  expect(message).toContain(naive.metrics.r2.toFixed(3));
  expect(message).toContain(value.toFixed(2));

  const mended = await fit(table, { ...spec, ...remedy });
  expect(mended.metrics.r2).toBeLessThan(0.35);
  expect(mended.codes).not.toContain('GROUP_LEAKAGE');
});

test('without an id, the columns that identify an entity together are found', async () => {
  const rows = visits(80, 15).map((row) => ({ ...row, who: 'unknown' }));
  const { remedy } = warningOf(await fit(rows, BOOSTING), 'GROUP_LEAKAGE');
  expect(remedy.split.group).toEqual(expect.arrayContaining(['age', 'town']));
  expect(remedy.split.group).not.toContain('dose');
});

test('an id that decides the target is an entity, and not a leak to exclude', async () => {
  const machines = generate(60, (random, id) => ({
    machine_id: id,
    size: random.normal(),
    y: random.next() < 0.5,
  }));
  const rows = generate(900, (random, row) => ({ ...machines[row % 60], load: random.normal() }), 8);
  expect(alarms(await fit(rows, BOOSTING))).toEqual(['GROUP_LEAKAGE']);
  expect(alarms(await fit(rows, { ...BOOSTING, split: { group: 'machine_id' } }))).toEqual([]);
  const leaking = rows.map((row) => ({ ...row, repaired: row.y }));
  expect(warningOf(await fit(leaking, BOOSTING), 'POSSIBLE_LEAKAGE').remedy.exclude).toContain('repaired');
});

test('small entities are found in a table much larger than the sample', async () => {
  const rows = visits(6000, 6).map(({ who, dose, y }) => ({ account_id: who, dose, y }));
  const version = await fit(rows, { ...BOOSTING, params: { maxIter: 20, stepSize: 0.3 } });
  expect(warningOf(version, 'GROUP_LEAKAGE').column).toBe('account_id');
  expect(Math.abs(holdoutOf(version, 'new-groups').value - 0.16)).toBeLessThan(0.15);
});

test.each([
  ['date', day],
  ['week', (index) => index + 1],
])('TEMPORAL_LEAKAGE finds a level that wanders with the %s', async (name, timeOf) => {
  let level = 0;
  const levels = generate(150, (random) => (level = 0.7 * level + 1.5 * random.normal()));
  const row = (random, index) => {
    const [x, z] = [random.normal(), random.normal()];
    return { [name]: timeOf(index % 150), x, z, y: levels[index % 150] + x + z + 0.3 * random.normal() };
  };
  const table = await readTable(generate(1500, row, 9));
  const naive = await fit(table, BOOSTING);
  const { column, remedy } = warningOf(naive, 'TEMPORAL_LEAKAGE');
  expect([alarms(naive), column, remedy.split.by]).toEqual([['TEMPORAL_LEAKAGE'], name, name]);
  const mended = await fit(table, { ...BOOSTING, ...remedy });
  // The level is two thirds of the variance, and cannot be foreseen.
  expect(Math.max(mended.metrics.r2, holdoutOf(naive, 'later-rows').value)).toBeLessThan(0.45);
  expect(mended.codes).not.toContain('TEMPORAL_LEAKAGE');
});

/** A third of the target's variance can be predicted. */
const originals = generate(400, (random) => {
  const [a, b, c] = [random.normal(), random.normal(), random.normal()];
  return { a, b, c, store_id: random.below(20), y: a + b + c + Math.sqrt(6) * random.normal() };
});

test.each([0, 0.002])(
  'DUPLICATES_ACROSS_SPLIT finds copies with ids of their own, and a jitter of %d',
  async (jitter) => {
    const copy = (random, id) => {
      const original = originals[id % originals.length];
      return { id, ...original, a: original.a + jitter * random.normal() };
    };
    const table = await readTable(generate(2000, copy, 9));
    const naive = await fit(table, BOOSTING);
    expect(alarms(naive)).toEqual(['DUPLICATES_ACROSS_SPLIT']);
    expect(naive.metrics.r2).toBeGreaterThan(0.65);
    expect(holdoutOf(naive, 'deduplicated').value).toBeLessThan(0.4);
    const mended = await fit(table, { ...BOOSTING, ...warningOf(naive, 'DUPLICATES_ACROSS_SPLIT').remedy });
    expect(mended.metrics.r2).toBeLessThan(0.45);
    expect(mended.codes).not.toContain('DUPLICATES_ACROSS_SPLIT');
    // A straight line gains nothing from them.
    const linear = await fit(table, { algorithm: 'linear-regression', target: 'y' });
    expect(linear.codes).not.toContain('DUPLICATES_ACROSS_SPLIT');
  },
);

test('copies in a test dataset are measured too, and no change of spec can part them', async () => {
  const held = await readTable(originals);
  const rows = [...originals, ...originals, ...originals];
  const version = await fit(rows, { ...BOOSTING, split: { dataset: held.name } });
  const { remedy, message } = warningOf(version, 'DUPLICATES_ACROSS_SPLIT');
  expect(remedy).toBeUndefined();
  expect(message).toContain('100% of the test rows');
});

test('DOMINANT_COLUMN gives the score without the column, and SUSPICIOUS_SCORE is for what nothing explains', async () => {
  const rows = generate(2000, (random) => {
    const [call, ...others] = range(7).map(() => random.normal());
    const rest = others.reduce((a, b) => a + b);
    return {
      call,
      ...others,
      y: 3 * call + rest + Math.sqrt(5) * random.normal(),
      smooth: Math.tanh(rest / 9),
    };
  });
  const table = await readTable(rows);
  const features = ['call', ...range(6).map(String)];
  const version = await fit(table, { algorithm: 'linear-regression', target: 'y', features });
  expect(alarms(version)).toEqual(['DOMINANT_COLUMN']);
  expect(warningOf(version, 'DOMINANT_COLUMN')).toMatchObject({
    column: 'call',
    remedy: { exclude: ['call'] },
  });
  // The other columns are 6 of a variance of 20.
  expect(holdoutOf(version, 'without-column').value).toBeCloseTo(0.3, 1);

  const exact = await fit(table, { algorithm: 'linear-regression', target: 'smooth', features });
  expect(alarms(exact)).toEqual(['SUSPICIOUS_SCORE']);
});

test('sound tables get scores on new groups and later rows, and no warning of leakage', async () => {
  const kinds = new Set();
  for (const seed of range(12)) {
    const version = await fit(soundTable(seed), BOOSTING);
    expect(alarms(version).filter((code) => code !== 'DOMINANT_COLUMN')).toEqual([]);
    for (const { kind } of version.holdouts) kinds.add(kind);
  }
  expect([...kinds]).toEqual(expect.arrayContaining(['new-groups', 'later-rows']));
});
