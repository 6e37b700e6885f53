import { beforeAll, describe, expect, test } from 'vitest';
import { levelMeans } from '../../src/features/encoders/level-means.js';
import { codeValues } from '../../src/features/table.js';
import { indices } from '../../src/numeric/arrays.js';
import { Random } from '../../src/numeric/random.js';
import { primaryScore } from '../../src/training/evaluation/primary.js';
import { loadFrame } from '../../src/training/load.js';
import { divideRows } from '../../src/training/tasks/supervised.js';
import { tiedEncoderFolds } from '../../src/training/ties.js';
import { average, generate, range } from '../support/data.js';
import { failure, fit, newFolder, plan, readTable } from '../support/lab.js';

/** Generated machines with ten readings each. `a` and `b` identify a machine, and say nothing of its fault or wear. */
function readings(machines: number) {
  const own = generate(machines, (random) => range(4).map(() => random.normal()));
  return generate(10 * machines, (random, row) => {
    const machine = Math.floor(row / 10);
    const [a, b, wear, luck] = own[machine];
    return {
      ...{ machine: `m${machine}`, day: row % 10, wear, faulty: luck > 0.5 },
      ...{ a: a + 0.01 * random.normal(), b: b + 0.01 * random.normal() },
    };
  });
}

const rows = readings(100);
const FAULTS = { target: 'faulty', features: ['a', 'b'], split: { group: 'machine' } };
let table;
beforeAll(async () => void (table = await readTable(rows)));

async function sidesOf(own, spec, others = []) {
  const planned = plan(await readTable(own), spec);
  const { train, test: tested, setAside } = divideRows(planned, await loadFrame(planned, 1, newFolder()), []);
  const all = [...own, ...others];
  return [train, tested, setAside ?? []].map((part) => Array.from(part, (row: number) => all[row]));
}
const machinesIn = (part) => new Set(part.map(({ machine }) => machine));
const shared = (one, other) => [...machinesIn(one)].filter((machine) => machinesIn(other).has(machine));

describe('the test split', () => {
  test('keeps groups whole, is stratified, and leaves a group its side as the table grows', async () => {
    const [train, tested] = await sidesOf(rows, FAULTS);
    expect(shared(train, tested)).toEqual([]);
    for (const faulty of [true, false]) {
      const count = (part) => part.filter((row) => row.faulty === faulty).length;
      expect(Math.abs(count(tested) - 0.2 * count(rows))).toBeLessThanOrEqual(5);
    }
    const moreReadings = rows.map((row) => ({ ...row, day: row.day + 10 }));
    const [, later] = await sidesOf([...moreReadings, ...rows].reverse(), FAULTS);
    expect(machinesIn(later)).toEqual(machinesIn(tested));
    const [, wider] = await sidesOf(readings(200), FAULTS);
    expect(shared(tested, wider).length).toBeGreaterThanOrEqual(15);
  });

  test('a huge group trains, and rows without a group are split one by one', async () => {
    const uneven = rows.map((row, at) => ({
      ...row,
      machine: at < 600 ? 'huge' : at < 800 ? null : row.machine,
    }));
    const [train, tested] = await sidesOf(uneven, {
      ...FAULTS,
      target: 'wear',
      algorithm: 'linear-regression',
    });
    expect(shared(train, tested)).toEqual([null]);
    expect(machinesIn(train)).toContain('huge');
    expect(Math.abs(tested.length - 200)).toBeLessThanOrEqual(5);
  });

  test('a few groups that each have every class still give a test', async () => {
    const mixed = generate(600, (random, at) => ({
      machine: at % 6,
      a: random.normal(),
      y: `c${random.below(10)}`,
    }));
    const [, tested] = await sidesOf(mixed, { target: 'y', split: { group: 'machine' } });
    expect([tested.length, machinesIn(tested).size]).toEqual([100, 1]);
  });

  test('with split.by, it is later rows of new groups, and the refit has every row', async () => {
    const spec = { ...FAULTS, split: { group: 'machine', by: 'day' } };
    const [train, tested, setAside] = await sidesOf(rows, spec);
    expect(shared(train, tested)).toEqual([]);
    expect([train.length, tested.length, setAside.length]).toEqual([66 * 8, 34 * 2, 66 * 2 + 34 * 8]);
    expect([train.every(({ day }) => day < 8), tested.every(({ day }) => day >= 8)]).toEqual([true, true]);
    const version = await fit(table, spec);
    expect(version.warnings.find(({ code }) => code === 'ROWS_DROPPED').message).toContain('404 rows');
    expect(version.data.pipeline.features[0].offset).toBeCloseTo(average(rows.map(({ a }) => a)), 9);
  });

  test('with split.dataset, the test stays whole and its groups do not train', async () => {
    const others = rows.slice(0, 200).filter(({ day }) => day === 0);
    const split = { group: 'machine', dataset: (await readTable(others)).name };
    const [train, tested] = await sidesOf(rows, { ...FAULTS, split }, others);
    expect([train, tested]).toEqual([rows.slice(200), others]);
    const error = await failure(fit(table, { ...FAULTS, split: { ...split, dataset: table.name } }));
    expect(error.message).toContain('every training row is in a group that the test has too');
  });

  test('split.duplicates keeps copies with ids of their own together', async () => {
    const copies = rows.map((row, id) => ({ ...row, id, a: rows[id - row.day].a, b: rows[id - row.day].b }));
    const [train, tested] = await sidesOf(copies, { ...FAULTS, split: { duplicates: 'together' } });
    expect([shared(train, tested), tested.length]).toEqual([[], 200]);
  });
});

