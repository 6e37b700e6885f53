import fc from 'fast-check';
import { expect, test } from 'vitest';
import { foldGroups, heldRows, learnedRows, tiedHoldouts } from '../../src/algorithms/tied-folds.js';
import { Random } from '../../src/numeric/random.js';
import { range } from '../support/data.js';

test('no fold parts a group, learns from its own time or a later one, or holds a row that another holds', () => {
  const row = fc.record({
    group: fc.nat(12),
    time: fc.oneof(fc.nat(9), fc.nat(500), fc.constant(-Infinity)),
  });
  const kinds = fc.constantFrom(['groups'], ['times'], ['groups', 'times']);
  const folding = fc.property(fc.array(row, { size: 'medium' }), kinds, fc.nat(8), (rows, used, extra) => {
    const groups = used.includes('groups') ? Int32Array.from(rows, ({ group }) => group) : undefined;
    const times = used.includes('times') ? Float64Array.from(rows, ({ time }) => time) : undefined;
    const folds = 2 + extra;
    const holdouts = tiedHoldouts({ groups, times }, { folds, tested: folds, random: new Random(1) });
    for (const holdout of holdouts) {
      const [held, learned] = [[...heldRows(holdout)], [...learnedRows(holdout)]];
      expect(Math.min(held.length, learned.length)).toBeGreaterThan(0);
      if (groups)
        expect(held.some((one) => learned.some((other) => groups[one] === groups[other]))).toBe(false);
      // With groups, rows whose times allow no fold are folded by group alone.
      if (times && !groups)
        expect(Math.max(...learned.map((at) => times[at]))).toBeLessThan(
          Math.min(...held.map((at) => times[at])),
        );
    }
    const allHeld = holdouts.flatMap((holdout) => [...heldRows(holdout)]);
    expect(new Set(allHeld).size).toBe(allHeld.length);
  });
  fc.assert(folding, { seed: 1 });
});

test('forward folds are the latest stretches, and with groups a third of those that span the cut', () => {
  const times = Float64Array.from(range(600), (row) => Math.floor(row / 6));
  const order = { folds: 5, tested: 5, random: new Random(1) };
  const spans = tiedHoldouts({ times }, order).map((holdout) => [
    learnedRows(holdout).length,
    heldRows(holdout)[0],
    heldRows(holdout).length,
  ]);
  expect(spans).toEqual([540, 480, 420, 360, 300].map((cut) => [cut, cut, 60]));

  const [latest] = tiedHoldouts({ times, groups: Int32Array.from(range(600), (row) => row % 6) }, order);
  expect([heldRows(latest).length, learnedRows(latest).length]).toEqual([2 * 10, 4 * 90]);
  expect(learnedRows(latest).at(-1)).toBeLessThan(540);
  expect(heldRows(latest)[0]).toBeGreaterThanOrEqual(540);
});

test('the groups of a rare class are spread over the folds', () => {
  const groups = Int32Array.from(range(500), (row) => row % 50);
  const codes = groups.map((group) => Number(group < 5));
  const foldOf = foldGroups(groups, 5, new Random(1), { codes, count: 2 });
  expect([...foldOf.subarray(0, 5)].sort()).toEqual(range(5));
  expect(range(5).map((fold) => foldOf.filter((own) => own === fold).length)).toEqual(
    range(5).map(() => 100),
  );
});
