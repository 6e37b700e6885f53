import { describe, expect, it } from 'vitest';
import { generate, generateRatings, range } from '../support/data.js';
import { readTable } from '../support/lab.js';
import { trainVersion } from '../support/versions.js';

const linear = { algorithm: 'linear-regression', target: 'y', features: ['a', 'b', 'c'] };
/** It learns its training rows by heart, and so does worse than `linear` on new ones. */
const memoriser = {
  ...linear,
  algorithm: 'decision-tree',
  params: { maxDepth: 20, minInstancesPerNode: 1 },
};
const weak = { ...linear, features: ['a'] };

const measurements = (count, seed = 1) =>
  generate(
    count,
    (random, id) => {
      const [a, b, c] = range(3).map(() => random.normal());
      return { id: 1e4 * seed + id, a, b, c, y: a + b + c + random.normal() };
    },
    seed,
  );
const rows = measurements(1500);

async function challenge([liveRows, liveSpec], [newRows, newSpec]) {
  const live = await trainVersion(await readTable(liveRows), liveSpec);
  const candidate = await trainVersion(await readTable(newRows), newSpec, live);
  return { live, candidate, ...candidate.finding };
}

describe('a version that only looks better is not promoted', () => {
  it('with another seed or test share, or on a grown and reordered table', async () => {
    const grown = [...rows, ...measurements(500, 2)].reverse();
    for (const refit of [false, true]) {
      for (const [table, change] of [
        [rows, { seed: 5 }],
        [rows, { split: { test: 0.5 } }],
        [grown, {}],
      ] as const) {
        const { verdict } = await challenge(
          [rows, { ...linear, refit }],
          [table, { ...memoriser, ...change }],
        );
        expect(verdict).toBe('not-better');
      }
    }
  });

  it('when rows are copied under new ids', async () => {
    const copied = range(4).flatMap((copy) => rows.map((row) => ({ ...row, id: row.id + 1e6 * copy })));
    for (const liveRows of [rows, copied]) {
      const { verdict, reason } = await challenge([liveRows, linear], [copied, memoriser]);
      expect(verdict).toBe('inconclusive');
      expect(reason).toMatch(/cop(y|ies)/);
    }
  });

  it('when it splits at random what the live version split by time', async () => {
    let level = 0;
    const series = measurements(2000).map((row, day) => ({ ...row, day, y: row.a + (level += row.b / 2) }));
    const { verdict, reason } = await challenge(
      [series, { ...weak, split: { by: 'day' } }],
      [series, { ...memoriser, features: ['a', 'day'] }],
    );
    expect(verdict).toBe('inconclusive');
    expect(reason).toContain('"day"');
  });

  it('when it only trained on more rows before the same refit', async () => {
    const spec = { ...memoriser, refit: true };
    const clean = measurements(4000).map((row) => ({ ...row, y: row.a + row.b + row.c }));
    const { verdict, evidence } = await challenge(
      [clean, { ...spec, split: { test: 0.9 } }],
      [clean, { ...spec, split: { test: 0.2 } }],
    );
    expect(evidence.high).toBeLessThan(0);
    expect(verdict).toBe('not-better');
  });

  it('when it reads a new column that leaks the target', async () => {
    const leaky = rows.map((row) => ({ ...row, invoiced: 2 * row.y + row.a / 100 }));
    const { verdict, reason } = await challenge(
      [rows, linear],
      [leaky, { ...linear, features: ['a', 'invoiced'], split: { test: 0.5 } }],
    );
    expect(verdict).toBe('inconclusive');
    expect(reason).toContain('"invoiced"');
  });
});