describe('the spec', () => {
  test('one group column is no default feature, those of a list are, and a derived one may group', () => {
    const namesOf = (spec) =>
      plan(table, { target: 'faulty', exclude: ['wear'], ...spec }).columns.map(({ name }) => name);
    expect(namesOf({ split: { group: 'machine' } })).toEqual(['day', 'a', 'b']);
    expect(namesOf({ split: { group: ['machine', 'day'] } })).toEqual(['machine', 'day', 'a', 'b']);
    expect(namesOf({ derive: { band: 'floor(a * 9)' }, split: { group: 'band' } })).not.toContain('band');
  });

  test.each([
    [{ split: { group: 'nobody' } }, 'UNKNOWN_COLUMN', /split.group names the column "nobody"/],
    [{ split: { group: 'faulty' } }, 'INVALID_SPEC', /is the target/],
    [{ derive: { g: '1' }, split: { group: 'g' } }, 'NOT_ENOUGH_DATA', /form 1 group,/],
    [{ derive: { g: 'a > 0' }, split: { group: 'g' } }, 'NOT_ENOUGH_DATA', /form 2 groups/],
    [
      { derive: { g: 'max(wear, 1.3)' }, split: { group: 'g' } },
      'NOT_ENOUGH_DATA',
      /one group holds \d+ of the 1000/,
    ],
    [
      { algorithm: 'als', target: undefined, features: undefined, user: 'machine', item: 'day' },
      'INVALID_SPEC',
      /no use for the field "split.group"/,
    ],
  ])('is refused with the reason (%#)', async (spec, code, message) => {
    const error = await failure(fit(table, { ...FAULTS, ...spec }));
    expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
  });

  test('a constant column is refused before any row is read', async () => {
    const constant = await readTable(rows.slice(0, 10));
    const error = await failure(() =>
      plan(constant, { target: 'a', algorithm: 'linear-regression', split: FAULTS.split }),
    );
    expect(error.message).toContain('"machine", which has only one value');
  });
});

describe('folds do not reward memorising a machine', () => {
  const WEAR = { ...FAULTS, target: 'wear' };

  test('in a search, or under auto', async () => {
    const search = { grid: { maxDepth: [1, 20] } };
    const searched = await fit(table, { ...WEAR, algorithm: 'decision-tree', search });
    expect(searched.spec.params.maxDepth).toBe(1);
    const auto = await fit(table, { ...WEAR, algorithm: 'auto', effort: 'quick' });
    expect(Math.max(...auto.trials.map(({ mean }) => mean))).toBeLessThan(0.1);
    expect(auto.warnings[0].message).toContain('200 test rows in 20 groups');
  });

  test.each([
    ['gradient-boosting', {}],
    ['decision-tree', {}],
    ['random-forest', { numTrees: 10 }],
  ])('in what %s chooses for itself', async (algorithm, params) => {
    const version = await fit(table, { ...WEAR, algorithm, params });
    const errors = version.predict(rows).map(({ value }, row) => (value - rows[row].wear) ** 2);
    // Random folds choose a model that fits its training rows, and so has an error near 0.3 on all the rows.
    expect(average(errors)).toBeGreaterThan(0.6);
  });

  test('in a threshold, which must be low to reach the recall on new machines', async () => {
    const forest = { algorithm: 'random-forest', params: { numTrees: 20, maxDepth: 20 } };
    expect((await fit(table, { ...FAULTS, ...forest, threshold: { recall: 0.8 } })).threshold).toBeLessThan(
      0.2,
    );
  });

  const wear = Float64Array.from(rows, (row) => row.wear);
  function encodings(ties) {
    const column = codeValues({ name: 'machine', type: 'string' }, 1000, (row) => rows[row].machine);
    const folds = tiedEncoderFolds(ties, indices(1000), new Random(1));
    const { crossFitted } = levelMeans(column, indices(1000), (row) => wear[row], {
      targets: wear,
      classes: 0,
      seed: 1,
      ...folds,
    });
    return rows.map((_, row) => crossFitted[(column.codes[row] + 1) * folds.folds + folds.foldOf[row]]);
  }

  test('in a target encoding, which knows nothing of its own group or of the future', () => {
    expect(new Set(encodings({ groups: indices(1000).map((row) => row / 10) }).map(Math.abs))).toEqual(
      new Set([0]),
    );
    const forward = encodings({ times: Float64Array.from(rows, ({ day }) => day) });
    expect(forward.map((value) => value === 0)).toEqual(rows.map(({ day }) => day === 0));
  });
});