describe('a better version is promoted', () => {
  it.each([
    ['ids were renumbered', (row) => ({ ...row, id: -row.id })],
    ['an input was rounded', (row) => ({ ...row, c: Number(row.c.toFixed(4)) })],
    ['the target was corrected', (row) => ({ ...row, y: row.y + 0.001 })],
  ])('over one that memorised its rows, though %s', async (_, edit) => {
    const edited = rows.map(edit);
    const { live, candidate, verdict, evidence } = await challenge(
      [rows, memoriser],
      [edited, { ...linear, split: { test: 0.6 } }],
    );
    const fair = range(rows.length).filter((row) => !live.wasTrainedOn(row) && !candidate.wasTrainedOn(row));
    expect([verdict, evidence.outcomes]).toEqual(['better', fair.length]);
  });

  it('on the latest rows, though the live version was refitted and some rows had no outcome yet', async () => {
    const series = rows.map((row, day) => ({ ...row, day }));
    const pending = series.map((row) => ({ ...row, y: row.day < 1400 ? row.y : null }));
    const timed = { split: { by: 'day' }, refit: true };
    const { verdict, evidence } = await challenge(
      [pending, { ...weak, ...timed }],
      [series, { ...linear, ...timed }],
    );
    expect([verdict, evidence.outcomes]).toEqual(['better', 300]);
  });

  it('where rows repeat only because the inputs take few values', async () => {
    const coarse = rows.map(({ a, b, c, y }) => ({ a: Math.sign(a), b: Math.sign(b), c: Math.sign(c), y }));
    const { verdict, evidence } = await challenge([coarse, weak], [coarse, linear]);
    expect([verdict, evidence.outcomes]).toEqual(['better', 300]);
  });

  it('over a refitted recommender of the same table, as if that had not been refitted', async () => {
    const ratings = generateRatings(200, 80, 14);
    const als = { algorithm: 'als', user: 'userId', item: 'movieId' };
    const [poor, good] = [1, 8].map((rank) => ({ ...als, params: { rank } }));
    const plain = await challenge([ratings, { ...poor, refit: false }], [ratings, good]);
    const refitted = await challenge([ratings, poor], [ratings, good]);
    expect(refitted.verdict).toBe('better');
    expect(refitted.evidence).toEqual(plain.evidence);
    expect(await challenge([ratings, good], [ratings, good])).toMatchObject({
      verdict: 'not-better',
      evidence: { drop: 0 },
    });
  });
});

describe('with groups', () => {
  // `a` tells the patient, whose own level only a model that has met the patient can know.
  const visitsOf = (patients, seed) =>
    measurements(patients, seed).flatMap(({ id, a, c }) =>
      measurements(8, id).map((visit) => ({ patient: id, a, b: visit.b, c: visit.c, y: visit.b + 2 * c })),
    );
  const visits = visitsOf(200, 1);
  const grouped = { split: { group: 'patient' } };

  it('a version that splits at random is not judged on patients that it has met', async () => {
    const leaky = { ...memoriser, features: ['a', 'b'], algorithm: 'gradient-boosting', params: {} };
    const { live, candidate, verdict, reason } = await challenge(
      [visits, { ...linear, ...grouped }],
      [visits, leaky],
    );
    expect(candidate.record.metrics.r2).toBeGreaterThan(live.record.metrics.r2 + 0.2);
    expect(verdict).toBe('inconclusive');
    expect(reason).toContain('sharing "patient" with a training row');
  });

  it.each([false, true])(
    'a patient counts as met though those rows have left the table, with refit %s',
    async (refit) => {
      const isEarly = (_, row) => row % 8 < 4;
      const later = [...visits.filter((_, row) => !isEarly(_, row)), ...visitsOf(200, 2)];
      const { candidate, evidence } = await challenge(
        [visits.filter(isEarly), { ...weak, refit }],
        [later, { ...linear, ...grouped }],
      );
      const ofNewPatients = later.filter(
        ({ patient }, row) => patient >= 2e4 && !candidate.wasTrainedOn(row),
      );
      expect(evidence.outcomes).toBe(ofNewPatients.length);
    },
  );

  it('two refitted versions of one table are compared, and the interval counts groups', async () => {
    const [poor, good] = [['a'], ['b']].map((features) => ({ ...linear, features, refit: true }));
    const { candidate, evidence } = await challenge(
      [visits, { ...poor, ...grouped }],
      [visits, { ...good, ...grouped }],
    );
    expect(evidence.outcomes).toBe(candidate.record.rows.test);
    const few = { split: { group: 'patient', test: 0.04 } };
    const { reason } = await challenge([visits, { ...poor, ...few }], [visits, { ...good, ...few }]);
    expect(reason).toMatch(/the \d\d new rows are of \d groups, and 10 are needed/);
  });

  it('near copies are kept out as the live version asks, and two such versions are compared', async () => {
    const copied = range(4).flatMap((copy) => rows.map((row) => ({ ...row, a: row.a + copy / 1e5 })));
    const together = { split: { duplicates: 'together' } };
    const live = [copied, { ...weak, ...together }];
    expect((await challenge(live, [copied, memoriser])).reason).toContain('copies of training rows');
    const fair = await challenge(
      [copied, { ...memoriser, ...together }],
      [copied, { ...linear, ...together }],
    );
    expect(fair.verdict).toBe('better');
  });
});