test('groups and times give the same model on any number of workers', async () => {
  const split = { group: 'machine', by: 'day' };
  const spec = { ...FAULTS, split, algorithm: 'random-forest', params: { numTrees: 5 }, balance: 'smote' };
  expect((await fit(table, spec, 2)).sha256).toBe((await fit(table, spec, 1)).sha256);
});

describe('with split.by', () => {
  // The level steps up in the last tenth of the days, which only a model that has trained on them can know.
  const days = generate(600, (random, day) => ({ day, y: 5 * Number(day >= 540) + 0.1 * random.normal() }));

  test.each(['gradient-boosting', 'mlp', 'random-forest'])(
    '%s serves knowing the latest rows',
    async (algorithm) => {
      const rising = days.map(({ day, y }) => ({ day, y: y + day / 60 }));
      const version = await fit(rising, { algorithm, target: 'y', features: ['day'], split: { by: 'day' } });
      expect(version.spec.refit).toBe(true);
      expect(version.predict([{ day: 595 }])[0].value).toBeGreaterThan(11);
    },
  );

  test('a search scores each fold from its past', async () => {
    const trend = days.map(({ day }) => ({ day, y: day }));
    const spec = {
      target: 'y',
      features: ['day'],
      split: { by: 'day' },
      search: { grid: { maxDepth: [9] } },
    };
    const [{ scores }] = (await fit(trend, { algorithm: 'decision-tree', ...spec })).trials;
    // A tree repeats its last value, so over the next 48 days its R² is 1 − mean(k²) / var(k) for k = 1 … 48: −3.1.
    expect(scores).toHaveLength(5);
    for (const score of scores) expect(score).toBeLessThan(-3.1);
  });
});

describe('intervals count groups', () => {
  function coverage(classes: number, truth: number, isGrouped: boolean): number {
    const groups = indices(200).map((row) => row / 8);
    const covers = generate(300, (random) => {
      const own = range(25).map(() => [random.normal(), random.normal()]);
      const at = (row: number, part: number) => own[groups[row]][part];
      const actual = Float64Array.from(groups, (_, row) =>
        classes ? Number(at(row, 0) > 0) : at(row, 0) + at(row, 1),
      );
      const chances = (row: number) => [0, 1].map((label) => 0.5 + (label - 0.5) * Math.tanh(at(row, 1)));
      const scores = Float64Array.from(range(200).flatMap((row) => (classes ? chances(row) : at(row, 1))));
      const { interval } = primaryScore({ actual, scores, classes, groups: isGrouped ? groups : undefined });
      return Number(interval.low <= truth && truth <= interval.high);
    });
    return average(covers);
  }

  test.each([
    ['AUC', 2],
    ['R²', 0],
  ])('that of %s covers the true 0.5, which one that counts rows does not', (_, classes) => {
    expect(Math.abs(coverage(classes, 0.5, true) - 0.95)).toBeLessThan(0.04);
    expect(coverage(classes, 0.5, false)).toBeLessThan(0.65);
  });

  test('one group gives none', () => {
    const actual = Float64Array.of(1, 2, 3);
    expect(primaryScore({ actual, scores: actual, classes: 0, groups: new Int32Array(3) })).toEqual({
      value: 1,
    });
  });
});
